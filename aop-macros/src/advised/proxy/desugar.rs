//! `async fn` as `fn -> impl Future`, the only way to promise `Send` in a trait.

use quote::quote;
use syn::{Block, Pat, Signature, Type, parse_quote};

use crate::runtime::{aop, local};
use crate::syntax::{mentions, peel, return_type, typed_inputs_mut};

/// Leaves any other signature as it is, but for `const`.
pub(super) fn plain_signature(signature: &Signature, send: bool) -> Signature {
    let mut plain = signature.clone();
    plain.constness = None;
    if plain.asyncness.take().is_some() {
        let (output, send) = (awaited(signature), send.then(|| quote!(+ #aop::Send)));
        plain.output = parse_quote!(-> impl #aop::Future<Output = #output> #send);
    }
    plain
}

fn awaited(signature: &Signature) -> Type {
    match return_type(signature) {
        never if matches!(peel(&never), Type::Never(_)) => parse_quote!(#aop::Never),
        output => output,
    }
}

/// Moves every argument into the future, so they drop when and as an `async fn` drops them.
pub(super) fn promise_send(signature: &mut Signature, body: Option<&mut Block>) {
    let output = awaited(signature);
    *signature = plain_signature(signature, true);
    let Some(body) = body else {
        return;
    };
    let receiver = signature.receiver().map(|receiver| {
        let token = receiver.self_token;
        quote!(let _ = &#token;)
    });
    let rebound: Vec<_> = typed_inputs_mut(signature).enumerate().map(|(position, input)| {
        let (attributes, pattern) = (std::mem::take(&mut input.attrs), (*input.pat).clone());
        if let Pat::Ident(syn::PatIdent { by_ref: None, subpat: None, ident, .. }) = &pattern {
            *input.pat = parse_quote!(#ident);
            return quote!(#(#attributes)* let #pattern = #ident;);
        }
        let name = local(&position.to_string());
        *input.pat = parse_quote!(#name);
        quote!(#[allow(unused_mut)] let mut #name = #name; #(#attributes)* let #pattern = #name;)
    }).collect();
    // The early return tells the block its type, which `?` and coercions need.
    let result = local("result");
    let typed = if mentions(&output, &["impl"]) {
        quote!(#body)
    } else {
        quote! {
            if let #aop::Some(#result) = #aop::None::<#output> { return #result; }
            let #result: #output = #body;
            #[allow(unreachable_code)]
            #result
        }
    };
    let future = quote!(async move { #receiver #(#rebound)* #typed });
    body.stmts = vec![syn::Stmt::Expr(syn::Expr::Verbatim(future), None)];
}
