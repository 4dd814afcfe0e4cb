//! `#[advised(with = …)]`: advice without a proxy.

#![forbid(unsafe_code)]
#![deny(warnings)]

mod attributes;
mod functions;
mod impls;
mod inheritance;
mod initialisers;
mod modules;
mod provided;
mod sources;
mod support;
mod trait_impls;
