//! Paths to `aop-container`, and other things that both macros write.

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

/// The crate, under whatever name the user's manifest gives it.
pub(crate) struct Runtime(String);

impl Runtime {
    pub(crate) fn find() -> Self {
        match crate_name("aop-container") {
            Ok(FoundCrate::Name(name)) => Self(name),
            Ok(FoundCrate::Itself) | Err(_) => Self("aop_container".to_owned()),
        }
    }

    /// The hidden module. An error about what is taken from it points at `span`.
    pub(crate) fn private(&self, span: Span) -> TokenStream {
        let name = Ident::new(&self.0, span);
        quote_spanned!(span=> ::#name::__private)
    }

    /// The line that `span` is on.
    pub(crate) fn location(&self, span: Span) -> TokenStream {
        let private = self.private(span);
        quote_spanned!(span=> #private::Location(::core::file!(), ::core::line!()))
    }
}

impl ToTokens for Runtime {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let name = Ident::new(&self.0, Span::call_site());
        tokens.extend(quote!(::#name));
    }
}

pub(crate) fn fail<T>(tokens: impl ToTokens, message: impl std::fmt::Display) -> syn::Result<T> {
    Err(syn::Error::new_spanned(tokens, message))
}

/// A key of the settings, such as `db.url`.
pub(crate) fn check_key(key: &syn::LitStr) -> syn::Result<()> {
    match key
        .value()
        .split('.')
        .any(|it| it.trim().is_empty() || it.contains(['$', '{', ':']))
    {
        true => fail(
            key,
            "expected a key of the settings, such as \"db\" or \"db.url\"",
        ),
        false => Ok(()),
    }
}
