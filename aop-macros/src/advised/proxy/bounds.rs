//! The `where` clause of a trait's impl for a proxy or a pointer.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{GenericArgument, ItemTrait, Path, TraitItem, Type, WherePredicate};

use crate::advised::method::future::Form;
use crate::advised::method::send::{Need, outer_needs};
use crate::advised::method::{Method, Receiver};
use crate::advised::supertraits::{is_simple, predicates, self_bounds, supertraits};
use crate::runtime::aop;
use crate::syntax::{
    cfgs, generic_arguments, generic_params, is_self, last_name, mentions, mentions_bare_self,
    replace_self, trait_paths,
};

/// A bound of the method that holds for the proxy, yet says nothing about the target.
pub(super) fn unliftable(method: &Method) -> Option<TokenStream> {
    let generics = &method.signature.generics;
    let on_params = generics
        .type_params()
        .flat_map(|it| &it.bounds)
        .find(mentions_bare_self);
    let is_local = |path: &&Path| {
        method.scope.mentions_method_type(path) || method.scope.mentions_method_lifetime(path)
    };
    let on_self = trait_paths(self_bounds(generics)).find(is_local);
    let elsewhere = predicates(generics).find(|predicate| match predicate {
        WherePredicate::Type(it) if is_self(&it.bounded_ty) && it.lifetimes.is_none() => false,
        other => mentions_bare_self(other),
    });
    let found = on_params.map(ToTokens::to_token_stream);
    found
        .or(on_self.map(ToTokens::to_token_stream))
        .or(elsewhere.map(ToTokens::to_token_stream))
}

/// The `Send` and `Sync` that a method's future needs of `Self`, its associated types and the
/// trait's parameters.
pub(super) fn future_needs(method: &Method) -> Vec<(Type, Need)> {
    if !method.promises_send() {
        return Vec::new();
    }
    let receiver = method.receiver.map(|receiver| match receiver {
        Receiver::Ref | Receiver::PinRef => Need::SYNC,
        Receiver::Arc | Receiver::ArcRef => Need::BOTH,
        _ => Need::SEND,
    });
    let types = method
        .parameters
        .iter()
        .map(|it| &it.ty)
        .chain([&method.output]);
    let of_types = types.flat_map(|ty| outer_needs(ty, &method.scope));
    receiver
        .map(|need| (syn::parse_quote!(Self), need))
        .into_iter()
        .chain(of_types)
        .collect()
}

/// Collects predicates about `target`, the type that the impl passes its calls on to.
pub(super) struct Bounds<'a> {
    item: &'a ItemTrait,
    target: &'a Ident,
    predicates: Vec<TokenStream>,
}

impl<'a> Bounds<'a> {
    pub(super) fn new(item: &'a ItemTrait, path: &TokenStream, target: &'a Ident) -> Self {
        let mut bounds = Self {
            item,
            target,
            predicates: vec![quote!(#target: #path)],
        };
        let inherited = Inherited::of(item);
        let outer = |tokens: &dyn ToTokens| replace_self(&quote!(#tokens), &quote!(Self), target);
        for bound in &item.supertraits {
            // Stating a supertrait hides what its associated types are, unless they are restated.
            let hides = inherited.has_generic && trait_paths([bound]).any(|it| !is_simple(it));
            if !hides {
                let bound = outer(bound);
                bounds.push(quote!(Self: #bound));
            }
        }
        if let (false, names @ [_, ..]) = (inherited.has_generic, &inherited.names[..]) {
            let arguments = generic_names(&item.generics);
            bounds.push(
                quote!(Self: __AopSupertraits<#(#arguments,)* #(#names = #target::#names),*>),
            );
        }
        for predicate in predicates(&item.generics) {
            bounds.about_target(predicate);
            bounds.push(outer(predicate));
        }
        bounds
    }

    pub(super) fn push(&mut self, predicate: TokenStream) {
        let text = predicate.to_string();
        if self
            .predicates
            .iter()
            .all(|known| known.to_string() != text)
        {
            self.predicates.push(predicate);
        }
    }

    fn about_target(&mut self, predicate: &impl ToTokens) {
        self.push(replace_self(predicate, self.target, self.target));
    }

    /// `where Self: Clone` on a method lets the impl assume it of the proxy, but not of the target.
    pub(super) fn lift(&mut self, method: &Method) {
        for path in trait_paths(self_bounds(&method.signature.generics))
            .filter(|it| last_name(it) != "Sized")
        {
            self.about_target(&quote!(Self: #path));
        }
    }

    /// What it takes for the future to hold the receiver and arguments.
    pub(super) fn defer(&mut self, method: &Method) {
        for (ty, need) in &method.outer_needs {
            for bound in need.bounds() {
                self.about_target(&quote!(#ty: #bound));
            }
        }
        if method
            .future
            .as_ref()
            .is_some_and(|it| it.form != Form::Native && it.lifetime.is_some())
        {
            let held = method
                .parameters
                .iter()
                .map(|it| &it.ty)
                .chain([&method.output]);
            let held: Vec<_> = held
                .filter(|ty| !matches!(ty, Type::Reference(_)))
                .collect();
            for param in self.item.generics.type_params() {
                let (ident, names) = (&param.ident, [param.ident.to_string(), "Self".to_owned()]);
                if held.iter().any(|ty| mentions(ty, &names)) {
                    self.push(quote!(#ident: 'static));
                }
            }
        }
    }

    pub(super) fn receive(&mut self, method: &Method) {
        if method.receiver == Some(Receiver::PinBox) {
            self.push(quote!(Self: #aop::Unpin));
        }
    }
}

impl ToTokens for Bounds<'_> {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let predicates = &self.predicates;
        tokens.extend(quote!(where #(#predicates,)*));
    }
}

pub(super) fn generic_names(generics: &syn::Generics) -> Vec<TokenStream> {
    let lifetimes = generics.lifetimes().map(|it| it.lifetime.to_token_stream());
    let others = crate::syntax::parameter_names(generics);
    lifetimes
        .chain(others.iter().map(ToTokens::to_token_stream))
        .collect()
}

/// One trait above all supertraits, so that a bound can restate an inherited associated type
/// without knowing which of them declares it.
pub(super) fn supertrait_helper(item: &ItemTrait) -> Option<TokenStream> {
    let inherited = Inherited::of(item);
    if inherited.names.is_empty() || inherited.has_generic {
        return None;
    }
    let paths = supertraits(item)
        .filter(|it| !is_simple(it))
        .cloned()
        .map(|mut path| {
            if let Some(syn::PathArguments::AngleBracketed(it)) =
                path.segments.last_mut().map(|it| &mut it.arguments)
            {
                it.args = std::mem::take(&mut it.args)
                    .into_iter()
                    .filter(|it| constrained(it).is_none())
                    .collect();
            }
            path
        });
    let paths: Vec<_> = paths.collect();
    let (params, arguments) = (
        generic_params(&item.generics, &quote!(Self)),
        generic_names(&item.generics),
    );
    let own = predicates(&item.generics).filter(|it| !mentions(it, &["Self"]));
    let own: Vec<_> = own.collect();
    Some(quote! {
        pub trait __AopSupertraits<#params>: #(#paths)+* where #(#own,)* {}
        impl<#params __AopAny: ?#aop::Sized> __AopSupertraits<#(#arguments),*> for __AopAny
        where Self: #(#paths)+*, #(#own,)* {}
    })
}

fn constrained(argument: &GenericArgument) -> Option<&Ident> {
    match argument {
        GenericArgument::AssocType(it) => Some(&it.ident),
        GenericArgument::Constraint(it) => Some(&it.ident),
        _ => None,
    }
}

/// The associated types of supertraits that the trait's items use.
#[derive(Default)]
struct Inherited {
    names: Vec<Ident>,
    has_generic: bool,
    /// Declared by the trait, or fixed by a supertrait bound.
    settled: Vec<Ident>,
}

impl Inherited {
    fn of(item: &ItemTrait) -> Self {
        let own = item.items.iter().filter_map(|member| match member {
            TraitItem::Type(it) => Some(&it.ident),
            _ => None,
        });
        let arguments = supertraits(item)
            .filter_map(|path| path.segments.last())
            .flat_map(generic_arguments);
        let fixed = arguments
            .filter(|it| matches!(it, GenericArgument::AssocType(_)))
            .filter_map(constrained);
        let mut found = Self {
            settled: own.chain(fixed).cloned().collect(),
            ..Self::default()
        };
        found.visit_item_trait(item);
        found
    }
}

impl<'ast> Visit<'ast> for Inherited {
    fn visit_type_path(&mut self, ty: &'ast syn::TypePath) {
        let segments = &ty.path.segments;
        let name = match &ty.qself {
            Some(qself) if is_self(&qself.ty) => segments.get(qself.position),
            None if segments[0].ident == "Self" => segments.get(1),
            _ => None,
        };
        if let Some(name) =
            name.filter(|it| !self.settled.contains(&it.ident) && !self.names.contains(&it.ident))
        {
            self.has_generic |= !name.arguments.is_none();
            self.names.push(name.ident.clone());
        }
        visit::visit_type_path(self, ty);
    }

    fn visit_block(&mut self, _: &'ast syn::Block) {}
}

pub(super) fn associated_items(item: &ItemTrait, owner: &TokenStream) -> TokenStream {
    let items = item.items.iter().map(|member| match member {
        TraitItem::Const(it) => {
            let (cfgs, name, ty) = (cfgs(&it.attrs), &it.ident, &it.ty);
            quote!(#(#cfgs)* const #name: #ty = #owner::#name;)
        }
        TraitItem::Type(it) => {
            let (cfgs, name, (generics, arguments, bounds)) =
                (cfgs(&it.attrs), &it.ident, it.generics.split_for_impl());
            quote!(#(#cfgs)* type #name #generics = #owner::#name #arguments #bounds;)
        }
        _ => TokenStream::new(),
    });
    items.collect()
}
