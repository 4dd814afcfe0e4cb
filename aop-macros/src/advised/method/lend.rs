//! Whether a `&mut` can be lent to the target and used again afterwards, as a reborrow can.
//!
//! The answer is read off the signature, and [`proof`] has the borrow checker confirm it. A wrong
//! yes stops the build, so every doubt answers no.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{GenericParam, Lifetime, Type, TypeParamBound, WherePredicate};

use super::facts::Prober;
use super::{Method, Receiver};
use crate::runtime::{aop, local};
use crate::syntax::{mentions, mentions_lifetime, peel, wrapped};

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
    // `mut` makes sure of a binding: a constant of that name would borrow nothing.
    may_lend.then(|| {
        quote! {
            if false {
                let mut #originals = #values;
                let #values = #aop::reborrow(#join_point, &mut #originals);
                let mut #result = #call;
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
    // It is borrowed for as long as the future, whose lifetime may be the receiver's too.
    let future = method.future.as_ref().and_then(|it| it.lifetime.as_ref());
    let outlives_receiver = future.is_some() && future == method.receiver_lifetime.as_ref();
    let feeds_elision =
        is_receivers || outlives_receiver || !method.receiver.is_some_and(Receiver::is_borrow);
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
    let is_nested = |ty: &Type| match peel(&without_outlives(ty)) {
        Type::Reference(reference) => mentions_lifetime(&reference.elem, lifetime),
        ty => mentions_lifetime(ty, lifetime),
    };
    // `#[async_trait]` has each reference outlive the future, which must then be free to shrink too.
    let may_outlive = |other: &Lifetime| future == Some(other) && can_shrink(method, other);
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
        && !macro_may_name(method, lifetime)
}

/// Leaves out the `+ 'a` of `impl Trait` and of a `Box<dyn Trait>`: a shorter `'a` does as well.
fn without_outlives(ty: &Type) -> Type {
    struct Strip;

    impl VisitMut for Strip {
        fn visit_type_impl_trait_mut(&mut self, opaque: &mut syn::TypeImplTrait) {
            opaque.bounds = opaque.bounds.iter().filter(is_trait).cloned().collect();
            visit_mut::visit_type_impl_trait_mut(self, opaque);
        }
    }

    fn is_trait(bound: &&TypeParamBound) -> bool {
        !matches!(bound, TypeParamBound::Lifetime(_))
    }

    let mut ty = wrapped(ty, "Box")
        .map(peel)
        .filter(|it| matches!(it, Type::TraitObject(_)))
        .unwrap_or(ty)
        .clone();
    if let Type::TraitObject(object) = &mut ty {
        object.bounds = object.bounds.iter().filter(is_trait).cloned().collect();
    }
    Strip.visit_type_mut(&mut ty);
    ty
}

/// Whether a bound holds a macro, which can name the lifetime without being given it.
fn macro_may_name(method: &Method, lifetime: &Lifetime) -> bool {
    struct Finder(bool);

    impl Visit<'_> for Finder {
        fn visit_macro(&mut self, _: &syn::Macro) {
            self.0 = true;
        }
    }

    let mut finder = Finder(false);
    finder.visit_generics(&method.signature.generics);
    for parameter in &method.parameters {
        if mentions(&parameter.ty, &["impl"]) {
            finder.visit_type(&parameter.ty);
        }
    }
    // No macro of the user's knows the names that `#[async_trait]` makes up.
    let name = lifetime.ident.to_string();
    let is_numbered = (name.strip_prefix("life")).is_some_and(|it| it.parse::<u8>().is_ok());
    finder.0 && !is_numbered && name != "async_trait"
}
