//! All that an aspect's author meets, and how one piece of advice is run. It knows no engine.

pub(crate) mod aspect;
#[doc(hidden)]
pub(crate) mod binder;
pub(crate) mod call;
#[doc(hidden)]
pub(crate) mod info;
#[doc(hidden)]
pub(crate) mod interface;
pub(crate) mod join_point;
pub(crate) mod nesting;
pub(crate) mod per_flow;
pub(crate) mod proxy_info;
#[doc(hidden)]
pub(crate) mod raise;
#[doc(hidden)]
pub(crate) mod witness;
