//! The ready-made aspects, each through both kinds of weaving.

#[macro_use]
#[path = "../support/engines.rs"]
mod engines;
mod support;

both_engines!("suite/mod.rs");
