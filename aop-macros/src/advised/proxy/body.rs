//! One method of a proxy.

use std::cell::Cell;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Signature, Type};

use super::desugar::plain_signature;
use super::self_map::convert;
use crate::advised::method::describe::{dispatch, invoke};
use crate::advised::method::future::Form;
use crate::advised::method::parameters::simplify_parameters;
use crate::advised::method::{Method, Receiver};
use crate::runtime::{aop, local};
use crate::syntax::{is_self, mentions, mentions_bare_self, peel};

/// Whether `Self` is `aop_core::Proxy` or a struct with one in its field `proxy`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outer {
    Alias,
    Struct,
}

/// A method whose `Self`s can all be converted.
pub(super) struct Forwarding<'a> {
    method: &'a Method,
    outer: Outer,
    signature: Signature,
    this: Option<TokenStream>,
    arguments: Vec<TokenStream>,
    /// The result, from the target's in the local `output`; `None` if they are the same.
    result: Option<TokenStream>,
    /// Whether it makes further proxies, which need their own aspects.
    pub(super) clones_aspects: bool,
}

impl<'a> Forwarding<'a> {
    /// `Err` holds the tokens that are in the way, and why.
    pub(super) fn new(
        method: &'a Method,
        outer: Outer,
        send: bool,
    ) -> Result<Self, (TokenStream, &'static str)> {
        const NESTED: &str = "`Self` means the proxy outside and the target inside, and here one cannot be \
                              turned into the other";
        if method.receiver == Some(Receiver::Other) {
            let receiver = method.signature.receiver();
            return Err((
                quote!(#receiver),
                "a proxy cannot hand its target this kind of receiver",
            ));
        }
        if let Some(bound) = super::bounds::unliftable(method) {
            return Err((bound, NESTED));
        }
        let mut signature = plain_signature(&method.signature, send);
        let mut values = simplify_parameters(&mut signature);
        let this = method.receiver.map(|_| values.remove(0));
        let mut forwarding = Self {
            method,
            outer,
            signature,
            this,
            arguments: Vec::new(),
            result: None,
            clones_aspects: false,
        };
        for (parameter, value) in method.parameters.iter().zip(&values) {
            let (ty, leaf) = (&parameter.ty, |ty: &Type, value: &TokenStream, _| {
                Some(forwarding.unwrap(ty, value))
            });
            let argument = convert(ty, value, false, &leaf).ok_or((quote!(#ty), NESTED))?;
            forwarding.arguments.push(argument);
        }
        let ty = &method.output;
        if mentions_bare_self(ty) {
            let (output, clones) = (local("output"), Cell::new(false));
            let leaf = |ty: &Type, value: &TokenStream, is_repeated| {
                forwarding.wrap(ty, value, is_repeated, &clones)
            };
            let why = if method.receiver.is_some() {
                NESTED
            } else {
                "it has no `self` to take the new proxy's aspects from"
            };
            let result = convert(ty, &quote!(#output), false, &leaf).ok_or((quote!(#ty), why))?;
            (forwarding.result, forwarding.clones_aspects) = (Some(result), clones.get());
        }
        Ok(forwarding)
    }

    pub(super) fn converts_result(&self) -> bool {
        self.result.is_some()
    }

    /// An inherent method can ask for `Clone` aspects by itself, sparing the others.
    pub(super) fn bounded_by_clone(mut self) -> Self {
        if self.clones_aspects {
            let bounds = self.signature.generics.make_where_clause();
            bounds
                .predicates
                .push(syn::parse_quote!(__AopW: #aop::Clone));
        }
        self
    }

    fn field(&self) -> Option<TokenStream> {
        (self.outer == Outer::Struct).then(|| quote!(.proxy))
    }

    fn unwrap(&self, ty: &Type, value: &TokenStream) -> TokenStream {
        let field = self.field();
        match ty {
            Type::Reference(it) if it.mutability.is_some() => {
                quote!(#aop::by_mut(&mut (*#value) #field).0)
            }
            Type::Reference(_) => quote!(#aop::by_ref(&(*#value) #field).0),
            _ => quote!(#aop::by_value(#value #field).0),
        }
    }

    fn wrap(
        &self,
        ty: &Type,
        value: &TokenStream,
        is_repeated: bool,
        clones: &Cell<bool>,
    ) -> Option<TokenStream> {
        let (receiver, this, field, woven) = (
            self.method.receiver?,
            &self.this,
            self.field(),
            local("woven"),
        );
        if let Type::Reference(reference) = peel(ty) {
            let lends = matches!(
                (receiver, reference.mutability),
                (Receiver::Mut, _) | (Receiver::Ref, None)
            );
            // Only the whole result: a `&mut` inside a `match` would still be borrowed.
            let is_whole =
                matches!(peel(&self.method.output), Type::Reference(it) if is_self(&it.elem));
            let (name, address) = (self.method.name().to_string(), local("address"));
            return (lends && is_whole).then(|| {
                quote!({
                    let #address = ::core::ptr::from_ref(&*#value);
                    #aop::assert_same(#address, #aop::by_ref(&(*#this) #field).0, #name);
                    #this
                })
            });
        }
        let moves = self.owns_target() && !is_repeated;
        clones.set(clones.get() || !moves);
        let woven = match (moves, self.owns_target()) {
            (true, _) => quote!(#woven),
            (_, true) => quote!(#aop::Clone::clone(&#woven)),
            _ => quote!(#aop::Clone::clone(#woven)),
        };
        let proxy = quote!(#aop::rejoin(#value, #woven));
        Some(if self.outer == Outer::Struct {
            quote!(Self { proxy: #proxy })
        } else {
            proxy
        })
    }

    fn owns_target(&self) -> bool {
        matches!(
            self.method.receiver,
            Some(Receiver::Value | Receiver::Boxed | Receiver::PinBox)
        )
    }

    /// The statement that takes the proxy apart, and the receiver for the target.
    fn open(&self, receiver: Receiver) -> (TokenStream, TokenStream) {
        let (this, field, target, woven) =
            (&self.this, self.field(), local("target"), local("woven"));
        let project = |name: TokenStream| match self.outer {
            Outer::Alias => quote!(#this),
            Outer::Struct => quote!(#this.#name().proxy),
        };
        let (parts, passed) = match receiver {
            Receiver::Ref | Receiver::Other => (quote!(by_ref(&(*#this) #field)), quote!(#target)),
            Receiver::Mut => (quote!(by_mut(&mut (*#this) #field)), quote!(#target)),
            Receiver::Value => (quote!(by_value(#this #field)), quote!(#target)),
            Receiver::Boxed => (
                quote!(by_value((*#this) #field)),
                quote!(#aop::Box::new(#target)),
            ),
            Receiver::PinBox => (
                quote!(by_value((*#aop::Pin::into_inner(#this)) #field)),
                quote!(#aop::Box::pin(#target)),
            ),
            Receiver::Arc | Receiver::Rc => (
                quote!(by_pointer(&(*#this) #field)),
                quote!(#aop::Clone::clone(#target)),
            ),
            Receiver::ArcRef | Receiver::RcRef => {
                (quote!(by_pointer(&(**#this) #field)), quote!(#target))
            }
            Receiver::PinRef => {
                let pinned = project(quote!(project_ref));
                (quote!(by_pin_ref(#pinned)), quote!(#target))
            }
            Receiver::PinMut => {
                let pinned = project(quote!(project));
                (quote!(by_pin_mut(#pinned)), quote!(#target))
            }
        };
        (quote!(let (#target, #woven) = #aop::#parts;), passed)
    }

    /// `owner` is `<T as Trait>` or the like. Without a join point the call goes straight there.
    pub(super) fn function(
        &self,
        owner: &TokenStream,
        join_point: Option<&TokenStream>,
    ) -> TokenStream {
        let (method, signature, name) = (self.method, &self.signature, self.method.name());
        let (open, receiver) = method.receiver.map(|it| self.open(it)).unzip();
        let values: Vec<_> = receiver
            .into_iter()
            .chain(self.arguments.iter().cloned())
            .collect();
        let target = |values: &[TokenStream]| invoke(method, &quote!(#owner::#name), values);
        let (woven, output) = (local("woven"), local("output"));
        let carrier = if self.owns_target() {
            quote!(&#woven)
        } else {
            quote!(#woven)
        };
        let call = match join_point {
            Some(join_point) => dispatch(method, join_point, &carrier, &values, target),
            None => target(&values),
        };
        let finish = |value: TokenStream| match &self.result {
            Some(result) => quote!(let #output = #value; #result),
            None => value,
        };
        let borrows_locals =
            join_point.is_some() && !method.receiver.is_some_and(Receiver::is_borrow);
        let body = match method.future.as_ref().map(|future| future.form) {
            None => {
                let result = finish(call);
                quote!(#open #result)
            }
            Some(form) if borrows_locals || self.result.is_some() => {
                // Taking the proxy apart first spares the future a `Self: Send` bound.
                let (before, within) = if self.owns_target() {
                    (open, None)
                } else {
                    (None, open)
                };
                let result = finish(quote!(#call.await));
                let future = quote!(async move { #within #result });
                if form == Form::Boxed {
                    quote!(#before #aop::Box::pin(#future))
                } else {
                    quote!(#before #future)
                }
            }
            Some(Form::Boxed) if join_point.is_some() => quote!(#open #call.boxed(|future| future)),
            Some(_) => quote!(#open #call),
        };
        quote!(#signature { #body })
    }
}

/// A method that a proxy must declare but cannot provide. Calling it stops the build.
pub(super) fn uncallable(method: &Method, send: bool, reason: &str) -> Option<TokenStream> {
    let mut signature = plain_signature(&method.signature, send);
    let values = simplify_parameters(&mut signature);
    let message = format!("a proxy cannot provide `{}`: {reason}", method.name());
    let stop = quote!(const { ::core::panic!("{}", #message) });
    let body = match method.future.as_ref().map(|future| future.form) {
        _ if mentions(&method.output, &["impl"]) => return None,
        Some(Form::Native | Form::Opaque) => quote!(let () = #stop; ::core::future::pending()),
        _ => stop,
    };
    Some(quote!(#signature { #(let _ = &#values;)* #body }))
}
