//! Attribute macros see `cfg` unevaluated. An item with a conditional parameter, or with one of our
//! attributes under `cfg_attr`, is split into twins that differ only by a plain `#[cfg]`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{
    Attribute, FnArg, GenericParam, Generics, ImplItem, Item, Meta, Signature, Token, TraitItem,
    parse_quote,
};

use crate::syntax::any_ident;

/// The attributes that `#[advised]` acts on.
const READ: &[&str] = &[
    "cfg",
    "advised",
    "annotation",
    "allow",
    "expect",
    "instrument",
];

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
            && any_ident(attribute, |it, _| READ.iter().any(|name| it == name))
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

/// The item's first open condition, and the item where that holds and where it does not. The
/// compiler expands only one of the two, so each condition costs one more expansion.
///
/// A conditional generic parameter always counts. A conditional member counts if `of_members`: all
/// members decide a proxy's bounds and storage, so it must know which ones exist.
pub(super) fn twins(item: &Item, of_members: bool) -> Option<(TokenStream, Item, Item)> {
    let mut first = None;
    retain(&mut item.clone(), of_members, &mut |attributes| {
        first = first
            .take()
            .or_else(|| attributes.iter().find_map(open_condition));
        true
    });
    let predicate = first?;
    let is_it = |attribute: &Attribute| {
        open_condition(attribute).is_some_and(|it| it.to_string() == predicate.to_string())
    };
    let (mut on, mut off) = (item.clone(), item.clone());
    retain(&mut on, of_members, &mut |attributes| {
        for attribute in attributes.iter_mut().filter(|it| is_it(it)) {
            *attribute = parse_quote!(#[cfg(all(all(#predicate),))]);
        }
        true
    });
    retain(&mut off, of_members, &mut |attributes| {
        !attributes.iter().any(is_it)
    });
    Some((predicate, on, off))
}

/// A condition that is known to hold stays for rustdoc to show, spelled `all(all(…),)`.
fn open_condition(attribute: &Attribute) -> Option<TokenStream> {
    let list = attribute
        .meta
        .require_list()
        .ok()
        .filter(|it| it.path.is_ident("cfg"))?;
    let text = list.tokens.to_string().replace(char::is_whitespace, "");
    let is_settled = text.starts_with("all(all(") && text.ends_with("),)");
    (!is_settled).then(|| list.tokens.clone())
}

type Keep<'a> = dyn FnMut(&mut Vec<Attribute>) -> bool + 'a;

fn retain(item: &mut Item, of_members: bool, keep: &mut Keep<'_>) {
    match item {
        Item::Fn(it) => retain_params(&mut it.sig.generics, keep),
        Item::Trait(it) => {
            retain_params(&mut it.generics, keep);
            retain_members(&mut it.items, of_members, keep);
        }
        Item::Impl(it) => {
            retain_params(&mut it.generics, keep);
            retain_members(&mut it.items, of_members, keep);
        }
        _ => {}
    }
}

fn retain_members<T: Conditional>(members: &mut Vec<T>, of_members: bool, keep: &mut Keep<'_>) {
    *members = split(std::mem::take(members));
    members.retain_mut(|member| {
        let Some((attributes, signature)) = member.parts() else {
            return true;
        };
        if let Some(signature) = signature {
            retain_params(&mut signature.generics, keep);
        }
        !of_members || keep(attributes)
    });
}

fn retain_params(generics: &mut Generics, keep: &mut Keep<'_>) {
    let mut params: Vec<_> = std::mem::take(&mut generics.params).into_iter().collect();
    params.retain_mut(|param| match param {
        GenericParam::Lifetime(it) => keep(&mut it.attrs),
        GenericParam::Type(it) => keep(&mut it.attrs),
        GenericParam::Const(it) => keep(&mut it.attrs),
    });
    generics.params = params.into_iter().collect();
}
