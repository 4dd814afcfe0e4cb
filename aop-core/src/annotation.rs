//! Constants attached to traits, methods and parameters.

use pointcut_parser::__private::Tag;

/// A type whose constants can be attached with `#[annotation(…)]` and selected by pointcuts.
///
/// Implement it with `#[derive(Annotation)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an annotation",
    note = "add `#[derive(Annotation)]` to the type"
)]
pub trait Annotation: Send + Sync + 'static {
    /// The type's full path, which pointcuts match.
    const PATH: &'static str;
}

#[doc(hidden)]
pub const fn tag<A: Annotation>(value: &'static A) -> Tag {
    Tag {
        path: A::PATH,
        value,
    }
}

/// The annotations in one place: on a method, its trait, a parameter or a target's impl.
#[derive(Clone, Copy)]
pub struct Annotations(pub(crate) &'static [Tag]);

impl Annotations {
    /// The first annotation of type `A`.
    #[inline]
    pub fn get<A: Annotation>(self) -> Option<&'static A> {
        self.all().next()
    }

    /// Every annotation of type `A`, in source order.
    #[inline]
    pub fn all<A: Annotation>(self) -> impl Iterator<Item = &'static A> {
        self.0.iter().filter_map(|tag| tag.value.downcast_ref())
    }
}

impl std::fmt::Debug for Annotations {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let paths = self.0.iter().map(|tag| tag.path);
        out.debug_list().entries(paths).finish()
    }
}
