//! Finding the one annotation that configures an aspect on a method.

use aop_core::{Annotation, Signature};

/// Why an aspect's `#[check]` turns a method down, and what to do about it.
pub(crate) type Refusal = String;

/// The method's annotation, or else its trait's. Two in one place are refused, since the second
/// would have no effect.
pub(crate) fn sole<A: Annotation>(method: &Signature) -> Result<Option<&'static A>, Refusal> {
    let places = [method.annotations(), method.owner_annotations()];
    if places.iter().any(|place| place.all::<A>().count() > 1) {
        return Err(format!("`{}` stands twice in one place; keep one", A::PATH));
    }
    Ok(method.annotation())
}
