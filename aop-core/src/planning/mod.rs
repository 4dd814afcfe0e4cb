//! Settling which advice applies to which method, and refusing what cannot be served.

pub(crate) mod binding;
pub(crate) mod condition;
pub(crate) mod inherit;
mod intern;
pub(crate) mod marks;
pub(crate) mod refusal;
pub(crate) mod resolve;
