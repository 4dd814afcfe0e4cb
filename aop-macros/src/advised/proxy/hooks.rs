//! The two hidden methods that `#[advised]` adds to a trait. Only through the trait itself can
//! generated code find out which supertraits are advised, and how a target's impl is annotated.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::{ImplItem, ItemImpl, ItemTrait, Path, TraitItem, parse_quote};

use super::bounds::{is_simple, supertraits};
use crate::advised::postpone::is_inert;
use crate::annotation::{Annotations, Place};
use crate::errors::Errors;
use crate::runtime::{allow_lints, aop};
use crate::syntax::{generic_arguments, last_name};

pub(super) fn list(name: &str) -> Ident {
    format_ident!("__aop_list_{name}", span = Span::call_site())
}

pub(super) fn tags(name: &str) -> Ident {
    format_ident!("__aop_tags_{name}", span = Span::call_site())
}

/// Macros such as `#[auto_impl]` would rewrite the hooks, so after those they are added last.
pub(super) fn add(item: &mut ItemTrait, name: &str, marker: &Ident) {
    let mut inherited: Vec<_> = supertraits(item)
        .filter(|it| !is_simple(it))
        .map(|it| list(&last_name(it)))
        .collect();
    let (list, tags, allow) = (list(name), tags(name), allow_lints());
    inherited.sort();
    inherited.dedup();
    inherited.retain(|hook| *hook != list);
    let hooks = quote! {
        #[doc(hidden)]
        #[allow(dead_code)]
        #allow
        fn #list(lister: &mut impl #aop::Lister) where Self: #aop::Sized {
            // A supertrait's own hook takes precedence over this one.
            trait NotAdvised { #(fn #inherited<L>(_: &mut L) {})* }
            impl<__AopAny> NotAdvised for __AopAny {}
            #aop::Lister::add::<#marker>(lister);
            #(Self::#inherited(lister);)*
        }

        #[doc(hidden)]
        #[allow(dead_code)]
        #allow
        fn #tags(&self) -> &'static [#aop::Tag] { &[] }
    };
    if item.attrs.iter().all(is_inert) {
        item.items.push(TraitItem::Verbatim(hooks));
    } else {
        item.attrs.push(parse_quote!(#[#aop::hooks(#hooks)]));
    }
}

pub(crate) fn append_hooks(hooks: TokenStream, item: TokenStream) -> syn::Result<TokenStream> {
    let mut item: ItemTrait = syn::parse2(item)?;
    item.items.push(TraitItem::Verbatim(hooks));
    Ok(quote!(#item))
}

/// `#[advised] impl Trait for Target`: records the annotations that `@target` selects.
pub(super) fn annotate_target(
    item: &mut ItemImpl,
    path: &Path,
    annotations: &Annotations,
    errors: &mut Errors,
) {
    let mut arguments = path.segments.last().into_iter().flat_map(generic_arguments);
    if arguments.any(|it| !matches!(it, syn::GenericArgument::Lifetime(_))) {
        let reason = "the proxy of a generic trait cannot tell which impl it serves; weave the impl in place with \
                      `#[advised(with = …)]`";
        return annotations.forbid(reason, errors);
    }
    let (tags, annotations) = (tags(&last_name(path)), annotations.tags(Place::Target));
    item.items.push(ImplItem::Verbatim(
        quote!(fn #tags(&self) -> &'static [#aop::Tag] { #annotations }),
    ));
}
