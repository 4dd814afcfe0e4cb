//! What both engines share: settling which advice applies, and the way in from generated code.

pub(crate) mod cflow;
pub(crate) mod condition;
pub(crate) mod entry;
#[doc(hidden)]
pub(crate) mod in_place;
pub(crate) mod instance;
pub(crate) mod resolve;
