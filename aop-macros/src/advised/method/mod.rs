//! The model of one method or function.

pub(super) mod describe;
mod facts;
pub(super) mod future;
mod lend;
pub(super) mod parameters;
mod receiver;
pub(super) mod scope;
pub(super) mod send;

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::{Attribute, Lifetime, Safety, Signature, Type, Visibility};

use future::Future;
use parameters::plain_name;
pub(super) use receiver::Receiver;
use scope::Scope;

use super::cfg::Conditional;
use super::marks::Mark;
use crate::annotation::Annotations;
use crate::errors::{Errors, fail};
use crate::syntax::{cfgs, return_type, typed_inputs, typed_inputs_mut};

/// Our attributes, once taken off a function.
pub(super) struct Markup {
    pub(super) mark: Mark,
    annotations: Annotations,
    /// One per parameter.
    parameters: Vec<Annotations>,
}

impl Markup {
    pub(super) fn take(
        attributes: &mut Vec<Attribute>,
        signature: &mut Signature,
        errors: &mut Errors,
    ) -> Self {
        if let Some(syn::FnArg::Receiver(receiver)) = signature.inputs.first_mut() {
            Annotations::take(&mut receiver.attrs, errors)
                .forbid("put it on the method, not on `self`", errors);
        }
        let parameters =
            typed_inputs_mut(signature).map(|it| Annotations::take(&mut it.attrs, errors));
        Self {
            parameters: parameters.collect(),
            annotations: Annotations::take(attributes, errors),
            mark: Mark::take(attributes, errors),
        }
    }

    /// One entry per member of a trait or impl; `None` for those that are no function.
    pub(super) fn take_all(
        members: &mut [impl Conditional],
        errors: &mut Errors,
    ) -> Vec<Option<Self>> {
        let markups = members.iter_mut().map(|member| {
            let (attributes, signature) = member.parts()?;
            Some(Self::take(attributes, signature?, errors))
        });
        markups.collect()
    }

    /// For a function that is no join point.
    pub(super) fn forbid_annotations(&self, reason: &str, errors: &mut Errors) {
        for annotations in self.parameters.iter().chain([&self.annotations]) {
            annotations.forbid(reason, errors);
        }
    }
}

pub(super) struct Parameter {
    pub(super) name: String,
    pub(super) ty: Type,
    annotations: Annotations,
}

pub(super) struct Method {
    pub(super) cfgs: Vec<Attribute>,
    pub(super) visibility: Visibility,
    pub(super) signature: Signature,
    pub(super) receiver: Option<Receiver>,
    receiver_lifetime: Option<Lifetime>,
    pub(super) parameters: Vec<Parameter>,
    annotations: Annotations,
    /// Set if advice wraps the awaited result.
    pub(super) future: Option<Future>,
    /// What advice sees as the result.
    pub(super) output: Type,
    returns_detached_future: bool,
    pub(super) scope: Scope,
    /// The bounds that its future needs from outside the method. `scope` counts them as given.
    pub(super) outer_needs: Vec<(Type, send::Need)>,
}

impl Method {
    /// `native_is_send`: whether an `async fn` promises a `Send` future.
    pub(super) fn new(
        attributes: &[Attribute],
        visibility: &Visibility,
        signature: &Signature,
        markup: &Markup,
        outer: &Scope,
        native_is_send: bool,
    ) -> Self {
        let scope = outer.with_method(signature);
        let (receiver, receiver_lifetime) = Receiver::of(signature).unzip();
        let found = Future::of(signature, native_is_send);
        let returns_future = found.is_some();
        let found =
            found.filter(|(future, output)| future.can_be_deferred(signature, output, &scope));
        let (future, output) = found.unzip();
        let inputs = typed_inputs(signature).zip(&markup.parameters).enumerate();
        let parameters = inputs.map(|(position, (input, annotations))| Parameter {
            name: plain_name(&input.pat)
                .map_or_else(|| format!("_{position}"), |it| it.unraw().to_string()),
            ty: (*input.ty).clone(),
            annotations: annotations.clone(),
        });
        Self {
            cfgs: cfgs(attributes),
            visibility: visibility.clone(),
            signature: signature.clone(),
            receiver,
            receiver_lifetime: receiver_lifetime.flatten(),
            parameters: parameters.collect(),
            annotations: markup.annotations.clone(),
            returns_detached_future: returns_future && future.is_none(),
            future,
            output: output.unwrap_or_else(|| return_type(signature)),
            scope,
            outer_needs: Vec::new(),
        }
    }

    pub(super) fn under(self, cfgs: Vec<Attribute>) -> Self {
        Self { cfgs, ..self }
    }

    pub(super) fn name(&self) -> &Ident {
        &self.signature.ident
    }

    pub(super) fn is_unsafe(&self) -> bool {
        matches!(self.signature.safety, Safety::Unsafe(_))
    }

    pub(super) fn promises_send(&self) -> bool {
        self.future.as_ref().is_some_and(|future| future.is_send)
    }

    pub(super) fn check_limits(&self) -> syn::Result<()> {
        let most = pointcut_parser::__private::MAX_PARAMS;
        if self.parameters.len() > most {
            let message =
                format!("a join point has at most {most} parameters; mark this `#[advised(skip)]`");
            return fail(self.name(), message);
        }
        Ok(())
    }
}
