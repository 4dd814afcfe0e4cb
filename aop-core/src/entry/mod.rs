//! The way in: proxies, weaving in place, and what generated methods call.

#[doc(hidden)]
pub(crate) mod announce;
pub(crate) mod call;
#[doc(hidden)]
pub(crate) mod in_place;
pub(crate) mod proxy;
#[doc(hidden)]
pub(crate) mod refusals;
pub(crate) mod send;
