//! `#[aspect]`: parse the block into a model, validate it, then expand.

mod advice;
mod around;
mod expand;
mod inputs;
mod model;
mod parse;
mod returns;
mod validate;

use proc_macro2::TokenStream;
use quote::quote;
use syn::ItemImpl;

use crate::errors::Errors;
use crate::fragments::parenthesize;

pub(crate) fn expand(options: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let mut block = match syn::parse2::<syn::Item>(parenthesize(item.clone())) {
        Ok(syn::Item::Impl(block @ ItemImpl { trait_: None, .. })) => block,
        Ok(_) => {
            let message = "`#[aspect]` goes on the inherent `impl` block that holds the advice, as in \
                           `#[aspect] impl Audit { … }`";
            let error =
                syn::Error::new(proc_macro2::Span::call_site(), message).into_compile_error();
            return quote!(#error #item);
        }
        // The compiler words syntax errors better.
        Err(_) => return item,
    };
    let mut aspect = parse::aspect(parenthesize(options), &mut block, &mut errors);
    validate::aspect(&aspect, &mut errors);
    if !errors.is_empty() {
        // It stays an aspect, so that the one error does not cause others wherever it is used.
        aspect.disarm();
    }
    let expansion = expand::aspect(&aspect, &block, errors.is_empty());
    quote!(#errors #block #expansion)
}
