//! `#[advised(with = …)]`: advice without a proxy.

#![forbid(unsafe_code)]
#![deny(warnings)]

mod functions;
mod impls;
mod modules;
mod sources;
mod support;
