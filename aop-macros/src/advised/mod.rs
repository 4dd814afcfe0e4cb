//! `#[advised]`: finds the join points of an item, then builds a proxy or weaves them in place.

mod cfg;
mod in_place;
mod marks;
mod method;
mod module;
mod postpone;
mod proxy;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Item, Path};

use crate::errors::{Errors, fail};
use crate::fragments::parenthesize;
use crate::options::{parse_options, value};

pub(crate) use proxy::append_hooks;

#[derive(Default)]
struct Options {
    /// `?Send`
    local: Option<Ident>,
    shared: Option<Ident>,
    skip: Option<Ident>,
    proxy: Option<Ident>,
    remote: Option<Path>,
    with: Option<Path>,
}

impl Options {
    fn read(&mut self, input: ParseStream<'_>) -> syn::Result<()> {
        let known = ["?Send", "shared", "skip", "proxy", "remote", "with"];
        parse_options(input, "`#[advised]`", &known, |name, key, input| {
            match name {
                "?Send" => self.local = Some(key.clone()),
                "shared" => self.shared = Some(key.clone()),
                "skip" => self.skip = Some(key.clone()),
                "proxy" => self.proxy = Some(value(key, "BankProxy", input)?),
                "remote" => self.remote = Some(value(key, "std::io::Write", input)?),
                _ => self.with = Some(value(key, "ASPECTS", input)?),
            }
            Ok(())
        })
    }

    fn check(&self, item: &Item) -> syn::Result<()> {
        if let Some(skip) = &self.skip {
            return fail(
                skip,
                "`skip` goes on a function inside an `#[advised]` trait, impl or module",
            );
        }
        if let (Some(with), Item::Trait(item)) = (&self.with, item)
            && !in_place::has_provided_methods(item)
        {
            return fail(
                with,
                "this trait has no provided method to weave in place; put `with` on an `impl` of it",
            );
        }
        if let (Some(remote), false) = (&self.remote, matches!(item, Item::Trait(_))) {
            return fail(
                remote,
                "`remote` goes on a trait that restates the other crate's",
            );
        }
        match (&self.with, self.shared.as_ref().or(self.proxy.as_ref())) {
            (Some(_), Some(option)) => {
                fail(option, "this option is for proxies, and `with` makes none")
            }
            _ => Ok(()),
        }
    }
}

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
        (Item::Trait(item), Some(with)) if in_place::has_provided_methods(&item) => {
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
