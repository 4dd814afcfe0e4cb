//! The supertraits of a trait, as far as their names tell.

use syn::{ItemTrait, Path, TypeParamBound, WherePredicate};

use crate::syntax::{is_self, last_name, trait_paths};

/// Traits of the standard library that have no associated types and are never advised.
const SIMPLE: &[&str] = &[
    "Send",
    "Sync",
    "Sized",
    "Unpin",
    "Debug",
    "Display",
    "Clone",
    "Default",
    "PartialEq",
    "Eq",
    "PartialOrd",
    "Ord",
    "Hash",
    "Any",
    "AsRef",
    "AsMut",
    "UnwindSafe",
    "RefUnwindSafe",
];

pub(super) fn is_simple(path: &Path) -> bool {
    SIMPLE.contains(&last_name(path).as_str())
}

pub(super) fn predicates(generics: &syn::Generics) -> impl Iterator<Item = &WherePredicate> {
    generics.where_clause.iter().flat_map(|it| &it.predicates)
}

/// The bounds in `where Self: …`.
pub(super) fn self_bounds(generics: &syn::Generics) -> impl Iterator<Item = &TypeParamBound> {
    let on_self = predicates(generics).filter_map(|predicate| match predicate {
        WherePredicate::Type(it) if is_self(&it.bounded_ty) && it.lifetimes.is_none() => {
            Some(&it.bounds)
        }
        _ => None,
    });
    on_self.flatten()
}

pub(super) fn supertraits(item: &ItemTrait) -> impl Iterator<Item = &Path> {
    trait_paths(item.supertraits.iter().chain(self_bounds(&item.generics)))
}

pub(super) fn may_be_advised(item: &ItemTrait) -> impl Iterator<Item = &Path> {
    supertraits(item).filter(|it| !is_simple(it))
}
