//! `#[advised]`: finds the join points of an item, then builds a proxy or weaves them in place.

mod cfg;
mod hooks;
mod in_place;
mod marks;
mod method;
mod module;
mod options;
mod postpone;
mod proxy;
mod self_calls;
mod supertraits;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Item;
use syn::parse::{ParseStream, Parser};

use crate::errors::Errors;
use crate::fragments::parenthesize;
use crate::syntax::has_provided_methods;
use options::Options;

pub(crate) use hooks::append_hooks;

pub(crate) fn expand(arguments: TokenStream, tokens: TokenStream) -> TokenStream {
    // The compiler words syntax errors better.
    let Ok(item) = syn::parse2::<Item>(parenthesize(tokens.clone())) else {
        return tokens;
    };
    let mut errors = Errors::default();
    let mut options = Options::default();
    let read = (|input: ParseStream<'_>| options.read(input)).parse2(arguments.clone());
    errors.keep(read.and_then(|()| options.check(&item)));
    if errors.is_empty()
        && let Some(postponed) = postpone::postpone(&item, &arguments, options.with.is_none())
    {
        return postponed;
    }
    let expansion = match (item, &options.with) {
        (Item::Trait(item), Some(with)) if has_provided_methods(&item) => {
            in_place::trait_block(item, with, &options, &mut errors)
        }
        (Item::Trait(item), _) => proxy::of_trait(item, &options, &mut errors),
        (Item::Impl(item), Some(with)) => in_place::impl_block(item, with, &options, &mut errors),
        (Item::Impl(item), None) => proxy::of_impl(item, &options, &mut errors),
        (Item::Fn(item), Some(with)) => in_place::function(item, with, &options, &mut errors),
        (Item::Mod(item), Some(with)) => module::weave(item, with, &options, &mut errors),
        (mut item, _) => {
            let message = match item {
                Item::Fn(_) | Item::Mod(_) => {
                    "this needs the aspects to weave in, as in `#[advised(with = ASPECTS)]`; to pick methods \
                     for a proxy, put `#[advised]` on their trait or impl as well"
                }
                Item::Struct(ref mock) if mock.ident.to_string().starts_with("Mock") => {
                    "`#[advised]` goes on a trait or an `impl`, above any `#[automock]`, which copies the \
                     attributes below it onto the mock"
                }
                _ => "`#[advised]` goes on a trait, an `impl`, a function or an inline module",
            };
            if errors.is_empty() {
                errors.keep::<()>(Err(syn::Error::new(Span::call_site(), message)));
            }
            marks::strip(&mut item);
            quote!(#item)
        }
    };
    quote!(#errors #expansion)
}
