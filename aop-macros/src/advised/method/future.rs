//! Recognising the futures that advice wraps.

use syn::visit::{self, Visit};
use syn::{GenericArgument, Lifetime, Signature, Type, TypeParamBound, WherePredicate};

use super::receiver::Receiver;
use super::scope::Scope;
use crate::syntax::{
    generic_arguments, has_bound, last_name, peel, return_type, trait_paths, typed_inputs, wrapped,
};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::advised) enum Form {
    /// `async fn`
    Native,
    /// `-> impl Future`
    Opaque,
    /// `-> Pin<Box<dyn Future>>`
    Boxed,
}

pub(in crate::advised) struct Future {
    pub(in crate::advised) form: Form,
    pub(in crate::advised) is_send: bool,
    /// Whether its type says `+ Send`.
    pub(in crate::advised) states_send: bool,
    /// What it must outlive. `None` if it may borrow everything.
    pub(in crate::advised) lifetime: Option<Lifetime>,
}

impl Future {
    /// With the awaited type.
    pub(super) fn of(signature: &Signature, native_is_send: bool) -> Option<(Self, Type)> {
        let returned = return_type(signature);
        if signature.asyncness.is_some() {
            let future = Self {
                form: Form::Native,
                is_send: native_is_send,
                states_send: false,
                lifetime: None,
            };
            return Some((future, returned));
        }
        let boxed = wrapped(&returned, "Pin").and_then(|pointer| wrapped(pointer, "Box"));
        let (form, bounds) = match (peel(&returned), boxed.map(peel)) {
            (Type::ImplTrait(opaque), _) => (Form::Opaque, &opaque.bounds),
            (_, Some(Type::TraitObject(object))) => (Form::Boxed, &object.bounds),
            _ => return None,
        };
        let future = trait_paths(bounds).find(|path| last_name(path) == "Future")?;
        let output =
            generic_arguments(future.segments.last()?).find_map(|argument| match argument {
                GenericArgument::AssocType(binding) if binding.ident == "Output" => {
                    Some(binding.ty.clone())
                }
                _ => None,
            })?;
        let forever = || syn::parse_quote!('static);
        let mut lifetime = (form == Form::Boxed).then(forever);
        for bound in bounds {
            match bound {
                TypeParamBound::Lifetime(written) => lifetime = Some(written.clone()),
                TypeParamBound::PreciseCapture(capture) if lifetime.is_none() => {
                    lifetime = Some(
                        lifetimes(capture)
                            .into_iter()
                            .next()
                            .unwrap_or_else(forever),
                    );
                }
                _ => {}
            }
        }
        // The advised future could not keep any further promise, such as `Unpin`.
        if trait_paths(bounds)
            .any(|path| !["Future", "Send", "Sync"].contains(&last_name(path).as_str()))
        {
            lifetime = Some(forever());
        }
        let is_send = has_bound(bounds, "Send");
        Some((
            Self {
                form,
                is_send,
                states_send: is_send,
                lifetime,
            },
            output,
        ))
    }

    /// Advice calls the target when the future is polled, so the future must be free to hold the
    /// receiver and the arguments.
    pub(super) fn can_be_deferred(
        &self,
        signature: &Signature,
        output: &Type,
        scope: &Scope,
    ) -> bool {
        let Some(own) = &self.lifetime else {
            return true;
        };
        let receiver = Receiver::of(signature);
        let mut check = Outlives {
            own,
            signature,
            scope,
            // With no borrowed receiver, `'_` stands for the one lifetime among the arguments.
            elided_does: own.ident == "_"
                && !receiver.as_ref().is_some_and(|(kind, _)| kind.is_borrow()),
            holds: own.ident != "static",
        };
        check.holds &= match &receiver {
            Some((kind, _)) if kind.is_borrow() && own.ident == "_" => true,
            Some((kind, lifetime)) if kind.is_borrow() => {
                lifetime.as_ref().is_some_and(|it| check.lifetime(it))
            }
            Some(_) => check.is_bounded("Self"),
            None => true,
        };
        for input in typed_inputs(signature) {
            check.visit_type(&input.ty);
        }
        check.elided_does = true;
        check.visit_type(output);
        check.holds
    }
}

fn lifetimes(capture: &syn::PreciseCapture) -> Vec<Lifetime> {
    let named = capture.params.iter().filter_map(|param| match param {
        syn::CapturedParam::Lifetime(lifetime) => Some(lifetime.clone()),
        _ => None,
    });
    named.collect()
}

/// Finds what may not outlive the future.
struct Outlives<'a> {
    own: &'a Lifetime,
    signature: &'a Signature,
    scope: &'a Scope,
    elided_does: bool,
    holds: bool,
}

impl Outlives<'_> {
    fn lifetime(&self, lifetime: &Lifetime) -> bool {
        if lifetime.ident == "_" {
            return self.elided_does;
        }
        let generics = &self.signature.generics;
        let declared = generics
            .lifetimes()
            .filter(|it| it.lifetime == *lifetime)
            .flat_map(|it| &it.bounds);
        let predicates = generics.where_clause.iter().flat_map(|it| &it.predicates);
        let stated = predicates.filter_map(|predicate| match predicate {
            WherePredicate::Lifetime(it) if it.lifetime == *lifetime => Some(&it.bounds),
            _ => None,
        });
        lifetime == self.own
            || lifetime.ident == "static"
            || declared.chain(stated.flatten()).any(|it| it == self.own)
    }

    fn is_bounded(&self, name: &str) -> bool {
        self.any_lifetime(self.scope.bounds_of(name))
    }

    fn any_lifetime<'b>(&self, bounds: impl IntoIterator<Item = &'b TypeParamBound>) -> bool {
        bounds
            .into_iter()
            .any(|bound| matches!(bound, TypeParamBound::Lifetime(it) if self.lifetime(it)))
    }
}

impl<'ast> Visit<'ast> for Outlives<'_> {
    fn visit_type(&mut self, ty: &'ast Type) {
        match ty {
            // What a reference points to outlives the reference.
            Type::Reference(reference) => {
                self.holds &= reference
                    .lifetime
                    .as_ref()
                    .map_or(self.elided_does, |it| self.lifetime(it));
            }
            Type::ImplTrait(opaque) => self.holds &= self.any_lifetime(&opaque.bounds),
            Type::FnPtr(_) => {}
            Type::Path(path)
                if path.qself.is_none()
                    && self.scope.is_method_type(&path.path.segments[0].ident) =>
            {
                self.holds &= self.is_bounded(&path.path.segments[0].ident.to_string());
            }
            _ => visit::visit_type(self, ty),
        }
    }

    fn visit_lifetime(&mut self, lifetime: &'ast Lifetime) {
        self.holds &= !self.scope.is_method_lifetime(lifetime) && lifetime.ident != "_"
            || self.lifetime(lifetime);
    }

    fn visit_parenthesized_generic_arguments(
        &mut self,
        _: &'ast syn::ParenthesizedGenericArguments,
    ) {
    }
}
