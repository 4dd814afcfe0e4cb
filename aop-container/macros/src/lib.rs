//! The procedural macros of `aop-container`, which re-exports and documents them. Depend on that crate.

#![forbid(unsafe_code)]
#![expect(
    missing_docs,
    reason = "rustdoc would append them to those in `aop-container`"
)]

mod component;
mod constructor;
mod options;
mod runtime;
mod settings;

use proc_macro::TokenStream;

#[proc_macro_attribute]
pub fn component(options: TokenStream, item: TokenStream) -> TokenStream {
    component::expand(options.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn settings(key: TokenStream, item: TokenStream) -> TokenStream {
    settings::expand(key.into(), item.into()).into()
}
