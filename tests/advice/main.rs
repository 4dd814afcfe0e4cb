//! What advice does, through both kinds of weaving.

#[macro_use]
#[path = "../support/engines.rs"]
mod engines;
mod flow;
mod macro_fragments;
mod support;

both_engines!("topics.rs");
