//! The code that calls around advice.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

use super::inputs::{bound_input, call, context_input};
use super::model::{Advice, Input, Kind};
use crate::runtime::{aop, aop_core, local};

/// The body of `impl Around<INDEX>`.
pub(super) fn items(index: usize, advice: &Advice) -> TokenStream {
    let (this, proceed, bindings) = (local("aspect"), local("call"), local("bindings"));
    let (is_async, replay) = match advice.kind {
        Kind::Around { is_async, replay } => (is_async, replay),
        _ => (true, false),
    };
    let replay = if replay { quote!(Many) } else { quote!(Once) };
    let start = start(advice);
    let (run, run_async) = if is_async {
        let blocking = quote!(#aop::Blocking(#proceed));
        let future = quote!(<Self as #aop::Around<#index>>::run_async(#this, #blocking, #bindings));
        (quote!(#aop::block_on(#future)), start)
    } else {
        (start, quote!(#aop::sync_only::<__AopCall::Output>()))
    };
    quote! {
        type Replay = #aop::#replay;

        #[inline(always)]
        fn run<'__aop, __AopCall: #aop::SyncCall + '__aop>(
            &'__aop self, #proceed: __AopCall, #bindings: #aop::Bindings,
        ) -> impl #aop::Exit<__AopCall::Output> {
            let #this = self;
            #run
        }

        #[inline(always)]
        fn run_async<'__aop, __AopCall: #aop_core::AsyncCall + '__aop>(
            &'__aop self, #proceed: __AopCall, #bindings: #aop::Bindings,
        ) -> impl #aop::Future<Output: #aop::Exit<__AopCall::Output>> + '__aop {
            let #this = self;
            #run_async
        }
    }
}

/// Binds the values, and calls the advice without awaiting it.
fn start(advice: &Advice) -> TokenStream {
    let (proceed, bindings, binder, held) = (
        local("call"),
        local("bindings"),
        local("binder"),
        local("held"),
    );
    let bind = quote! {
        let #binder = #aop::Binder { jp: #aop_core::AnyCall::join_point(&#proceed), bindings: #bindings };
    };
    if let Kind::PerFlow = advice.kind {
        let state = call(&advice.function, context_input);
        return quote!(#aop::per_flow(#proceed, move |#binder| #state));
    }
    let mut values = Vec::new();
    let invocation = call(&advice.function, |input| {
        let index = syn::Index::from(values.len());
        match input {
            Input::Argument(bound) => {
                let (ty, slot) = (&bound.ty, bound.slot);
                // By path, or a trait in scope could take over and keep what `holding` lends.
                let to_owned = quote!(#aop::Probe::<#ty>::TO_OWNED);
                values.push(quote!(#aop::Binder::hold::<#ty, _>(&#binder, #slot, #to_owned)));
                quote!(#aop::Held::get(&#held.#index))
            }
            Input::Annotation(_) => {
                values.push(bound_input(input));
                quote!(#held.#index)
            }
            _ => quote!(#proceed),
        }
    });
    if values.is_empty() {
        return invocation;
    }
    let holds_arguments = advice
        .function
        .inputs
        .iter()
        .any(|it| matches!(it, Input::Argument(_)));
    let finish = match advice.kind {
        Kind::Around { is_async: true, .. } if holds_arguments => {
            quote!(#aop::holding(#held, move |#held| #invocation))
        }
        _ => invocation,
    };
    quote! {
        use #aop::OwnedFallback as _;
        #bind
        let #held = (#(#values,)*);
        #finish
    }
}

/// A `fn() -> bool`; see `witness` in `aop-core`.
pub(super) fn send_test(advice: &Advice) -> TokenStream {
    let name = &advice.function.name;
    // The compiler points at the advice if that asks for a longer borrow.
    let the_call = Ident::new("__aop_the_call", Span::mixed_site().located_at(name.span()));
    let with = |witness: TokenStream| {
        let receiver = advice
            .function
            .has_receiver
            .then(|| quote!(#aop::conjure(),));
        let inputs = advice.function.inputs.iter().map(|input| match input {
            Input::Call => quote!(#aop::conjure::<#aop::#witness>()),
            Input::Argument(_) => quote_spanned!(name.span()=> #aop::lent_for(&#the_call)),
            _ => quote!(#aop::conjure()),
        });
        quote_spanned!(name.span()=> Self::#name(#receiver #(#inputs),*))
    };
    let (sending, local) = (with(quote!(SendWitness)), with(quote!(LocalWitness)));
    let binds = (advice.function.inputs.iter()).any(|it| matches!(it, Input::Argument(_)));
    let keeps_nothing =
        binds.then(|| quote!(let _ = || #aop::advice_must_not_return_a_borrow(#sending);));
    // Without `mut`, a constant of that name would take the local's place, and be `'static`.
    let declared = quote_spanned!(the_call.span()=> let mut #the_call = (););
    quote! {
        || {
            use #aop::{IsLocal as _, IsSend as _};
            #declared
            let _ = || #aop::advice_must_be_send(#sending);
            #keeps_nothing
            #aop::Verdict::is_send((&&#aop::returned(|| #local)).__aop_verdict())
        }
    }
}
