//! Proxies: an alias of `aop_core::Proxy` for a local trait, and a struct around one for a remote
//! trait or an inherent impl.

mod body;
mod bounds;
mod desugar;
mod inherent;
mod listing;
mod model;
mod object;
mod pointer;
mod self_map;
mod traits;
mod wrapper;

pub(super) use inherent::of_impl;
pub(super) use traits::of_trait;
