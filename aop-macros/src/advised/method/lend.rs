//! Whether a `&mut` can be lent to the target and used again afterwards, as a reborrow can.
//!
//! The answer is read off the signature, and [`proof`] has the borrow checker confirm it. A wrong
//! yes stops the build, so every doubt answers no.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{GenericParam, Lifetime, Type, TypeParamBound, WherePredicate};

use super::facts::Prober;
use super::{Method, Receiver};
use crate::runtime::{aop, local};
use crate::syntax::{mentions, mentions_lifetime, peel};

/// Code that never runs, and compiles only if `call` would do with reborrows of what is lent.
/// `values` is both the pattern and the expression for the receiver and arguments.
pub(super) fn proof(
    method: &Method,
    join_point: &TokenStream,
    values: &TokenStream,
    call: &TokenStream,
) -> Option<TokenStream> {
    let mut types = method
        .parameters
        .iter()
        .map(|it| method.scope.resolve(&it.ty));
    let may_lend = method.receiver.is_some_and(Receiver::is_unique_borrow)
        || types.any(|ty| unique_reference(&ty).is_some());
    // The borrow checker's message quotes this name.
    let originals = Ident::new("__aop_mut_that_the_result_may_borrow", method.name().span());
    let result = local("result");
    let call = match method.future {
        Some(_) => quote!(#aop::awaited(#call)),
        None => call.clone(),
    };
    may_lend.then(|| {
        quote! {
            if false {
                let mut #originals = #values;
                let #values = #aop::reborrow(#join_point, &mut #originals);
                #[allow(unused_variables)]
                let #result = #call;
                #aop::released(&mut #originals, #result);
            }
        }
    })
}

fn unique_reference(ty: &Type) -> Option<&syn::TypeReference> {
    match peel(ty) {
        Type::Reference(reference) if reference.mutability.is_some() => Some(reference),
        _ => None,
    }
}

/// A `bool` expression for the receiver.
pub(super) fn receiver(method: &Method, prober: &mut Prober<'_>) -> TokenStream {
    match method.receiver {
        Some(kind) if kind.is_unique_borrow() => {
            reference(method, method.receiver_lifetime.as_ref(), true, prober)
        }
        _ => quote!(false),
    }
}

/// A `bool` expression for an argument.
pub(super) fn argument(method: &Method, ty: &Type, prober: &mut Prober<'_>) -> TokenStream {
    let Some(syn::TypeReference { lifetime, .. }) = unique_reference(ty) else {
        return quote!(false);
    };
    // Elided lifetimes in the result are those of a borrowed receiver, or else of the arguments.
    let is_receivers = lifetime.is_some() && *lifetime == method.receiver_lifetime;
    let feeds_elision = is_receivers || !method.receiver.is_some_and(Receiver::is_borrow);
    reference(method, lifetime.as_ref(), feeds_elision, prober)
}

fn reference(
    method: &Method,
    lifetime: Option<&Lifetime>,
    feeds_elision: bool,
    prober: &mut Prober<'_>,
) -> TokenStream {
    let named = lifetime.filter(|it| it.ident != "_");
    // `impl Trait` captures every lifetime.
    if mentions(&method.output, &["impl"]) || named.is_some_and(|it| !can_shrink(method, it)) {
        return quote!(false);
    }
    if feeds_elision {
        prober.has_no_elided_lifetime(&method.scope.resolve(&method.output))
    } else {
        quote!(true)
    }
}

/// Whether a caller could pick a shorter lifetime, ending with the call or its future.
fn can_shrink(method: &Method, lifetime: &Lifetime) -> bool {
    let future = method.future.as_ref().and_then(|it| it.lifetime.as_ref());
    let future = future.filter(|it| *it != lifetime);
    let is_nested = |ty: &Type| match peel(ty) {
        Type::Reference(reference) => mentions_lifetime(&reference.elem, lifetime),
        ty => mentions_lifetime(ty, lifetime),
    };
    let may_outlive = |other: &Lifetime| future == Some(other) && can_shrink_future(method, other);
    let in_trait_bound = |bound: &TypeParamBound| {
        !matches!(bound, TypeParamBound::Lifetime(_)) && mentions_lifetime(bound, lifetime)
    };
    let generics = &method.signature.generics;
    let is_pinned_by_param = generics.params.iter().any(|param| match param {
        GenericParam::Lifetime(it) => {
            it.lifetime == *lifetime && !it.bounds.iter().all(may_outlive)
        }
        GenericParam::Type(it) => it.bounds.iter().any(in_trait_bound),
        GenericParam::Const(_) => false,
    });
    let is_pinned_by_predicate = generics
        .where_clause
        .iter()
        .flat_map(|it| &it.predicates)
        .any(|it| match it {
            WherePredicate::Lifetime(it) => {
                it.lifetime == *lifetime && !it.bounds.iter().all(may_outlive)
            }
            WherePredicate::Type(it) => {
                mentions_lifetime(&it.bounded_ty, lifetime) || it.bounds.iter().any(in_trait_bound)
            }
            _ => true,
        });
    // `self: &'b &'a Self` implies `'a: 'b`.
    let is_in_receiver = method.receiver == Some(Receiver::Other)
        && mentions_lifetime(&method.signature.receiver(), lifetime);
    method.scope.is_method_lifetime(lifetime)
        && !is_in_receiver
        && !mentions_lifetime(&method.output, lifetime)
        && !method.parameters.iter().any(|it| is_nested(&it.ty))
        && !is_pinned_by_param
        && !is_pinned_by_predicate
}

/// `#[async_trait]` gives each reference a lifetime that outlives the future's, which must then be
/// free to shrink too. It also writes `impl Trait + 'async_trait`, which a shorter one satisfies.
fn can_shrink_future(method: &Method, lifetime: &Lifetime) -> bool {
    lifetime.ident == "async_trait" && !mentions_lifetime(&method.output, lifetime)
        || can_shrink(method, lifetime)
}
