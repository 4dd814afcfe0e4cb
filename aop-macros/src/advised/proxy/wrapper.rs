//! The proxy as a struct of its own. Coherence forbids implementing a foreign trait, or adding
//! inherent methods, on an alias of `aop_core::Proxy`.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::Visibility;
use syn::ext::IdentExt;

use super::model::{Names, Storage};
use crate::runtime::{aop, aop_core, hidden_block};

const BUILDERS: &[&str] = &["new", "new_named", "try_new", "try_new_named"];
const WEAVERS: &[&str] = &["weave", "weave_named"];
const ACCESSORS: &[&str] = &[
    "target",
    "target_mut",
    "into_target",
    "aspects",
    "proxy_id",
    "introduced",
    "explain",
];

pub(super) struct Wrapper<'a> {
    pub(super) names: &'a Names,
    pub(super) visibility: &'a Visibility,
    pub(super) storage: Storage,
    pub(super) doc: String,
    /// Inherent methods, which displace helpers of the same name.
    pub(super) taken: Vec<&'a Ident>,
    /// The standard traits to pass on to the target.
    pub(super) forwarded: Vec<Ident>,
    /// Whether a third parameter says how it keeps its target, so that a template can share that.
    pub(super) is_shareable: bool,
}

impl Wrapper<'_> {
    pub(super) fn declare(&self) -> TokenStream {
        let Self {
            names: Names { proxy, marker },
            visibility,
            doc,
            forwarded,
            ..
        } = self;
        let (stored, declared, bounded, used) = match self.is_shareable {
            true => (
                quote!(S),
                quote!(S = T),
                quote!(S: #aop::Hold<T>),
                quote!(S),
            ),
            false => (self.storage.ty(&quote!(T)), quote!(), quote!(), quote!()),
        };
        let field = quote!(proxy: #aop_core::Proxy<#marker, T, W, #stored>);
        let attributes =
            quote!(#[doc = #doc] #[allow(dead_code, unreachable_pub, non_camel_case_types)]);
        let declaration = match self.storage {
            Storage::Inline => {
                quote!(#aop::pin_project! { #attributes #visibility struct #proxy<T, W> { #[pin] #field } })
            }
            _ => quote!(#attributes #visibility struct #proxy<T, W, #declared> { #field }),
        };
        let helpers = |names: &[&str]| {
            let free = names
                .iter()
                .filter(|name| self.taken.iter().all(|taken| taken.unraw() != name));
            let free = free.map(|name| format_ident!("{name}"));
            quote!(#aop::proxy_helpers!(#marker: #(#free)*);)
        };
        let (builders, weavers, accessors) =
            (helpers(BUILDERS), helpers(WEAVERS), helpers(ACCESSORS));
        let impls = hidden_block(quote! {
            #[allow(dead_code, unreachable_pub)]
            impl<T, W: #aop_core::Weaving> #proxy<T, W> { #builders #accessors }

            #[allow(dead_code, unreachable_pub)]
            impl<T> #proxy<T, #aop_core::Weaver> { #weavers }

            impl<T: #aop::Clone, W: #aop::Clone> #aop::Clone for #proxy<T, W> {
                fn clone(&self) -> Self { Self { proxy: #aop::Clone::clone(&self.proxy) } }
            }

            impl<T, W, #used> #aop::IsProxy for #proxy<T, W, #used> {
                fn instance(proxy: &Self) -> &#aop::Instance { #aop::IsProxy::instance(&proxy.proxy) }
            }

            impl<T, W, #bounded> #aop::Wrapper for #proxy<T, W, #used> {
                type Inner = T;
                fn inner(wrapper: &Self) -> &T { #aop::by_ref(&wrapper.proxy).0 }
                fn inner_mut(wrapper: &mut Self) -> &mut T { #aop::by_mut(&mut wrapper.proxy).0 }
            }

            #aop::forward!([T, W, #bounded] #proxy<T, W, #used> => T: #(#forwarded),*);
        });
        quote!(#declaration #impls)
    }
}

pub(super) fn marker(names: &Names, visibility: &Visibility, size: usize) -> TokenStream {
    let marker = &names.marker;
    quote! {
        #[doc(hidden)]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
        #[allow(dead_code, unreachable_pub, non_camel_case_types)]
        #visibility struct #marker([::core::primitive::u8; #size]);
    }
}

/// `impl Proxied` for a marker whose trait has no hooks to call.
pub(super) fn unhooked(
    marker: &Ident,
    generics: &TokenStream,
    target: &TokenStream,
    bounds: &TokenStream,
    described: &TokenStream,
) -> TokenStream {
    quote! {
        impl<#generics> #aop::Proxied<#target, ()> for #marker #bounds {
            fn list(lister: &mut impl #aop::Lister) { #aop::Lister::enter::<Self>(lister) }
            fn describe(_: &#target) -> #aop::TargetInfo<'static> { #described }
        }
    }
}
