//! `async fn` as `fn -> impl Future`, the only way to promise `Send` in a trait.

use quote::quote;
use syn::{Block, Pat, Signature, TraitItemFn, Type, WherePredicate, parse_quote};

use super::model::Member;
use crate::advised::method::scope::Scope;
use crate::runtime::{aop, local};
use crate::syntax::{any_ident, mentions, peel, return_type, typed_inputs_mut};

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

/// Rewrites the `async fn`s of a trait, and bounds the provided ones as their bodies need.
pub(super) fn promise_send(
    mut functions: Vec<&mut TraitItemFn>,
    members: &mut [Member],
    scope: &Scope,
) {
    let bounds: Vec<_> = (0..functions.len())
        .map(|index| provided_bounds(index, &functions, members, scope))
        .collect();
    for ((function, member), bounds) in functions.iter_mut().zip(members).zip(bounds) {
        if function.sig.asyncness.is_none() {
            continue;
        }
        if !bounds.is_empty() {
            function
                .sig
                .generics
                .make_where_clause()
                .predicates
                .extend(bounds);
            member.method.signature.generics = function.sig.generics.clone();
        }
        rewrite(&mut function.sig, function.default.as_mut());
        function.attrs.push(parse_quote! {
            #[allow(unused_parens, clippy::manual_async_fn, clippy::multiple_bound_locations, clippy::let_unit_value,
                    clippy::used_underscore_binding, clippy::no_effect_underscore_binding, clippy::redundant_locals,
                    clippy::diverging_sub_expression, clippy::type_repetition_in_bounds)]
        });
    }
}

/// What a provided `async fn` needs, for itself and for the others that its body names.
fn provided_bounds(
    start: usize,
    functions: &[&mut TraitItemFn],
    members: &[Member],
    scope: &Scope,
) -> Vec<WherePredicate> {
    let (mut pending, mut reached) = (vec![start], Vec::new());
    while let Some(index) = pending.pop() {
        let function = &functions[index];
        if function.sig.asyncness.is_some()
            && function.default.is_some()
            && !reached.contains(&index)
        {
            reached.push(index);
            let is_named = |other: &usize| {
                any_ident(&function.default, |name, _| {
                    *name == functions[*other].sig.ident
                })
            };
            pending.extend((0..functions.len()).filter(is_named));
        }
    }
    let (mut scope, mut predicates) = (scope.with_method(&functions[start].sig), Vec::new());
    for (ty, need) in reached
        .iter()
        .flat_map(|index| &members[*index].method.outer_needs)
    {
        for bound in need.lacking(ty, &scope) {
            predicates.push(parse_quote!(#ty: #bound));
            scope.promise(ty, [bound]);
        }
    }
    predicates
}

/// Moves every argument into the future, so they drop when and as an `async fn` drops them.
fn rewrite(signature: &mut Signature, body: Option<&mut Block>) {
    let output = awaited(signature);
    *signature = plain_signature(signature, true);
    let Some(body) = body else {
        return;
    };
    let receiver = signature.receiver().map(|receiver| {
        let token = receiver.self_token;
        quote!(let _ = &#token;)
    });
    let rebound: Vec<_> = typed_inputs_mut(signature)
        .enumerate()
        .map(|(position, input)| {
            let (attributes, pattern) = (std::mem::take(&mut input.attrs), (*input.pat).clone());
            if let Pat::Ident(syn::PatIdent {
                by_ref: None,
                subpat: None,
                ident,
                ..
            }) = &pattern
            {
                *input.pat = parse_quote!(#ident);
                return quote!(#(#attributes)* let #pattern = #ident;);
            }
            let name = local(&position.to_string());
            *input.pat = parse_quote!(#name);
            quote!(let mut #name = #name; #(#attributes)* let #pattern = #name;)
        })
        .collect();
    // The early return tells the block its type, which `?` and coercions need.
    let result = local("result");
    let statements = &body.stmts;
    let typed = if mentions(&output, &["impl"]) {
        quote!({ #(#statements)* })
    } else {
        quote! {
            #[allow(unreachable_code)]
            if let #aop::Some(#result) = #aop::None::<#output> { return #result; }
            let #result: #output = { #(#statements)* };
            #[allow(unreachable_code)]
            #result
        }
    };
    let future = quote!(async move { #receiver #(#rebound)* #typed });
    body.stmts = vec![syn::Stmt::Expr(syn::Expr::Verbatim(future), None)];
}
