//! The generic parameters in force for a signature, and what their bounds promise.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Generics, Lifetime, Signature, Type, TypeParamBound, WherePredicate, parse_quote};

use crate::syntax::{
    any_ident, generic_arguments, has_bound, is_self, last_name, map_idents, mentions,
    parameter_names, peel, spelled, trait_paths,
};

#[derive(Clone, Default)]
pub(in crate::advised) struct Scope {
    /// Type and const parameters, with `Self` where it is unknown.
    names: Vec<String>,
    consts: Vec<String>,
    lifetimes: Vec<Ident>,
    method_types: Vec<String>,
    method_lifetimes: Vec<Ident>,
    /// By the spelling of the bounded type.
    bounds: Vec<(String, TypeParamBound)>,
    /// What `Self` and `Self::Name` stand for in an impl.
    self_type: Option<Type>,
    associated: Vec<(Ident, Type)>,
    /// The trait that is being declared or implemented.
    own_trait: Option<syn::Path>,
}

impl Scope {
    pub(in crate::advised) fn of_trait(item: &syn::ItemTrait) -> Self {
        let mut scope = Self::default();
        scope.names.push("Self".to_owned());
        let (name, (_, arguments, _)) = (&item.ident, item.generics.split_for_impl());
        scope.own_trait = Some(parse_quote!(#name #arguments));
        scope.declare(&item.generics);
        scope.promise(&quote!(Self), item.supertraits.iter().cloned());
        for member in &item.items {
            if let syn::TraitItem::Type(associated) = member {
                let name = &associated.ident;
                scope.promise(&quote!(Self::#name), associated.bounds.iter().cloned());
            }
        }
        scope
    }

    pub(in crate::advised) fn of_impl(item: &syn::ItemImpl) -> Self {
        let associated = item.items.iter().filter_map(|member| match member {
            syn::ImplItem::Type(it)
                if it.generics.params.is_empty()
                    && it.attrs.iter().all(|it| !it.path().is_ident("cfg")) =>
            {
                Some((it.ident.clone(), it.ty.clone()))
            }
            _ => None,
        });
        let mut scope = Self {
            // What is left of `Self` after `resolve` is a projection that the impl does not define.
            names: vec!["Self".to_owned()],
            self_type: Some(standalone(&item.self_ty)),
            associated: associated.collect(),
            own_trait: item.trait_.as_ref().map(|(path, _)| path.clone()),
            ..Self::default()
        };
        scope.declare(&item.generics);
        scope
    }

    pub(in crate::advised) fn with_method(&self, signature: &Signature) -> Self {
        let (mut scope, generics) = (self.clone(), &signature.generics);
        scope.declare(generics);
        scope.method_types = generics
            .type_params()
            .map(|it| it.ident.to_string())
            .collect();
        scope.method_lifetimes = generics
            .lifetimes()
            .map(|it| it.lifetime.ident.clone())
            .collect();
        scope
    }

    /// Whether calls can differ in a type or const parameter. The proxy of an impl fixes them.
    pub(super) fn is_open(&self, is_in_place: bool) -> bool {
        let is_trait = self.self_type.is_none();
        // All implementers share a provided method that is woven in place.
        let varies = |name: &String| name != "Self" || is_trait && is_in_place;
        (is_in_place || is_trait) && self.names.iter().any(varies)
    }

    fn declare(&mut self, generics: &Generics) {
        self.names
            .extend(parameter_names(generics).iter().map(Ident::to_string));
        self.consts
            .extend(generics.const_params().map(|it| it.ident.to_string()));
        self.lifetimes
            .extend(generics.lifetimes().map(|it| it.lifetime.ident.clone()));
        for param in generics.type_params() {
            self.promise(&param.ident, param.bounds.iter().cloned());
        }
        for predicate in generics.where_clause.iter().flat_map(|it| &it.predicates) {
            if let WherePredicate::Type(predicate) = predicate {
                self.promise(
                    &self.resolve(&predicate.bounded_ty),
                    predicate.bounds.iter().cloned(),
                );
            }
        }
    }

    pub(in crate::advised) fn promise(
        &mut self,
        ty: &impl ToTokens,
        bounds: impl IntoIterator<Item = TypeParamBound>,
    ) {
        let ty = spelled(ty);
        self.bounds
            .extend(bounds.into_iter().map(|bound| (ty.clone(), bound)));
    }

    pub(super) fn bounds_of(&self, spelling: &str) -> impl Iterator<Item = &TypeParamBound> {
        let own = self.bounds.iter().filter(move |(ty, _)| ty == spelling);
        own.map(|(_, bound)| bound)
    }

    /// Whether the trait of this name has a lifetime parameter, if a bound or the header shows it.
    pub(super) fn takes_lifetime(&self, name: &Ident) -> Option<bool> {
        let paths = trait_paths(self.bounds.iter().map(|(_, bound)| bound)).chain(&self.own_trait);
        let named = paths.filter(|it| it.segments.last().is_some_and(|it| it.ident == *name));
        named.map(has_lifetime_argument).max()
    }

    /// Whether the type is known to have some traits, and none of them takes a lifetime.
    pub(super) fn has_only_plain_traits(&self, ty: &Type) -> bool {
        let spelling = spelled(&self.resolve(ty));
        let own = self.own_trait.iter().filter(|_| is_self(ty));
        let paths = trait_paths(self.bounds_of(&spelling)).chain(own);
        paths.map(has_lifetime_argument).max() == Some(false)
    }

    /// `<Self as Trait>::Name`, if it can be named outside the impl once `Self` is spelled out.
    pub(super) fn concrete_projection(&self, ty: &Type) -> Option<Type> {
        match peel(ty) {
            Type::Path(path) if path.qself.is_some() => {
                let mut path = path.clone();
                let own = path.qself.as_mut()?;
                *own.ty = self.concrete_projection(&own.ty)?;
                Some(Type::Path(path))
            }
            ty => Some(self.resolve(ty)),
        }
        .filter(|it| self.is_concrete(it))
    }

    /// Whether the written bounds give `ty` this standard trait.
    pub(in crate::advised) fn implements(&self, ty: &Type, name: &str) -> bool {
        let spelling = spelled(ty);
        let inline = match peel(ty) {
            Type::ImplTrait(opaque) => Some(&opaque.bounds),
            _ => None,
        };
        let bounds: Vec<_> = self
            .bounds_of(&spelling)
            .chain(inline.into_iter().flatten())
            .collect();
        let is_std_error = |path: &syn::Path| {
            spelled(path).ends_with("std::error::Error")
                || spelled(path).ends_with("core::error::Error")
        };
        let from_advice =
            |path: &syn::Path| last_name(path) == "From" && spelled(path).ends_with("AdviceError>");
        match name {
            "From<AdviceError>" => trait_paths(bounds).any(from_advice),
            "Debug" if trait_paths(bounds.iter().copied()).any(is_std_error) => true,
            "Clone" if has_bound(bounds.iter().copied(), "Copy") => true,
            _ => has_bound(bounds, name),
        }
    }

    /// Spells out `Self` and the impl's own associated types.
    pub(in crate::advised) fn resolve(&self, ty: &Type) -> Type {
        struct Resolve<'a>(&'a Scope, u8);

        impl VisitMut for Resolve<'_> {
            fn visit_type_mut(&mut self, ty: &mut Type) {
                let spelling = |name: &Ident| format!("Self::{name}");
                let defined = self
                    .0
                    .associated
                    .iter()
                    .find(|(name, _)| spelling(name) == spelled(ty));
                match (&self.0.self_type, defined) {
                    (Some(own), _) if is_self(ty) => *ty = own.clone(),
                    // The limit ends a definition that names itself.
                    (_, Some((_, defined))) if self.1 < 8 => {
                        *ty = defined.clone();
                        Resolve(self.0, self.1 + 1).visit_type_mut(ty);
                    }
                    _ if matches!(ty, Type::Path(path) if path.qself.is_some()) => {}
                    _ => visit_mut::visit_type_mut(self, ty),
                }
            }
        }

        let mut ty = ty.clone();
        if mentions(&ty, &["Self"]) {
            Resolve(self, 0).visit_type_mut(&mut ty);
        }
        ty
    }

    /// Whether the type can be named outside the trait or function.
    pub(in crate::advised) fn is_concrete(&self, ty: &impl ToTokens) -> bool {
        !mentions(ty, &self.names) && !mentions(ty, &["impl"])
    }

    /// A parameter, an associated type or `impl Trait`: a type with no known outer form.
    pub(super) fn is_leaf(&self, ty: &Type) -> bool {
        match peel(ty) {
            Type::ImplTrait(_) => true,
            Type::Path(path) if path.qself.is_some() => !self.is_concrete(ty),
            Type::Path(path) => {
                let first = path.path.segments[0].ident.to_string();
                path.path.leading_colon.is_none()
                    && self.names.contains(&first)
                    && !self.consts.contains(&first)
            }
            _ => false,
        }
    }

    pub(super) fn mentions_const(&self, ty: &Type) -> bool {
        mentions(ty, &self.consts)
    }

    pub(in crate::advised) fn mentions_method_type(&self, tokens: &impl ToTokens) -> bool {
        mentions(tokens, &self.method_types)
    }

    pub(super) fn is_method_type(&self, name: &Ident) -> bool {
        self.method_types.iter().any(|own| name == own)
    }

    pub(super) fn is_method_lifetime(&self, lifetime: &Lifetime) -> bool {
        self.method_lifetimes.contains(&lifetime.ident)
    }

    pub(in crate::advised) fn mentions_method_lifetime(&self, tokens: &impl ToTokens) -> bool {
        any_ident(tokens, |name, around| {
            around.is_lifetime && self.method_lifetimes.contains(name)
        })
    }

    /// The type with every declared lifetime replaced by `'static` or `'_`.
    pub(in crate::advised) fn with_lifetimes(
        &self,
        ty: &impl ToTokens,
        replacement: &str,
    ) -> TokenStream {
        map_idents(ty.to_token_stream(), &mut |name, around| {
            let is_declared = around.is_lifetime && self.lifetimes.contains(name);
            is_declared.then(|| Ident::new(replacement, name.span()).into_token_stream())
        })
    }
}

fn has_lifetime_argument(path: &syn::Path) -> bool {
    let mut arguments = path.segments.iter().flat_map(generic_arguments);
    arguments.any(|it| matches!(it, syn::GenericArgument::Lifetime(_)))
}

/// The implementing type, spelled so that it means the same wherever `Self` stood. Behind a `&`, a
/// bare `dyn A + B` would not parse, and would take the reference's lifetime for its own.
pub(in crate::advised) fn standalone(ty: &Type) -> Type {
    match peel(ty) {
        Type::TraitObject(object) => {
            let mut object = object.clone();
            let has_lifetime = |bound: &TypeParamBound| match bound {
                TypeParamBound::Trait(it) => has_lifetime_argument(&it.path),
                _ => true,
            };
            if !object.bounds.iter().any(has_lifetime) {
                object.bounds.push(parse_quote!('static));
            }
            parse_quote!((#object))
        }
        _ => ty.clone(),
    }
}
