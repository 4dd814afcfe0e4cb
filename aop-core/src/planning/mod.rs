//! Settling which advice applies to which method, and refusing what cannot be served.

pub(crate) mod binding;
pub(crate) mod cflow;
pub(crate) mod condition;
mod intern;
pub(crate) mod refusal;
pub(crate) mod resolve;
