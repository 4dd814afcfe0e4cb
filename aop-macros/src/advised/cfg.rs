//! Attribute macros see `cfg` unevaluated. An item with a conditional parameter, or with one of our
//! attributes under `cfg_attr`, is split into twins that differ only by a plain `#[cfg]`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{Attribute, FnArg, ImplItem, Meta, Signature, Token, TraitItem, parse_quote};

use crate::syntax::any_ident;

pub(super) trait Conditional: Clone {
    fn parts(&mut self) -> Option<(&mut Vec<Attribute>, Option<&mut Signature>)>;
}

macro_rules! conditional {
    ($($item:ident)*) => {$(
        impl Conditional for $item {
            fn parts(&mut self) -> Option<(&mut Vec<Attribute>, Option<&mut Signature>)> {
                match self {
                    Self::Fn(item) => Some((&mut item.attrs, Some(&mut item.sig))),
                    Self::Type(item) => Some((&mut item.attrs, None)),
                    Self::Const(item) => Some((&mut item.attrs, None)),
                    _ => None,
                }
            }
        }
    )*};
}

conditional!(TraitItem ImplItem);

impl Conditional for syn::ItemFn {
    fn parts(&mut self) -> Option<(&mut Vec<Attribute>, Option<&mut Signature>)> {
        Some((&mut self.attrs, Some(&mut self.sig)))
    }
}

pub(super) fn split<T: Conditional>(items: Vec<T>) -> Vec<T> {
    let mut settled = Vec::new();
    for item in items {
        let (mut on, mut off) = (item.clone(), item);
        match (assume(&mut on, true), assume(&mut off, false)) {
            (true, true) => settled.extend(split(vec![on, off])),
            _ => settled.push(off),
        }
    }
    settled
}

/// Settles the item's first inner condition one way. Returns whether it had one.
fn assume<T: Conditional>(item: &mut T, holds: bool) -> bool {
    let Some((attributes, signature)) = item.parts() else {
        return false;
    };
    let predicate = unfold(attributes, holds).or_else(|| settle_parameter(signature?, holds));
    let Some(predicate) = predicate else {
        return false;
    };
    let predicate = if holds {
        predicate
    } else {
        quote!(not(#predicate))
    };
    attributes.insert(0, parse_quote!(#[cfg(#predicate)]));
    true
}

/// Replaces the first `cfg_attr` that matters to us with its attributes, or with nothing.
fn unfold(attributes: &mut Vec<Attribute>, holds: bool) -> Option<TokenStream> {
    let matters = |attribute: &Attribute| {
        attribute.path().is_ident("cfg_attr")
            && any_ident(attribute, |it, _| {
                it == "cfg" || it == "advised" || it == "annotation"
            })
    };
    let position = attributes.iter().position(matters)?;
    let arguments = |input: ParseStream<'_>| {
        let mut predicate = TokenStream::new();
        while !input.peek(Token![,]) {
            input
                .parse::<proc_macro2::TokenTree>()?
                .to_tokens(&mut predicate);
        }
        input.parse::<Token![,]>()?;
        Ok((
            predicate,
            input.parse_terminated(<Meta as syn::parse::Parse>::parse, Token![,])?,
        ))
    };
    let (predicate, inner) = attributes[position].parse_args_with(arguments).ok()?;
    let inner = inner
        .into_iter()
        .filter(|_| holds)
        .map(|meta| parse_quote!(#[#meta]));
    attributes.splice(position..=position, inner);
    Some(predicate)
}

fn settle_parameter(signature: &mut Signature, holds: bool) -> Option<TokenStream> {
    for position in 0..signature.inputs.len() {
        let attributes = match &mut signature.inputs[position] {
            FnArg::Receiver(receiver) => &mut receiver.attrs,
            FnArg::Typed(typed) => &mut typed.attrs,
        };
        if let Some(predicate) = unfold(attributes, holds) {
            return Some(predicate);
        }
        let Some(cfg) = attributes.iter().position(|it| it.path().is_ident("cfg")) else {
            continue;
        };
        let predicate = attributes
            .remove(cfg)
            .meta
            .require_list()
            .ok()?
            .tokens
            .clone();
        if !holds {
            let inputs = std::mem::take(&mut signature.inputs)
                .into_iter()
                .enumerate();
            signature.inputs = inputs
                .filter(|(at, _)| *at != position)
                .map(|(_, it)| it)
                .collect();
        }
        return Some(predicate);
    }
    None
}
