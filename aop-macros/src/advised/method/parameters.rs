//! Giving parameters plain names, so that generated code can pass them on.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::{FnArg, Pat, Signature, parse_quote};

use crate::runtime::local;

/// The name that a parameter's pattern gives it, unless `#[async_trait]` made that up.
pub(super) fn plain_name(pattern: &Pat) -> Option<&Ident> {
    match pattern {
        Pat::Ident(binding) if !binding.ident.to_string().starts_with("__arg") => {
            Some(&binding.ident)
        }
        _ => None,
    }
}

/// Replaces patterns with names, and returns the receiver and arguments.
pub(in crate::advised) fn simplify_parameters(signature: &mut Signature) -> Vec<TokenStream> {
    let (inputs, mut taken) = (signature.inputs.iter_mut().enumerate(), Vec::new());
    let values = inputs.map(|(position, input)| match input {
        FnArg::Receiver(receiver) => {
            receiver.mutability = None;
            let token = receiver.self_token;
            quote!(#token)
        }
        FnArg::Typed(typed) => {
            // A method without a body may use a name twice.
            let name = plain_name(&typed.pat).filter(|it| !taken.contains(&it.unraw()));
            let name = name.map_or_else(|| local(&position.to_string()), Ident::clone);
            taken.push(name.unraw());
            *typed.pat = parse_quote!(#name);
            typed.attrs.clear();
            quote!(#name)
        }
    });
    values.collect()
}
