//! Naming the lifetimes of an impl's header.

use proc_macro2::Span;
use syn::visit_mut::{self, VisitMut};
use syn::{ItemImpl, parse_quote};

/// Generated items must name the lifetimes in `impl Display for &Name<'_>`.
pub(crate) fn name_elided_lifetimes(item: &mut ItemImpl) {
    struct Namer(Vec<syn::Lifetime>);

    impl Namer {
        fn fresh(&mut self) -> syn::Lifetime {
            self.0.push(syn::Lifetime::new(
                &format!("'__aop{}", self.0.len()),
                Span::call_site(),
            ));
            self.0[self.0.len() - 1].clone()
        }
    }

    impl VisitMut for Namer {
        fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
            if lifetime.ident == "_" {
                *lifetime = self.fresh();
            }
        }

        fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
            reference.lifetime.get_or_insert_with(|| self.fresh());
            visit_mut::visit_type_reference_mut(self, reference);
        }

        fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}
        fn visit_parenthesized_generic_arguments_mut(
            &mut self,
            _: &mut syn::ParenthesizedGenericArguments,
        ) {
        }
    }

    let mut namer = Namer(Vec::new());
    namer.visit_type_mut(&mut item.self_ty);
    if let Some((path, _)) = &mut item.trait_ {
        namer.visit_path_mut(path);
    }
    for lifetime in namer.0 {
        item.generics.params.insert(0, parse_quote!(#lifetime));
    }
}
