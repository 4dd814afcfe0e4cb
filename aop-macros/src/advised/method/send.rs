//! The `Send` and `Sync` bounds that a `Send` future needs of generic types.

use quote::quote;
use syn::{GenericArgument, PathArguments, Signature, Type, TypeParamBound, parse_quote};

use super::facts::is_transparent;
use super::scope::Scope;
use crate::runtime::aop;
use crate::syntax::{any_ident, has_bound, mentions, peel, typed_inputs_mut};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::advised) struct Need {
    pub(in crate::advised) send: bool,
    pub(in crate::advised) sync: bool,
}

impl Need {
    pub(in crate::advised) const SEND: Self = Self {
        send: true,
        sync: false,
    };
    pub(in crate::advised) const SYNC: Self = Self {
        send: false,
        sync: true,
    };
    pub(in crate::advised) const BOTH: Self = Self {
        send: true,
        sync: true,
    };

    fn names(self) -> impl Iterator<Item = &'static str> {
        [self.send.then_some("Send"), self.sync.then_some("Sync")]
            .into_iter()
            .flatten()
    }

    pub(in crate::advised) fn bounds(self) -> impl Iterator<Item = TypeParamBound> {
        self.names().map(|name| {
            let name = quote::format_ident!("{name}");
            parse_quote!(#aop::#name)
        })
    }

    /// The bounds that `ty` does not have yet.
    pub(in crate::advised) fn lacking(self, ty: &Type, scope: &Scope) -> Vec<TypeParamBound> {
        let all = self.names().zip(self.bounds());
        all.filter(|(name, _)| !scope.implements(ty, name))
            .map(|(_, bound)| bound)
            .collect()
    }
}

/// Calls `found` with each generic leaf of `ty`, and what it must be for `ty` to meet `need`.
fn leaves(ty: &mut Type, need: Need, scope: &Scope, found: &mut impl FnMut(&mut Type, Need)) {
    match ty {
        _ if scope.is_concrete(ty) => {}
        Type::Group(inner) => leaves(&mut inner.elem, need, scope, found),
        Type::Paren(inner) => leaves(&mut inner.elem, need, scope, found),
        _ if scope.is_leaf(ty) => found(ty, need),
        Type::Reference(it) if it.mutability.is_none() => {
            leaves(&mut it.elem, Need::SYNC, scope, found)
        }
        Type::Reference(it) => leaves(&mut it.elem, need, scope, found),
        Type::Slice(it) => leaves(&mut it.elem, need, scope, found),
        Type::Array(it) => leaves(&mut it.elem, need, scope, found),
        Type::Tuple(it) => it
            .elems
            .iter_mut()
            .for_each(|it| leaves(it, need, scope, found)),
        Type::Path(path) => {
            let Some(last) = path.path.segments.last_mut() else {
                return;
            };
            let name = last.ident.to_string();
            let passes_on =
                name != "Arc" && is_transparent(&name) || name.ends_with("Result") || name == "Pin";
            let need = if passes_on { need } else { Need::BOTH };
            if let PathArguments::AngleBracketed(arguments) = &mut last.arguments {
                for argument in &mut arguments.args {
                    if let GenericArgument::Type(inner) = argument {
                        leaves(inner, need, scope, found);
                    }
                }
            }
        }
        _ => {}
    }
}

/// The leaves of `ty` that lack a bound which `ty: Send` takes.
pub(in crate::advised) fn missing(ty: &Type, scope: &Scope) -> Vec<(Type, Need)> {
    let mut missing = Vec::new();
    leaves(&mut ty.clone(), Need::SEND, scope, &mut |leaf, need| {
        if !need.lacking(leaf, scope).is_empty() {
            missing.push((leaf.clone(), need));
        }
    });
    missing
}

fn has_lifetime(ty: &Type) -> bool {
    any_ident(ty, |name, around| around.is_lifetime && name != "static")
}

/// Adds the bounds that the method's own type parameters need. `output` is the awaited type, if it
/// is to be bounded too.
pub(in crate::advised) fn bound_method(
    signature: &mut Signature,
    output: Option<&Type>,
    outer: &Scope,
) {
    let scope = outer.with_method(signature);
    let mut wanted = output.map_or_else(Vec::new, |output| missing(output, &scope));
    for input in typed_inputs_mut(signature) {
        wanted.extend(missing(&input.ty, &scope));
        leaves(&mut input.ty, Need::SEND, &scope, &mut |leaf, need| {
            let lacking = need.lacking(leaf, &scope);
            if let (Type::ImplTrait(opaque), false) = (&mut *leaf, lacking.is_empty()) {
                opaque.bounds.extend(lacking);
                // `&impl A` cannot take a `+` without parentheses.
                *leaf = parse_quote!((#leaf));
            }
        });
    }
    for (leaf, need) in wanted {
        // A lifetime in a bound would become early-bound, and existing impls would no longer match.
        if scope.mentions_method_type(&leaf) && !has_lifetime(&leaf) && !mentions(&leaf, &["impl"])
        {
            let bounds = need.bounds();
            signature
                .generics
                .make_where_clause()
                .predicates
                .push(parse_quote!(#leaf: #(#bounds)+*));
        }
    }
}

/// The needs of `ty` that only a bound outside the method can meet.
pub(in crate::advised) fn outer_needs(
    ty: &Type,
    scope: &Scope,
) -> impl Iterator<Item = (Type, Need)> {
    let is_outer = |leaf: &Type| {
        !scope.mentions_method_type(leaf) && !has_lifetime(leaf) && !mentions(leaf, &["impl"])
    };
    let mut needs = missing(ty, scope);
    needs.retain(|(leaf, _)| is_outer(leaf));
    needs.into_iter()
}

/// Whether the type is `!Send` whatever its parameters are.
pub(super) fn is_surely_local(ty: &Type) -> bool {
    struct Find(bool);

    impl syn::visit::Visit<'_> for Find {
        fn visit_type(&mut self, ty: &Type) {
            self.0 |= match peel(ty) {
                Type::Ptr(_) => true,
                Type::TraitObject(object) => {
                    !has_bound(&object.bounds, "Send") && !has_bound(&object.bounds, "Sync")
                }
                _ => false,
            };
            syn::visit::visit_type(self, ty);
        }
    }

    let mut find = Find(mentions(
        &quote!(#ty),
        &["Rc", "Ref", "RefMut", "MutexGuard"],
    ));
    syn::visit::Visit::visit_type(&mut find, ty);
    find.0
}
