//! The hidden methods that `#[advised]` adds to a trait. Only through the trait itself can generated
//! code elsewhere learn about it, under whatever name it was imported.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{ItemTrait, Path, TraitItem, parse_quote};

use super::method::Method;
use super::method::describe::Owner;
use super::postpone::is_inert;
use super::supertraits::may_be_advised;
use crate::runtime::{allow_lints, aop};
use crate::syntax::last_name;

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

/// The names of a method's two hooks: one for an impl that calls the trait by its own name, and one
/// for any other.
fn bequest_names(owner: &str, method: &Ident) -> (Ident, Ident) {
    let (method, span) = (method.unraw(), Span::call_site());
    (
        format_ident!("__aop_bequest_of_{owner}_{method}", span = span),
        format_ident!("__aop_bequest_{method}", span = span),
    )
}

/// The hooks through which an impl woven in place finds the annotations of `methods`, in `group`.
///
/// A supertrait may have a method of the same name. So a trait that has any also gives each method
/// a hook that names the trait. Where that is not enough, a call prefers `&self` to `&mut self`.
pub(super) fn bequests<'a>(
    item: &ItemTrait,
    owner: &Owner,
    methods: impl Iterator<Item = &'a Method> + Clone,
    group: &Ident,
) -> TokenStream {
    let any_annotated = methods.clone().any(|it| owner.annotates(it));
    let above: Vec<_> = may_be_advised(item).map(last_name).collect();
    let (hidden, mut hooks) = (hidden(), TokenStream::new());
    if any_annotated {
        hooks.extend(quote!(#hidden fn __aop_say_which_traits_it_provides(&self) -> #aop::Flag<true> { #aop::Flag }));
    }
    for method in methods {
        let (cfgs, annotated) = (&method.cfgs, usize::from(owner.annotates(method)));
        let (named, unnamed) = bequest_names(&owner.name, method.name());
        let found = match any_annotated {
            true => quote!(#aop::PhantomData<#aop::Bequest<#group, #annotated>>),
            false => quote!(#aop::PhantomData<()>),
        };
        if any_annotated {
            let unique = above.is_empty().then(|| quote!(mut));
            hooks.extend(quote!(#(#cfgs)* #hidden fn #unnamed(&#unique self) -> #found { #aop::PhantomData }));
        }
        if !above.is_empty() {
            let unique = (!above.contains(&owner.name)).then(|| quote!(mut));
            hooks.extend(quote!(#(#cfgs)* #hidden fn #named(&#unique self) -> &#found { &#aop::PhantomData }));
        }
    }
    hooks
}

/// A provided function for a subtrait of the implemented trait, which gives the type of a hook. A
/// method that `Self` has through a bound wins over the fallbacks.
pub(super) fn ancestor(implemented: &Path, method: &Ident) -> TokenStream {
    let (named, unnamed) = bequest_names(&last_name(implemented), method);
    quote! {
        #[inline(always)]
        #[allow(dead_code)]
        fn __aop_ancestor() -> #aop::PhantomData<impl #aop::Ancestor> {
            trait __AopAbsent {
                fn #named(&mut self) -> &mut Self { self }
                fn #unnamed(&mut self) -> #aop::PhantomData<()> { #aop::PhantomData }
            }
            impl<__AopAny: ?#aop::Sized> __AopAbsent for __AopAny {}
            trait __AopFound: ::core::marker::Copy { fn #unnamed(&self) -> Self { *self } }
            impl<__AopAny> __AopFound for #aop::PhantomData<__AopAny> {}
            #aop::ancestor::<Self, _>(|__aop_this| (*(*__aop_this).#named()).#unnamed())
        }
    }
}
