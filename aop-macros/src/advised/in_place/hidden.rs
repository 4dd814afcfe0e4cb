//! The hidden function that holds a woven function's body.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Block, Meta, Signature, parse_quote};

use crate::syntax::take_named;

/// The body under another name, with the attributes that are about the body.
pub(super) fn hidden_function(
    attributes: &mut Vec<Attribute>,
    signature: &Signature,
    name: &Ident,
    block: &Block,
) -> TokenStream {
    // `#[instrument]` reads the parameters' patterns, which only the hidden function keeps.
    let moved = take_named(attributes, "instrument");
    let moved = moved.into_iter().map(|it| name_span(it, &signature.ident));
    let copied = attributes.iter_mut().filter_map(share);
    let signature = Signature {
        ident: name.clone(),
        abi: None,
        ..signature.clone()
    };
    quote! {
        #[allow(
            dead_code, non_snake_case, clippy::unnecessary_wraps, clippy::unused_async, clippy::unused_self,
            clippy::needless_pass_by_value, clippy::trivially_copy_pass_by_ref, clippy::ptr_arg,
            clippy::boxed_local, clippy::too_many_arguments,
        )]
        #(#copied)*
        #(#moved)*
        #signature #block
    }
}

/// The hidden function's copy of an attribute, if it needs one. An `expect` could be met in either
/// function, so it becomes an `allow` in both.
fn share(attribute: &mut Attribute) -> Option<TokenStream> {
    const SHARED: &[&str] = &[
        "allow",
        "warn",
        "deny",
        "forbid",
        "inline",
        "target_feature",
    ];
    if attribute.path().is_ident("expect")
        && let Meta::List(list) = &mut attribute.meta
    {
        list.path = parse_quote!(allow);
    }
    let is_shared = SHARED.iter().any(|it| attribute.path().is_ident(it));
    let meta = &attribute.meta;
    is_shared.then(|| quote!(#[#meta]))
}

/// Keeps `#[instrument]` from naming its span after the hidden function.
fn name_span(attribute: Attribute, function: &Ident) -> TokenStream {
    let options = match &attribute.meta {
        Meta::List(list) => list.tokens.clone(),
        _ => TokenStream::new(),
    };
    let trees: Vec<_> = options.clone().into_iter().collect();
    let mut each = trees.split(|it| matches!(it, TokenTree::Punct(it) if it.as_char() == ','));
    let has_name = each.any(|option| match option {
        [TokenTree::Ident(key), ..] => key == "name",
        [_literal] => true,
        _ => false,
    });
    if has_name {
        return attribute.into_token_stream();
    }
    let (path, name) = (attribute.path(), function.unraw().to_string());
    quote!(#[#path(name = #name, #options)])
}
