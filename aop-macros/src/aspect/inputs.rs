//! Calling a function of the aspect with what its parameters ask for.

use proc_macro2::TokenStream;
use quote::quote;

use super::model::{Bound, Function, Input};
use crate::runtime::{aop, local};

/// Calls a function of the aspect, with `input` giving each argument.
pub(super) fn call(function: &Function, input: impl FnMut(&Input) -> TokenStream) -> TokenStream {
    let (name, this) = (&function.name, local("aspect"));
    let receiver = function.has_receiver.then(|| quote!(#this,));
    let inputs = function.inputs.iter().map(input);
    quote!(Self::#name(#receiver #(#inputs),*))
}

pub(super) fn context_input(input: &Input) -> TokenStream {
    let binder = local("binder");
    match input {
        Input::JoinPoint { by_value: true } => quote!(#binder.jp),
        Input::JoinPoint { by_value: false } => quote!(&#binder.jp),
        _ => quote!(#binder.jp.signature()),
    }
}

/// By path, so that no trait in scope takes over: around advice holds these in a `Send` future.
pub(super) fn bound_input(input: &Input) -> TokenStream {
    let binder = local("binder");
    match input {
        Input::Argument(Bound { ty, slot, .. }) => {
            quote!(#aop::Binder::argument::<#ty>(&#binder, #slot))
        }
        Input::Annotation(Bound { ty, slot, .. }) => {
            quote!(#aop::Binder::annotation::<#ty>(&#binder, #slot))
        }
        Input::Outcome(Bound { ty, .. }) => quote!(#aop::Binder::outcome::<#ty>(&#binder)),
        other => context_input(other),
    }
}
