//! The trait for `Dyn<Box<D>>` and `Dyn<Arc<D>>`, so that proxies can wrap trait objects.
//!
//! Implementing it for the pointers themselves would collide with impls that users already have.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::{ItemTrait, TraitItem};

use super::body::uncallable;
use super::bounds::{Bounds, associated_items};
use super::listing;
use super::model::Member;
use crate::advised::method::describe::invoke;
use crate::advised::method::parameters::simplify_parameters;
use crate::advised::method::{Method, Receiver};
use crate::advised::supertraits::{self_bounds, supertraits};
use crate::runtime::{aop, aop_core};
use crate::syntax::{
    generic_params, has_bound, last_name, mentions, mentions_bare_self, parameter_names, spelled,
};

pub(super) fn needs_sized(method: &Method) -> bool {
    has_bound(self_bounds(&method.signature.generics), "Sized")
        || method.receiver == Some(Receiver::Value)
}

fn is_dispatchable(method: &Method) -> bool {
    let signature = &method.signature;
    let mut types = method.parameters.iter().map(|it| &it.ty);
    let returned = &signature.output;
    method.receiver.is_some()
        && signature.asyncness.is_none()
        && parameter_names(&signature.generics).is_empty()
        && !types.any(|ty| mentions_bare_self(ty) || mentions(ty, &["impl"]))
        && !mentions_bare_self(returned)
        && !mentions(returned, &["impl"])
}

/// Whether `dyn` is impossible for a trait with this supertrait.
pub(super) fn excludes_objects(supertrait: &syn::Path) -> bool {
    let excluding = [
        "Sized",
        "Clone",
        "Copy",
        "Default",
        "PartialEq",
        "Eq",
        "PartialOrd",
        "Ord",
        "Hash",
    ];
    excluding.contains(&last_name(supertrait).as_str()) || mentions_bare_self(supertrait)
}

/// As far as the trait's own text tells.
fn is_dyn_compatible(item: &ItemTrait, members: &[Member]) -> bool {
    let is_plain = |member: &TraitItem| match member {
        TraitItem::Type(it) => it.generics.params.is_empty() && it.generics.where_clause.is_none(),
        other => matches!(other, TraitItem::Fn(_)),
    };
    !supertraits(item).any(excludes_objects)
        && item.items.iter().all(is_plain)
        && members
            .iter()
            .all(|it| needs_sized(&it.method) || is_dispatchable(&it.method))
}

/// Whether `dyn Trait` is sure to be a type: naming it otherwise is an error.
fn is_nameable(item: &ItemTrait, members: &[Member]) -> bool {
    let markers = [
        "Send",
        "Sync",
        "Unpin",
        "Debug",
        "Display",
        "Any",
        "UnwindSafe",
        "RefUnwindSafe",
    ];
    let has_macro = |it: &Member| spelled(&it.method.signature).contains('!');
    let has_odd_bound = |it: &Member| {
        let bounds = crate::syntax::trait_paths(self_bounds(&it.method.signature.generics));
        !needs_sized(&it.method) && { bounds }
            .any(|it| !["Send", "Sync"].contains(&last_name(it).as_str()))
    };
    let names_self =
        |it: &TraitItem| matches!(it, TraitItem::Type(it) if mentions(&it.bounds, &["Self"]));
    item.generics.params.is_empty()
        && item.generics.where_clause.is_none()
        && !item.items.iter().any(names_self)
        && supertraits(item).all(|it| markers.contains(&last_name(it).as_str()))
        && !members.iter().any(|it| has_macro(it) || has_odd_bound(it))
}

/// The impls for `Dyn`, and the `Pointers` impl that has proxies wrap pointers in it by themselves.
pub(super) fn impls(
    item: &ItemTrait,
    members: &[Member],
    path: &TokenStream,
    marker: &Ident,
) -> (TokenStream, TokenStream) {
    if !is_dyn_compatible(item, members) {
        return Default::default();
    }
    let (mut impls, mut flags) = (Vec::new(), Vec::new());
    // `Infallible` meets most standard bounds. Where it fails one, the pointer is wrapped.
    let samples = item.items.iter().filter_map(|member| match member {
        TraitItem::Type(syn::TraitItemType { ident, .. }) => {
            Some(quote!(#ident = ::core::convert::Infallible))
        }
        _ => None,
    });
    let object = quote!(dyn #path<#(#samples),*>);
    for pointer in ["Box", "Arc"] {
        let pointer = Ident::new(pointer, Span::call_site());
        let implemented = implement(item, members, path, &pointer);
        // A pointer that implements the trait itself is taken as it is.
        let wraps = match &implemented {
            None => quote!(false),
            Some(_) if !is_nameable(item, members) => quote!(true),
            Some(_) => {
                let has = |extra: TokenStream| quote!(__AopHas::<#aop::#pointer<#object #extra>>::IMPLEMENTS);
                let all = [
                    quote!(),
                    quote!(+ #aop::Send),
                    quote!(+ #aop::Send + #aop::Sync),
                ]
                .map(has);
                quote!({ !(#(#all)||*) })
            }
        };
        impls.extend(implemented);
        flags.push(quote!(type #pointer = #aop::Flag<#wraps>;));
    }
    let probe = is_nameable(item, members).then(|| {
        quote! {
            use #aop::Lacks as _;
            struct __AopHas<P>(P);
            impl<__AopP: #path> __AopHas<__AopP> { const IMPLEMENTS: bool = true; }
        }
    });
    (
        quote!(#(#impls)*),
        quote!(#probe impl #aop::Pointers for #marker { #(#flags)* }),
    )
}

/// `None` if the pointer cannot serve some receiver.
fn implement(
    item: &ItemTrait,
    members: &[Member],
    path: &TokenStream,
    pointer: &Ident,
) -> Option<TokenStream> {
    let target = Ident::new("__AopD", Span::call_site());
    let owner = quote!(<#target as #path>);
    let mut bounds = Bounds::new(item, path, &target);
    let mut functions = Vec::new();
    for Member {
        method,
        is_provided,
        ..
    } in members
    {
        let (cfgs, name) = (&method.cfgs, method.name());
        if needs_sized(method) {
            if !is_provided {
                let is_consuming = !has_bound(self_bounds(&method.signature.generics), "Sized");
                let function = uncallable(
                    method,
                    method.promises_send(),
                    "a trait object does not have it",
                );
                let function = function.filter(|_| !is_consuming)?;
                functions.push(quote!(#(#cfgs)* #function));
            }
            continue;
        }
        let mut signature = method.signature.clone();
        let mut values = simplify_parameters(&mut signature);
        let this = &values[0];
        values[0] = match (method.receiver?, pointer == "Box") {
            (Receiver::Ref, _) => quote!(&*#this.0),
            (Receiver::Mut, true) => quote!(&mut *#this.0),
            (Receiver::Boxed, true) => quote!(#this.0),
            (Receiver::Arc, false) => quote!(#aop::Clone::clone(&#this.0)),
            _ => return None,
        };
        bounds.lift(method);
        let call = invoke(method, &quote!(#owner::#name), &values);
        functions.push(quote!(#(#cfgs)* #[inline] #signature { #call }));
    }
    let (unsafety, params) = (item.unsafety, generic_params(&item.generics, &target));
    let (associated, hook) = (
        associated_items(item, &owner),
        listing::target(&spelled(&item.ident)),
    );
    Some(quote! {
        #[automatically_derived]
        #unsafety impl<#params #target: ?#aop::Sized> #path for #aop_core::Dyn<#aop::#pointer<#target>> #bounds {
            #associated
            #(#functions)*
            fn #hook(&self) -> #aop::TargetInfo<'_> { #owner::#hook(&*self.0) }
        }
    })
}
