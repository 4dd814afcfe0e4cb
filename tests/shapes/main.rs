//! Every kind of trait must take `#[advised]` as it is, without a warning.

#![deny(warnings)]

#[macro_use]
#[path = "../support/engines.rs"]
mod engines;
mod harness;

both_engines!("topics.rs");
