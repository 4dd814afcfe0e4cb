//! `#[advised(with = …)]` on an inline module: hands the attribute on to what is inside.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Item, ItemMod, Path, parse_quote};

use super::Options;
use super::marks::Mark;
use crate::annotation::Annotations;
use crate::errors::Errors;
use crate::runtime::aop_core;
use crate::syntax::{cfgs, is_named, last_name, mentions};

pub(super) fn weave(
    mut item: ItemMod,
    with: &Path,
    options: &Options,
    errors: &mut Errors,
) -> TokenStream {
    let reason = "a module takes none; annotate the impls and functions inside";
    Annotations::take(&mut item.attrs, errors).forbid(reason, errors);
    let Some((_, items)) = &mut item.content else {
        errors.at(&item.ident, OUT_OF_LINE);
        return quote!(#item);
    };
    // The path is written outside the module, unless the module itself declares the static.
    let (import, with) = if with
        .get_ident()
        .is_some_and(|name| items.iter().any(|it| declares(it, name)))
    {
        (None, quote!(#with))
    } else if with.leading_colon.is_some() || with.segments[0].ident == "crate" {
        (None, quote!(#with))
    } else {
        let (alias, cfgs) = (
            format_ident!("__aop_with_{}", item.ident.unraw()),
            cfgs(&item.attrs),
        );
        (
            Some(quote!(#(#cfgs)* #[allow(unused_imports)] use #with as #alias;)),
            quote!(super::#alias),
        )
    };
    let local = options.local.as_ref().map(|_| quote!(?Send));
    let attribute = parse_quote!(#[#aop_core::advised(with = #with, #local)]);
    hand_on(items, &attribute, errors);
    quote!(#import #item)
}

const OUT_OF_LINE: &str = "`#[advised]` cannot see into a module in another file; put `#[advised(with = …)]` on \
                           the items there, and declare it outside any advised module";

fn declares(item: &Item, name: &syn::Ident) -> bool {
    match item {
        Item::Static(item) => item.ident == *name,
        Item::Macro(call) => {
            last_name(&call.mac.path) == "aspects"
                && mentions(&call.mac.tokens, &[name.to_string()])
        }
        _ => false,
    }
}

fn hand_on(items: &mut [Item], attribute: &Attribute, errors: &mut Errors) {
    let is_chosen = |item: &Item| matches!(item, Item::Fn(it) if it.attrs.iter().any(|it| Mark::of(it) == Some(Mark::Chosen)));
    let any_chosen = items.iter().any(is_chosen);
    for item in items {
        let (attributes, out_of_line) = match item {
            Item::Fn(it) => (&mut it.attrs, None),
            Item::Impl(it) => (&mut it.attrs, None),
            Item::Mod(it) => (&mut it.attrs, it.content.is_none().then_some(&it.ident)),
            _ => continue,
        };
        let own = attributes
            .iter()
            .find(|it| is_named(it, "advised"))
            .map(Mark::of);
        let mark = match own {
            // It has options of its own.
            Some(None) => continue,
            Some(Some(_)) => Mark::take(attributes, errors),
            None if attributes.iter().any(is_exempt) => continue,
            None => Mark::Unmarked,
        };
        match out_of_line {
            _ if mark.exclusion(any_chosen).is_some() => {}
            Some(name) => errors.at(name, OUT_OF_LINE),
            None => attributes.insert(0, attribute.clone()),
        }
    }
}

/// Tests are not the service, and advice on advice would never end.
fn is_exempt(attribute: &Attribute) -> bool {
    let is_test_only = attribute.path().is_ident("cfg")
        && attribute
            .meta
            .require_list()
            .is_ok_and(|it| it.tokens.to_string() == "test");
    is_test_only
        || ["test", "aspect", "introduction"]
            .iter()
            .any(|name| is_named(attribute, name))
}
