//! An impl of a trait has no room for another method, so each body gets a trait of its own.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::visit_mut::VisitMut;
use syn::{
    Generics, ImplItem, ImplItemFn, ItemImpl, Path, Signature, Type, WherePredicate, parse_quote,
};

use crate::advised::hooks;
use crate::advised::method::Receiver;
use crate::advised::method::parameters::simplify_parameters;
use crate::advised::method::scope::standalone;
use crate::runtime::{allow_lints, aop};
use crate::syntax::{
    any_ident, is_self, mentions, mentions_lifetime, replace_self, spelled, typed_inputs,
};

/// The trait `__AopBody`, whose impl holds `body`, and `__AopHeir`, which finds the annotations of
/// `path`, the implemented trait.
pub(super) fn declare(
    block: &ItemImpl,
    path: &Path,
    signature: &Signature,
    name: &Ident,
    body: &TokenStream,
) -> TokenStream {
    let own = standalone(&block.self_ty);
    let (mut declared, mut generics) = (signature.clone(), block.generics.clone());
    simplify_parameters(&mut declared);
    (declared.ident, declared.abi) = (name.clone(), None);
    generics
        .make_where_clause()
        .predicates
        .extend(implied_bounds(block, path));
    QualifyConstants(&own).visit_signature_mut(&mut declared);
    // Only an impl may assume what `Iter<'a, T>` implies of `T`, so the trait's bounds cannot name
    // such a type.
    let borrows = any_ident(&own, |name, around| around.is_lifetime && name != "static");

    // In the trait, `Self` is no longer the implementing type.
    let outside = |tokens: &dyn ToTokens| replace_self(&quote!(#tokens), &own, &quote!(Self));
    let where_clause = |generics: &Generics| {
        let predicates = generics.where_clause.iter().flat_map(|it| &it.predicates);
        let predicates = predicates.map(|predicate| match predicate {
            WherePredicate::Type(it) if borrows && is_self(&it.bounded_ty) => {
                let (binder, bounds) = (&it.lifetimes, outside(&it.bounds));
                quote!(#binder Self: #bounds)
            }
            other => outside(other),
        });
        quote!(where #(#predicates,)*)
    };
    let Signature {
        asyncness,
        safety,
        inputs,
        output,
        ..
    } = &declared;
    let inputs = inputs.iter().map(|input| match input {
        syn::FnArg::Receiver(receiver) => quote!(#receiver),
        syn::FnArg::Typed(typed) => outside(typed),
    });
    let (params, output) = (outside(&declared.generics), outside(output));
    let bounds = where_clause(&declared.generics);
    let (trait_params, trait_bounds) = (outside(&generics), where_clause(&generics));
    // In `impl Add for Meters`, the unwritten `Rhs = Self` must be `Sized`.
    let sized = is_sized(block).then(|| quote!(+ #aop::Sized));
    let (supertrait, ancestor) = (outside(path), hooks::ancestor(path, &signature.ident));
    // A further bound on `Self` could bring in the hook of another trait.
    let mut unbounded = generics.clone();
    let predicates = &mut unbounded.make_where_clause().predicates;
    let is_own = |it: &WherePredicate| matches!(it, WherePredicate::Type(it) if borrows && is_self(&it.bounded_ty));
    *predicates = predicates
        .iter()
        .filter(|it| !is_own(it))
        .cloned()
        .collect();
    let heir_bounds = where_clause(&unbounded);

    let (ty, allow, import) = (&block.self_ty, allow_lints(), import(path));
    let (impl_params, arguments, impl_bounds) = generics.split_for_impl();
    quote! {
        #import
        #allow
        trait __AopBody #trait_params: #supertrait #sized #trait_bounds {
            #asyncness #safety fn #name #params (#(#inputs),*) #output #bounds;
        }
        #allow
        trait __AopHeir #trait_params: #supertrait #sized #heir_bounds { #ancestor }
        #[allow(non_local_definitions)]
        impl #impl_params __AopHeir #arguments for #ty #impl_bounds {}
        #[allow(non_local_definitions)]
        impl #impl_params __AopBody #arguments for #ty #impl_bounds { #body }
    }
}

/// Inside `impl fmt::Display`, `self.0.fmt(out)` finds the trait though it was never imported.
fn import(path: &Path) -> Option<TokenStream> {
    let mut path = path.clone();
    path.segments.last_mut()?.arguments = syn::PathArguments::None;
    (path.segments.len() > 1).then(|| quote!(#[allow(unused_imports)] use #path as _;))
}

/// An impl may assume `T: 'a` from a `&'a T` in its header. A trait has to say it.
fn implied_bounds(block: &ItemImpl, path: &Path) -> Vec<WherePredicate> {
    struct Find<'a>(&'a Generics, Vec<WherePredicate>);

    impl Visit<'_> for Find<'_> {
        fn visit_type_reference(&mut self, reference: &syn::TypeReference) {
            let (outer, referent) = (&reference.lifetime, &reference.elem);
            // `&'a T::Item` says nothing of `T`.
            if !any_ident(referent, |name, around| {
                around.is_projected && self.0.type_params().any(|it| it.ident == *name)
            }) {
                let types = self.0.type_params().map(|it| &it.ident);
                let types = types.filter(|it| mentions(referent, &[it.to_string()]));
                self.1.extend(types.map(|it| parse_quote!(#it: #outer)));
                let lifetimes = self.0.lifetimes().map(|it| &it.lifetime);
                let lifetimes = lifetimes.filter(|it| mentions_lifetime(referent, it));
                self.1.extend(lifetimes.map(|it| parse_quote!(#it: #outer)));
            }
            visit::visit_type_reference(self, reference);
        }

        // These bind lifetimes of their own.
        fn visit_type_fn_ptr(&mut self, _: &syn::TypeFnPtr) {}
        fn visit_type_trait_object(&mut self, _: &syn::TypeTraitObject) {}
    }

    let mut find = Find(&block.generics, Vec::new());
    find.visit_type(&block.self_ty);
    find.visit_path(path);
    find.1
}

/// Whether some method shows that the implementing type is `Sized`, by taking it by value.
fn is_sized(block: &ItemImpl) -> bool {
    let is_own = |ty: &Type| is_self(ty) || spelled(ty) == spelled(&block.self_ty);
    block.items.iter().any(|member| {
        let ImplItem::Fn(ImplItemFn { sig, .. }) = member else {
            return false;
        };
        let by_value = matches!(Receiver::of(sig), Some((Receiver::Value, _)))
            || typed_inputs(sig).any(|it| is_own(&it.ty));
        by_value && !mentions(&sig.generics.where_clause, &["Sized"])
    })
}

/// The length in `[u8; Self::LENGTH]` cannot depend on a trait's `Self`.
struct QualifyConstants<'a>(&'a Type);

impl VisitMut for QualifyConstants<'_> {
    fn visit_expr_path_mut(&mut self, constant: &mut syn::ExprPath) {
        let own = self.0;
        if let Ok(qualified) = syn::parse2(replace_self(constant, own, &quote!(<#own>))) {
            *constant = qualified;
        }
    }
}
