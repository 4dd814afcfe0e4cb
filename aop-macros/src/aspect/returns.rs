//! What an advice function may return.

use proc_macro2::Ident;
use syn::visit_mut::{self, VisitMut};
use syn::{Signature, Type};

use super::model::Kind;
use crate::errors::fail;
use crate::syntax::{head, is_unit, last_name, mentions, peel, return_type};

pub(super) const CHECK_FORM: &str = "a check is `fn(&self, &Signature) -> Result<(), E>`";

pub(super) fn around_form(signature: &Signature) -> String {
    let name = &signature.ident;
    format!(
        "around advice is `async fn {name}<C: AsyncCall>(&self, mut call: C) -> C::Output`, or, for sync \
         methods only, `fn {name}<C: Call>(&self, mut call: C) -> C::Output`"
    )
}

/// The `Result` type that it returns, if any, with `()` for `C::Output`.
pub(super) fn fallible(
    kind: &Kind,
    attribute: &str,
    call: Option<&Ident>,
    signature: &Signature,
) -> syn::Result<Option<Type>> {
    let written = return_type(signature);
    let mut output = written.clone();
    if let Some(call) = call {
        if !mentions(&written, &[call.to_string()]) {
            return fail(signature, around_form(signature));
        }
        UnitForOutput(call).visit_type_mut(&mut output);
    }
    match kind {
        Kind::Introduce | Kind::PerFlow if is_unit(&output) => fail(
            signature,
            format!("`#[{attribute}]` goes on a function that returns the state"),
        ),
        Kind::Introduce | Kind::PerFlow => Ok(None),
        Kind::Check if is_unit(&output) => fail(signature, CHECK_FORM),
        _ if is_unit(&output) => Ok(None),
        _ if may_be_unit_result(&output) => Ok(Some(output)),
        Kind::Check => fail(written, CHECK_FORM),
        Kind::Around { .. } => fail(
            written,
            "around advice returns `C::Output`, or `Result<C::Output, E>` to fail the call",
        ),
        _ => fail(
            written,
            format!(
                "`#[{attribute}]` advice returns nothing, or `Result<(), E>` to fail the call; to \
                 replace the result, use `#[around]`"
            ),
        ),
    }
}

/// An unknown name may be an alias, which is left to the compiler.
fn may_be_unit_result(ty: &Type) -> bool {
    match head(ty) {
        Some((name, arguments)) if name == "Result" && arguments.len() == 2 => {
            !is_plain_value(arguments[0])
        }
        _ => !is_plain_value(ty),
    }
}

/// Whether its spelling shows that it is neither `()` nor a `Result`.
fn is_plain_value(ty: &Type) -> bool {
    const NAMES: &str = "bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize \
                         Box Option String Vec";
    match peel(ty) {
        Type::Path(path) => NAMES.split(' ').any(|name| last_name(&path.path) == name),
        Type::Macro(_) => false,
        other => !is_unit(other),
    }
}

struct UnitForOutput<'a>(&'a Ident);

impl VisitMut for UnitForOutput<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        let is_output = matches!(ty, Type::Path(path)
            if last_name(&path.path) == "Output" && mentions(path, &[self.0.to_string()]));
        if is_output {
            *ty = syn::parse_quote!(());
        }
        visit_mut::visit_type_mut(self, ty);
    }
}
