//! `#[introduction] impl Trait for State`: every proxy gets the trait, served by its own state.

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::Parser;
use syn::{ImplItem, ItemImpl, ReceiverKind, Safety};

use crate::errors::{Errors, fail};
use crate::fragments::parenthesize;
use crate::options::parse_options;
use crate::runtime::{aop, hidden_block, local};
use crate::syntax::{cfgs, mentions_bare_self, parameter_names, typed_inputs, typed_inputs_mut};

pub(crate) fn expand(options: TokenStream, item: TokenStream) -> TokenStream {
    let item = parenthesize(item);
    let mut errors = Errors::default();
    let forwarding = forwarding(options, item.clone(), &mut errors);
    let forwarding = errors.keep(forwarding);
    quote!(#errors #item #forwarding)
}

fn forwarding(
    options: TokenStream,
    item: TokenStream,
    errors: &mut Errors,
) -> syn::Result<TokenStream> {
    const FORM: &str = "`#[introduction]` goes on `impl Trait for State`, where `State` is what an \
                        aspect's `#[introduce]` function returns";
    let none = |input: syn::parse::ParseStream<'_>| {
        parse_options(input, "`#[introduction]`", &[], |_, _, _| Ok(()))
    };
    errors.keep(none.parse2(options));
    let item: ItemImpl = syn::parse2(item.clone()).or_else(|_| fail(item, FORM))?;
    let (Some((path, _)), state) = (&item.trait_, &item.self_ty) else {
        return fail(item.self_ty, FORM);
    };
    if !item.generics.params.is_empty() {
        return fail(item.generics, "introduced state cannot be generic");
    }
    let items = item.items.iter().map(|member| match member {
        ImplItem::Fn(method) => {
            let forwarded = errors.keep(forward(method, &quote!(<#state as #path>), state));
            // Proxies keep the trait, so that its uses cause no further errors.
            let signature = &method.sig;
            Ok(forwarded.unwrap_or_else(|| quote!(#[allow(unused)] #signature { loop {} })))
        }
        ImplItem::Type(_) | ImplItem::Const(_) => Ok(quote!(#member)),
        other => fail(
            other,
            "write this item out: `#[introduction]` cannot see into macros",
        ),
    });
    let items = items.collect::<syn::Result<Vec<_>>>()?;
    let async_trait = item
        .attrs
        .iter()
        .filter(|it| crate::syntax::is_named(it, "async_trait"));
    // An async method holds on to the proxy, and supertraits such as `Send` must hold for it.
    Ok(hidden_block(quote! {
        #(#async_trait)*
        impl<__AopProxy: #aop::IsProxy> #path for __AopProxy
        where
            Self: #aop::Send + #aop::Sync,
        {
            #(#items)*
        }
    }))
}

fn forward(
    method: &syn::ImplItemFn,
    owner: &TokenStream,
    state: &syn::Type,
) -> syn::Result<TokenStream> {
    let mut signature = method.sig.clone();
    let by_ref = matches!(
        signature.receiver().map(|receiver| &receiver.kind),
        Some(ReceiverKind::Reference(_, _, None))
    );
    let passes_self =
        typed_inputs(&signature).any(mentions_bare_self) || mentions_bare_self(&signature.output);
    if !by_ref || passes_self || !matches!(signature.safety, Safety::Default) {
        return fail(
            &method.sig,
            "advice shares the introduced state, so its methods are safe, take `&self` and do not \
             mention `Self`; keep what changes in an atomic or a `Mutex`",
        );
    }
    let mut arguments = Vec::new();
    for (index, input) in typed_inputs_mut(&mut signature).enumerate() {
        let argument = local(&index.to_string());
        *input.pat = syn::parse_quote!(#argument);
        arguments.push(argument);
    }
    let (name, cfgs) = (&signature.ident, cfgs(&method.attrs));
    let generics = parameter_names(&signature.generics);
    let receiver = signature.receiver().map(|receiver| receiver.self_token);
    let awaited = signature.asyncness.map(|_| quote!(.await));
    Ok(quote! {
        #(#cfgs)*
        #[track_caller]
        #[allow(ungated_async_fn_track_caller)]
        #signature {
            #owner::#name::<#(#generics),*>(#aop::introduced::<#state>(#receiver), #(#arguments),*) #awaited
        }
    })
}
