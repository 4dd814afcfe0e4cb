//! Finding the calls on `self` in a body, which go past a proxy.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Block, ImplItem, ItemImpl, Signature};

use crate::syntax::{cfgs, head};

/// Array elements: a `SelfCall` for each method that `body` calls.
pub(super) fn of_body(attributes: &[Attribute], caller: &Ident, body: &Block) -> Vec<TokenStream> {
    elements(attributes, caller, callees(body.to_token_stream(), None))
}

pub(super) fn of_impl(item: &ItemImpl) -> Vec<TokenStream> {
    let bodies = item.items.iter().flat_map(|member| match member {
        ImplItem::Fn(it) => of_member(item, &it.attrs, &it.sig, &it.block),
        _ => Vec::new(),
    });
    bodies.collect()
}

/// There is always a call of `""`, which shows that the impl overrides any provided body.
pub(super) fn of_member(
    item: &ItemImpl,
    attributes: &[Attribute],
    signature: &Signature,
    body: &Block,
) -> Vec<TokenStream> {
    if signature.receiver().is_none() {
        return Vec::new();
    }
    // In the impl of a trait, `Type::name(self)` is how one reaches an inherent method.
    let inherent = item.trait_.as_ref().and(head(&item.self_ty)).map(|it| it.0);
    let mut callees = callees(body.to_token_stream(), inherent.as_deref());
    callees.insert(String::new());
    elements(attributes, &signature.ident, callees)
}

fn elements(
    attributes: &[Attribute],
    caller: &Ident,
    callees: BTreeSet<String>,
) -> Vec<TokenStream> {
    let (caller, cfgs) = (caller.unraw().to_string(), cfgs(attributes));
    let calls = callees.iter().map(|it| quote!(#(#cfgs)* (#caller, #it)));
    calls.collect()
}

/// `self.name(…)`, `Self::name` and `Trait::name(self, …)`. Working on tokens reaches into macros.
fn callees(tokens: TokenStream, not_through: Option<&str>) -> BTreeSet<String> {
    let (trees, mut found): (Vec<_>, _) = (tokens.into_iter().collect(), BTreeSet::new());
    let words: Vec<_> = trees.iter().map(word).collect();
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    for (at, tree) in trees.iter().enumerate() {
        let name = match tree {
            TokenTree::Ident(name) => name,
            TokenTree::Group(group) => {
                found.extend(callees(group.stream(), not_through));
                continue;
            }
            _ => continue,
        };
        let (before, after) = (&words[..at], &words[at + 1..]);
        let is_called = matches!(after, [":", ":", "<", ..])
            || after.first().is_some_and(|it| it.starts_with('('));
        let is_on_self = match before {
            [.., function, "(self)", "."] if is_name(function) => false,
            [.., "self" | "(self)", "."] | [.., "self", ".", "clone", "()", "."] => is_called,
            [.., "Self", ":", ":"] => true,
            [.., owner, ":", ":"] => {
                let is_module = owner.starts_with(char::is_lowercase);
                matches!(after, ["(self)" | "(self,", ..])
                    && !is_module
                    && Some(*owner) != not_through
            }
            _ => false,
        };
        found.extend(is_on_self.then(|| name.unraw().to_string()));
    }
    found
}

/// Whether it is an identifier, and no keyword that an expression can follow.
fn is_name(word: &str) -> bool {
    syn::parse_str::<Ident>(word).is_ok()
}

/// A token as text. Of parentheses, it tells only whether they start with `self`, however borrowed.
fn word(tree: &TokenTree) -> String {
    match tree {
        // `#[async_trait]` renames it.
        TokenTree::Ident(name) if name == "__self" => "self".into(),
        TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis => {
            let words = group.stream().into_iter().map(|it| word(&it));
            let mut words = words.skip_while(|it| ["&", "*", "mut"].contains(&it.as_str()));
            let shape = match (words.next().as_deref(), words.next().as_deref()) {
                (None, _) => "()",
                (Some("self"), None) => "(self)",
                (Some("self"), Some(",")) => "(self,",
                _ => "(…",
            };
            shape.into()
        }
        TokenTree::Group(_) => String::new(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_calls_on_self_and_no_others() {
        let body = quote! {
            self.a(); self.r#b::<u8>(1); assert!(self.c().await); Self::d; Bank::e(&mut *self, 1);
            (*self).f(); __self.g(); self.clone().h(); <Self as Bank>::i(self);
            self.field; self.field.other(); Bank::another(self.field); Vec::new(); Point { x: self.x };
            queries::close(self); Own::inherent(self); wrap(self).unrelated();
        };
        let found = Vec::from_iter(callees(body, Some("Own")));
        assert_eq!(
            found,
            ["a", "b", "c", "clone", "d", "e", "f", "g", "h", "i"]
        );
    }
}
