//! `Self` in a signature is the proxy outside and the target inside. These convert between them.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Type;

use crate::runtime::{aop, local};
use crate::syntax::{head, is_self, mentions_bare_self, peel};

/// Applies `leaf` to each `Self`, `&Self` and `&mut Self` in `value`, of type `ty`. `leaf` is also
/// told whether there may be several. `None` if some `Self` is out of reach.
pub(super) fn convert(
    ty: &Type,
    value: &TokenStream,
    is_repeated: bool,
    leaf: &dyn Fn(&Type, &TokenStream, bool) -> Option<TokenStream>,
) -> Option<TokenStream> {
    if !mentions_bare_self(ty) {
        return Some(value.clone());
    }
    let item = local("item");
    let inner = |ty, is_repeated| convert(ty, &quote!(#item), is_repeated, leaf);
    match peel(ty) {
        ty if is_self(ty) => return leaf(ty, value, is_repeated),
        ty @ Type::Reference(reference) if is_self(&reference.elem) => {
            return leaf(ty, value, is_repeated);
        }
        Type::Tuple(tuple) => {
            let is_repeated =
                is_repeated || tuple.elems.iter().filter(mentions_bare_self).count() > 1;
            let names: Vec<_> = (0..tuple.elems.len())
                .map(|it| local(&format!("part{it}")))
                .collect();
            let parts = tuple
                .elems
                .iter()
                .zip(&names)
                .map(|(ty, name)| convert(ty, &quote!(#name), is_repeated, leaf));
            let parts = parts.collect::<Option<Vec<_>>>()?;
            return Some(quote!({ let (#(#names,)*) = #value; (#(#parts,)*) }));
        }
        _ => {}
    }
    let (name, arguments) = head(ty)?;
    Some(match (name.as_str(), &arguments[..]) {
        ("Option", [some]) => {
            let some = inner(some, is_repeated)?;
            quote!(match #value { #aop::Some(#item) => #aop::Some(#some), #aop::None => #aop::None })
        }
        ("Box", [boxed]) => {
            let boxed = inner(boxed, is_repeated)?;
            quote!({ let #item = *#value; #aop::Box::new(#boxed) })
        }
        ("Vec", [element]) => {
            let element = inner(element, true)?;
            quote!(#aop::map_vec(#value, |#item| #element))
        }
        (name, [ok, rest @ ..]) if name.ends_with("Result") && rest.len() < 2 => {
            let err = rest
                .first()
                .map_or(Some(quote!(#item)), |err| inner(err, is_repeated))?;
            let ok = inner(ok, is_repeated)?;
            quote!(match #value { #aop::Ok(#item) => #aop::Ok(#ok), #aop::Err(#item) => #aop::Err(#err) })
        }
        _ => return None,
    })
}
