//! Naming elided lifetimes.

use proc_macro2::Span;
use syn::visit_mut::{self, VisitMut};
use syn::{ItemImpl, Lifetime, Type, parse_quote};

/// Gives each elided lifetime the name that its function makes.
struct Namer<F>(F);

impl<F: FnMut() -> Lifetime> VisitMut for Namer<F> {
    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if lifetime.ident == "_" {
            *lifetime = self.0();
        }
    }

    fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
        reference.lifetime.get_or_insert_with(&mut self.0);
        visit_mut::visit_type_reference_mut(self, reference);
    }

    fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}
    fn visit_parenthesized_generic_arguments_mut(
        &mut self,
        _: &mut syn::ParenthesizedGenericArguments,
    ) {
    }
}

/// Adds a new lifetime to `made`.
pub(crate) fn fresh(made: &mut Vec<Lifetime>) -> Lifetime {
    let name = format!("'__aop{}", made.len());
    made.push_mut(Lifetime::new(&name, Span::call_site()))
        .clone()
}

pub(crate) fn name_elided(ty: &mut Type, name: impl FnMut() -> Lifetime) {
    Namer(name).visit_type_mut(ty);
}

/// Generated items must name the lifetimes in `impl Display for &Name<'_>`.
pub(crate) fn name_elided_lifetimes(item: &mut ItemImpl) {
    let mut made = Vec::new();
    name_elided(&mut item.self_ty, || fresh(&mut made));
    if let Some((path, _)) = &mut item.trait_ {
        Namer(|| fresh(&mut made)).visit_path_mut(path);
    }
    for lifetime in made {
        item.generics.params.insert(0, parse_quote!(#lifetime));
    }
}
