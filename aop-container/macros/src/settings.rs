//! `#[settings("db")]`

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{DeriveInput, LitStr};

use crate::runtime::{Runtime, check_key, fail};

pub(crate) fn expand(key: TokenStream, item: TokenStream) -> TokenStream {
    let impls = impls(key, item.clone()).unwrap_or_else(syn::Error::into_compile_error);
    quote!(#item #impls)
}

fn impls(key: TokenStream, item: TokenStream) -> syn::Result<TokenStream> {
    let explain = |message| move |_| syn::Error::new(Span::call_site(), message);
    let key: LitStr = syn::parse2(key).map_err(explain(
        "name the table to read, as in `#[settings(\"db\")]`",
    ))?;
    check_key(&key)?;
    let item = syn::parse2::<DeriveInput>(item);
    let DeriveInput {
        ident, generics, ..
    } = item.map_err(explain("`#[settings]` goes on a struct or an enum"))?;
    if !generics.params.is_empty() {
        return fail(
            generics,
            "one table of the settings has one type, so it cannot be generic",
        );
    }
    let runtime = Runtime::find();
    let (private, location) = (
        runtime.private(ident.span()),
        runtime.location(ident.span()),
    );
    let settings_type = quote_spanned! {ident.span()=>
        impl #private::SettingsType for #ident { const KEY: &'static ::core::primitive::str = #key; }
    };
    Ok(quote! {
        #settings_type
        impl #runtime::Component for #ident {
            fn __definition() -> #runtime::Definition { #private::settings::<Self>(#location) }
        }
        #private::scanned!(#ident);
    })
}
