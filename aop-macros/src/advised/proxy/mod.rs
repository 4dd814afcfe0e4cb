//! Proxies: an alias of `aop_core::Proxy` for a local trait, and a struct around one for a remote
//! trait or an inherent impl.

mod body;
mod bounds;
mod desugar;
mod hooks;
mod inherent;
mod pointer;
mod self_map;
mod traits;
mod wrapper;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::Options;
use super::marks::Mark;
use super::method::{Markup, Method, Receiver};
use crate::errors::{Errors, fail};
use crate::runtime::aop;

pub(super) use bounds::generic_params;
pub(crate) use hooks::append_hooks;
pub(super) use inherent::of_impl;
pub(super) use traits::of_trait;

/// The names of one proxy.
struct Names {
    proxy: Ident,
    marker: Ident,
}

impl Names {
    fn new(owner: &Ident, options: &Options) -> Self {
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
struct Member {
    method: Method,
    is_join_point: bool,
    is_provided: bool,
}

/// Whether a function is a join point, reporting the annotations and marks that it wastes if not.
fn is_join_point(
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
enum Storage {
    Any,
    /// In the proxy itself, so that pinning the proxy pins it.
    Inline,
    Arc,
    Rc,
}

impl Storage {
    fn needed(members: &[Member], options: &Options) -> syn::Result<Self> {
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

    fn ty(self, target: &TokenStream) -> TokenStream {
        match self {
            Self::Any | Self::Inline => target.clone(),
            Self::Arc => quote!(#aop::Arc<#target>),
            Self::Rc => quote!(#aop::Rc<#target>),
        }
    }
}
