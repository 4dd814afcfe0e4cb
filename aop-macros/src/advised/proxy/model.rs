//! What the two kinds of proxy have in common.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use crate::advised::marks::Mark;
use crate::advised::method::{Markup, Method, Receiver};
use crate::advised::options::Options;
use crate::errors::{Errors, fail};
use crate::runtime::aop;

/// The names of one proxy.
pub(super) struct Names {
    pub(super) proxy: Ident,
    pub(super) marker: Ident,
}

impl Names {
    pub(super) fn new(owner: &Ident, options: &Options) -> Self {
        let default = || format_ident!("{}Proxy", owner.unraw(), span = owner.span());
        let proxy = options.proxy.clone().unwrap_or_else(default);
        let marker = format_ident!(
            "__Aop{}",
            proxy.unraw(),
            span = proc_macro2::Span::call_site()
        );
        Self { proxy, marker }
    }
}

/// A method as its proxy must provide it.
pub(super) struct Member {
    pub(super) method: Method,
    pub(super) is_join_point: bool,
    pub(super) is_provided: bool,
    /// Those in its default body.
    pub(super) self_calls: Vec<TokenStream>,
}

/// Whether a function is a join point, reporting the annotations and marks that it wastes if not.
pub(super) fn is_join_point(
    signature: &syn::Signature,
    markup: &Markup,
    any_chosen: bool,
    errors: &mut Errors,
) -> bool {
    const NO_RECEIVER: &str = "a function without `self` has no proxy to find its advice in; weave the impl in \
                               place with `#[advised(with = …)]`";
    let has_receiver = signature.receiver().is_some();
    if !has_receiver && markup.mark == Mark::Chosen {
        errors.at(&signature.ident, NO_RECEIVER);
    }
    let exclusion = if has_receiver {
        markup.mark.exclusion(any_chosen)
    } else {
        Some(NO_RECEIVER)
    };
    if let Some(reason) = exclusion {
        markup.forbid_annotations(reason, errors);
    }
    exclusion.is_none()
}

/// How the proxy must keep its target for the receivers to work.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Storage {
    Any,
    /// In the proxy itself, so that pinning the proxy pins it.
    Inline,
    Arc,
    Rc,
}

impl Storage {
    pub(super) fn needed(members: &[Member], options: &Options) -> syn::Result<Self> {
        let mut storage = if options.shared.is_some() {
            Self::Arc
        } else {
            Self::Any
        };
        for Member { method, .. } in members {
            let own = match method.receiver {
                Some(Receiver::Arc | Receiver::ArcRef) => Self::Arc,
                Some(Receiver::Rc | Receiver::RcRef) => Self::Rc,
                Some(Receiver::PinRef | Receiver::PinMut) => Self::Inline,
                _ => continue,
            };
            if storage != Self::Any && storage != own {
                return fail(
                    method.signature.receiver(),
                    "a proxy keeps its target in one way, so it cannot serve two of `Arc<Self>`, `Rc<Self>` and \
                     `Pin<&mut Self>`; weave the impl in place with `#[advised(with = …)]`",
                );
            }
            storage = own;
        }
        Ok(storage)
    }

    pub(super) fn ty(self, target: &TokenStream) -> TokenStream {
        match self {
            Self::Any | Self::Inline => target.clone(),
            Self::Arc => quote!(#aop::Arc<#target>),
            Self::Rc => quote!(#aop::Rc<#target>),
        }
    }
}
