//! Finding the calls on `self` in a body, which go past a proxy.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Block, ImplItem, ItemImpl};

use crate::syntax::cfgs;

/// Array elements: a `SelfCall` for each method that `body` calls.
pub(super) fn of_body(attributes: &[Attribute], caller: &Ident, body: &Block) -> Vec<TokenStream> {
    let (mut callees, cfgs) = (BTreeSet::new(), cfgs(attributes));
    find(body.to_token_stream(), &mut callees);
    let caller = caller.unraw().to_string();
    let calls = callees.iter().map(|it| quote!(#(#cfgs)* (#caller, #it)));
    calls.collect()
}

pub(super) fn of_impl(item: &ItemImpl) -> Vec<TokenStream> {
    let bodies = item.items.iter().flat_map(|member| match member {
        ImplItem::Fn(it) if it.sig.receiver().is_some() => {
            of_body(&it.attrs, &it.sig.ident, &it.block)
        }
        _ => Vec::new(),
    });
    bodies.collect()
}

/// `self.name(…)`, `Self::name` and `Trait::name(self, …)`. Working on tokens reaches into macros.
fn find(tokens: TokenStream, callees: &mut BTreeSet<String>) {
    let trees: Vec<_> = tokens.into_iter().collect();
    let is = |at: Option<usize>, wanted: &str| match at.and_then(|at| trees.get(at)) {
        Some(TokenTree::Ident(it)) => it == wanted,
        Some(TokenTree::Punct(it)) => wanted.chars().eq([it.as_char()]),
        _ => false,
    };
    for (at, tree) in trees.iter().enumerate() {
        let name = match tree {
            TokenTree::Ident(name) => name,
            TokenTree::Group(group) => {
                find(group.stream(), callees);
                continue;
            }
            _ => continue,
        };
        let before = |distance| at.checked_sub(distance);
        let arguments = match trees.get(at + 1) {
            Some(TokenTree::Group(it)) if it.delimiter() == Delimiter::Parenthesis => {
                Some(it.stream())
            }
            _ => None,
        };
        let is_called = arguments.is_some() || is(Some(at + 1), ":") && is(Some(at + 3), "<");
        let as_method = is_called && is(before(1), ".") && is(before(2), "self");
        let by_path = is(before(1), ":")
            && is(before(2), ":")
            && (is(before(3), "Self") || arguments.is_some_and(starts_with_self));
        if as_method || by_path {
            callees.insert(name.unraw().to_string());
        }
    }
}

fn starts_with_self(arguments: TokenStream) -> bool {
    let words = arguments.into_iter().map(|it| it.to_string());
    let mut words = words.skip_while(|it| ["&", "*", "mut"].contains(&it.as_str()));
    words.next().is_some_and(|it| it == "self") && words.next().is_none_or(|it| it == ",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_calls_on_self_and_no_others() {
        let body = quote! {
            self.a(); self.r#b::<u8>(1); assert!(self.c().await); Self::d; Bank::e(&mut *self, 1);
            self.field; self.field.other(); Bank::another(self.field); Vec::new(); Point { x: self.x };
        };
        let mut callees = BTreeSet::new();
        find(body, &mut callees);
        assert_eq!(Vec::from_iter(callees), ["a", "b", "c", "d", "e"]);
    }
}
