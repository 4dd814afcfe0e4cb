//! The tests that build proxies of their own, once for each kind of weaving.

mod error_types;
mod resilience;
mod weaving;
