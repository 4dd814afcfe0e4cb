//! The hidden methods that `#[advised]` adds to a trait. Only through the trait itself can generated
//! code elsewhere learn about it, under whatever name it was imported.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{ItemTrait, TraitItem, parse_quote};

use super::method::Method;
use super::postpone::is_inert;
use super::supertraits::may_be_advised;
use crate::runtime::{allow_lints, aop};

/// Macros such as `#[auto_impl]` would rewrite the hooks, so after those they are added last.
pub(super) fn add(item: &mut ItemTrait, hooks: &TokenStream) {
    if item.attrs.iter().all(is_inert) {
        item.items.push(TraitItem::Verbatim(hooks.clone()));
    } else {
        item.attrs.push(parse_quote!(#[#aop::hooks(#hooks)]));
    }
}

pub(crate) fn append_hooks(hooks: TokenStream, item: TokenStream) -> syn::Result<TokenStream> {
    let mut item: ItemTrait = syn::parse2(item)?;
    item.items.push(TraitItem::Verbatim(hooks));
    Ok(quote!(#item))
}

pub(super) fn hidden() -> TokenStream {
    let allow = allow_lints();
    quote!(#[doc(hidden)] #[allow(dead_code)] #allow)
}

fn bequest_name(method: &Ident) -> Ident {
    format_ident!("__aop_bequest_{}", method.unraw(), span = Span::call_site())
}

/// The hook through which an impl woven in place finds the annotations of `method`, in `group`.
///
/// A call prefers `&self` to `&mut self`, so a subtrait wins over a method of that name further up.
pub(super) fn bequest(item: &ItemTrait, method: &Method, group: &Ident) -> TokenStream {
    let (cfgs, name, hidden) = (&method.cfgs, bequest_name(method.name()), hidden());
    let unique = may_be_advised(item).next().is_none().then(|| quote!(mut));
    quote! {
        #(#cfgs)* #hidden
        fn #name(&#unique self) -> #aop::Bequest<#group> { #aop::Bequest(0, #aop::PhantomData) }
    }
}

/// A provided function for a subtrait of the implemented trait, which gives that hook's type. A
/// method that `Self` has through a bound wins over the fallback.
pub(super) fn ancestor(method: &Ident) -> TokenStream {
    let name = bequest_name(method);
    quote! {
        #[inline(always)]
        fn __aop_ancestor() -> #aop::PhantomData<impl #aop::Ancestor> {
            #[allow(dead_code)]
            trait NoBequest { fn #name(&mut self) {} }
            impl<__AopAny: ?#aop::Sized> NoBequest for __AopAny {}
            #aop::ancestor::<Self, _>(|this| (*this).#name())
        }
    }
}
