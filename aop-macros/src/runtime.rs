//! Paths to `aop-core`, under whatever name the user's manifest gives it.

use std::cell::RefCell;

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};

/// `::aop_core`
pub(crate) struct Core;

/// `::aop_core::__private`
pub(crate) struct Private;

/// In `quote!`, `#aop` must be a variable.
#[expect(non_upper_case_globals)]
pub(crate) const aop: Private = Private;
#[expect(non_upper_case_globals)]
pub(crate) const aop_core: Core = Core;

thread_local! {
    /// With the manifest folder it was read from: an editor expands many crates in one process.
    static NAME: RefCell<Option<(Option<std::ffi::OsString>, String)>> = const { RefCell::new(None) };
}

impl ToTokens for Core {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let folder = std::env::var_os("CARGO_MANIFEST_DIR");
        let name = NAME.with_borrow_mut(|cached| {
            cached.take_if(|(known, _)| *known != folder);
            let (_, name) = cached.get_or_insert_with(|| match crate_name("aop-core") {
                Ok(FoundCrate::Name(name)) => (folder, name),
                Ok(FoundCrate::Itself) | Err(_) => (folder, "aop_core".to_owned()),
            });
            Ident::new(name, Span::call_site())
        });
        tokens.extend(quote!(::#name));
    }
}

impl ToTokens for Private {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(quote!(#aop_core::__private));
    }
}

/// Whether the user's manifest lists `aop-container`.
pub(crate) fn uses_container() -> bool {
    crate_name("aop-container").is_ok()
}

/// An anonymous scope for generated items. The user's types recur in it, and so would the lints
/// that they were already shown, or have allowed, on the original.
pub(crate) fn hidden_block(items: TokenStream) -> TokenStream {
    let allow = allow_lints();
    quote! {
        #allow
        const _: () = {
            use #aop::Fallback as _;
            #items
        };
    }
}

pub(crate) fn allow_lints() -> TokenStream {
    quote! {
        #[allow(
            deprecated, drop_bounds, unused_imports, unused_qualifications, unused_parens, unreachable_code,
            non_snake_case, non_camel_case_types, private_interfaces, private_bounds,
            mismatched_lifetime_syntaxes, elided_lifetimes_in_paths, refining_impl_trait,
            clippy::all, clippy::pedantic, clippy::nursery,
        )]
    }
}

/// A local that the user's code can neither see nor shadow.
pub(crate) fn local(name: &str) -> Ident {
    Ident::new(&format!("__aop_{name}"), Span::mixed_site())
}
