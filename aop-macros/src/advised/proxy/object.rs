//! `#[advised(dyn)]`: `dyn Trait` as a type, in spite of native `async fn`s.
//!
//! Those methods get `where Self: Sized`, and a hidden supertrait with a blanket impl puts boxed twins
//! of them in the vtable. `Arc<D>` implements the trait through the twins.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{FnArg, ItemTrait, Lifetime, ReceiverKind, Signature, TraitItem, parse_quote};

use super::body::uncallable;
use super::bounds::{Bounds, generic_names};
use super::desugar::plain_signature;
use super::listing;
use super::model::Member;
use super::pointer::{excludes_objects, needs_sized};
use crate::advised::method::describe::invoke;
use crate::advised::method::future::Form;
use crate::advised::method::parameters::simplify_parameters;
use crate::advised::method::{Method, Receiver};
use crate::advised::supertraits::{may_be_advised, predicates, supertraits};
use crate::errors::Errors;
use crate::lifetimes::{fresh, name_elided};
use crate::runtime::{allow_lints, aop, aop_core, hidden_block};
use crate::syntax::{
    generic_params, last_name, mentions, mentions_bare_self, parameter_names, replace_self, spelled,
};

/// An `Arc` is `Send` only if what it points to is both.
pub(super) fn require_thread_safety(item: &mut ItemTrait) {
    for name in ["Send", "Sync"] {
        if supertraits(item).all(|it| last_name(it) != name) {
            let name = Ident::new(name, Span::call_site());
            item.colon_token.get_or_insert_default();
            item.supertraits.push(parse_quote!(#aop::#name));
        }
    }
}

/// Changes the trait, and returns the items that go beside it.
pub(super) fn expand(
    item: &mut ItemTrait,
    option: &Ident,
    members: &[Member],
    marker: &Ident,
    errors: &mut Errors,
) -> TokenStream {
    let mut is_possible = check_items(item, errors);
    let object = Object::new(item);
    let mut bounds = Bounds::new(item, &object.path, &object.target);
    let (mut parts, mut sized) = (Parts::default(), Vec::new());
    for member in members {
        let method = &member.method;
        let obstacle = obstacle(method);
        if obstacle.is_some() || has_twin(method) {
            sized.push(method.name());
        }
        match obstacle {
            Some(reason) => {
                let stub = left_out(member, reason, errors);
                is_possible &= stub.is_some() || member.is_provided;
                parts.forwarded.extend(stub);
            }
            None => {
                bounds.lift(method);
                bounds.defer(method);
                object.forward(method, &mut parts);
            }
        }
    }
    let expansion = is_possible.then(|| object.items(&parts, &bounds, marker));
    let twin = object.twin;
    for member in &mut item.items {
        if let TraitItem::Fn(it) = member
            && sized.contains(&&it.sig.ident)
        {
            // The compiler points here if the method is called on a bare `dyn`.
            let bound = quote_spanned!(option.span()=> Self: ::core::marker::Sized);
            let bounds = it.sig.generics.make_where_clause();
            bounds.predicates.push(parse_quote!(#bound));
        }
    }
    if is_possible {
        item.colon_token.get_or_insert_default();
        item.supertraits.push(parse_quote!(#twin));
    }
    quote!(#expansion)
}

fn check_items(item: &ItemTrait, errors: &mut Errors) -> bool {
    let excluding = supertraits(item).filter(|it| excludes_objects(it));
    let excluding = excluding.map(|it| {
        let message = format!(
            "a trait object cannot be `{}`; remove this supertrait",
            spelled(it)
        );
        (quote!(#it), message)
    });
    let associated = item.items.iter().filter_map(|member| match member {
        TraitItem::Type(syn::TraitItemType { ident, .. }) => Some((
            quote!(#ident),
            format!("`#[advised(dyn)]` takes no associated type; make it a parameter: `trait {}<{ident}>`", item.ident),
        )),
        TraitItem::Const(syn::TraitItemConst { ident, .. }) => Some((
            quote!(#ident),
            "a trait object has no constants; make it a method that takes `&self`".to_owned(),
        )),
        _ => None,
    });
    let found = excluding.chain(associated);
    found
        .map(|(tokens, message)| errors.at(tokens, message))
        .count()
        == 0
}

/// Why the method cannot be called on an `Arc<dyn Trait>`, and what to write instead.
fn obstacle(method: &Method) -> Option<(&'static str, &'static str)> {
    let inputs = || method.parameters.iter().map(|it| &it.ty);
    Some(match method.receiver {
        None => ("it has no `self`", "give it `&self`"),
        Some(Receiver::Ref | Receiver::Arc) if needs_sized(method) => {
            ("it needs `Self: Sized`", "remove that bound")
        }
        Some(Receiver::Ref | Receiver::Arc) => {
            if !parameter_names(&method.signature.generics).is_empty()
                || inputs().any(|it| mentions(it, &["impl"]))
            {
                ("it is generic", "take a concrete type or a `&dyn`")
            } else if mentions(&method.output, &["impl"])
                || method.future.is_none() && mentions(&method.signature.output, &["impl"])
            {
                (
                    "its result has no name",
                    "return a concrete type or a `Box<dyn …>`",
                )
            } else if inputs().chain([&method.output]).any(mentions_bare_self) {
                ("it names `Self`", "use a concrete type or an `Arc<dyn …>`")
            } else {
                return None;
            }
        }
        Some(_) => ("the target is shared", "take `&self`"),
    })
}

/// What the `Arc` has for a method that it cannot pass on; `None` for the default body.
fn left_out(
    member: &Member,
    (reason, fix): (&str, &str),
    errors: &mut Errors,
) -> Option<TokenStream> {
    let (method, cfgs) = (&member.method, &member.method.cfgs);
    let stub = uncallable(method, method.promises_send(), reason).filter(|_| !member.is_provided);
    // A default body would run on the `Arc`, in front of the proxy and past the method's advice.
    if member.is_join_point || stub.is_none() && !member.is_provided {
        let message = format!(
            "an `Arc<dyn …>` cannot call `{}`, because {reason}; {fix}, or give it a default body and \
             `#[advised(skip)]`",
            method.name()
        );
        errors.at(method.name(), message);
    }
    stub.map(|stub| quote!(#(#cfgs)* #stub))
}

fn has_twin(method: &Method) -> bool {
    (method.future.as_ref()).is_some_and(|it| it.form != Form::Boxed)
}

/// The methods of the hidden supertrait, of its blanket impl, and of the impl for `Arc`.
#[derive(Default)]
struct Parts {
    declared: Vec<TokenStream>,
    boxed: Vec<TokenStream>,
    forwarded: Vec<TokenStream>,
}

struct Object<'a> {
    item: &'a ItemTrait,
    target: Ident,
    twin_name: Ident,
    /// The trait and its hidden supertrait, with their generic arguments.
    path: TokenStream,
    twin: TokenStream,
}

impl<'a> Object<'a> {
    fn new(item: &'a ItemTrait) -> Self {
        let (name, arguments) = (&item.ident, generic_names(&item.generics));
        let twin_name = format_ident!("__AopDyn{}", name, span = Span::call_site());
        Self {
            item,
            target: Ident::new("__AopD", Span::call_site()),
            path: quote!(#name<#(#arguments),*>),
            twin: quote!(#twin_name<#(#arguments),*>),
            twin_name,
        }
    }

    fn forward(&self, method: &Method, parts: &mut Parts) {
        let Self {
            target, path, twin, ..
        } = self;
        let (cfgs, name) = (&method.cfgs, method.name());
        let mut signature = plain_signature(&method.signature, method.promises_send());
        let values = simplify_parameters(&mut signature);
        let (this, mut passed) = (&values[0], values.clone());
        passed[0] = match method.receiver {
            Some(Receiver::Arc) => quote!(#aop::Arc::clone(&*#this)),
            _ => quote!(&**#this),
        };
        let callee = quote!(<#target as #path>::#name);
        let mut call = invoke(method, &callee, &passed);
        if has_twin(method) {
            let head = self.twin_of(method, signature.clone());
            let (hidden, own) = (&head.ident, invoke(method, &callee, &values));
            parts.declared.push(quote!(#(#cfgs)* #head;));
            (parts.boxed).push(quote!(#(#cfgs)* #head { #aop::Box::pin(#own) }));
            // The box's lifetime is the overlap of several, which only an async block can hide.
            let boxed = invoke(method, &quote!(<#target as #twin>::#hidden), &passed);
            call = quote!(async move { #boxed.await });
        }
        (parts.forwarded).push(quote!(#(#cfgs)* #[inline] #signature { #call }));
    }

    /// The method with a boxed future, which every lifetime and type that it may hold outlives.
    fn twin_of(&self, method: &Method, mut signature: Signature) -> Signature {
        let (mut made, mut output) = (Vec::new(), method.output.clone());
        let mut of_self = None;
        for input in &mut signature.inputs {
            match input {
                FnArg::Typed(typed) => name_elided(&mut typed.ty, || fresh(&mut made)),
                FnArg::Receiver(_) if method.receiver == Some(Receiver::Arc) => {}
                FnArg::Receiver(receiver) => {
                    let written = match &receiver.kind {
                        ReceiverKind::Reference(_, Some(it), _) if it.ident != "_" => Some(it),
                        _ => None,
                    };
                    let lifetime = written.cloned().unwrap_or_else(|| fresh(&mut made));
                    let token = receiver.self_token;
                    *receiver = parse_quote!(&#lifetime #token);
                    of_self = Some(lifetime);
                }
            }
        }
        let future: Lifetime = parse_quote!('__aop_future);
        let elided = of_self.or(made.first().cloned());
        name_elided(&mut output, || elided.as_ref().unwrap_or(&future).clone());

        for lifetime in made.iter().chain([&future]) {
            signature.generics.params.push(parse_quote!(#lifetime));
        }
        let lifetimes = (signature.generics.lifetimes()).chain(self.item.generics.lifetimes());
        let lifetimes = lifetimes.map(|syn::LifetimeParam { lifetime, .. }| quote!(#lifetime));
        let types = self.item.generics.type_params();
        let types = types.map(|syn::TypeParam { ident, .. }| quote!(#ident));
        let held: Vec<_> = lifetimes.chain(types).chain([quote!(Self)]).collect();
        let bounds = &mut signature.generics.make_where_clause().predicates;
        bounds
            .extend((held.iter()).map(|it| -> syn::WherePredicate { parse_quote!(#it: #future) }));

        let send = method.promises_send().then(|| quote!(+ #aop::Send));
        signature.ident = format_ident!("__aop_dyn_{}", method.name(), span = Span::call_site());
        signature.output = parse_quote! {
            -> #aop::Pin<#aop::Box<dyn #aop::Future<Output = #output> #send + #future>>
        };
        signature
    }

    fn items(&self, parts: &Parts, bounds: &Bounds<'_>, marker: &Ident) -> TokenStream {
        let Self {
            item,
            target,
            twin_name,
            path,
            twin,
        } = self;
        let Parts {
            declared,
            boxed,
            forwarded,
        } = parts;
        let (name, params) = (spelled(&item.ident), generic_params(&item.generics, target));
        let (list, describe, describe_type, opaque) = (
            listing::list(&name),
            listing::target(&name),
            listing::target_type(&name),
            listing::opaque_type(&name),
        );
        let on_parameters = predicates(&item.generics).filter(|it| !mentions(it, &["Self"]));
        let on_parameters: Vec<_> = on_parameters.collect();
        let on_target = predicates(&item.generics).map(|it| replace_self(it, target, target));
        let on_target: Vec<_> = on_target.collect();
        let lifetimes = item.generics.lifetimes().map(|it| &it.lifetime);
        let types = item.generics.type_params().map(|it| &it.ident);
        let proxy =
            quote!(#aop_core::Proxy<#marker, #target, #aop_core::Weaver, #aop::Arc<#target>>);
        let (unsafety, check) = (item.unsafety, self.check_supertraits(parts));
        let impls = hidden_block(quote! {
            #check
            impl<#params #target: #path> #twin for #target where #(#on_target,)* { #(#boxed)* }

            #[diagnostic::do_not_recommend]
            #unsafety impl<#params #target: ?#aop::Sized> #path for #aop::Arc<#target> #bounds {
                #(#forwarded)*
                fn #describe(&self) -> #aop::TargetInfo<'_> { <#target as #path>::#describe(&**self) }
                #opaque
            }

            #[diagnostic::do_not_recommend]
            impl<#params #target: #path + 'static> #aop_core::ImplementedBy<#target> for dyn #path
            where #(#on_target,)* #(#lifetimes: 'static,)* #(#types: 'static,)* #proxy: #path {
                type Proxy = #proxy;
                type Marker = #marker;
                fn __list(lister: &mut impl #aop::Lister) { <#target as #path>::#list(lister) }
                fn __describe(target: &#target) -> #aop::TargetInfo<'_> { <#target as #path>::#describe(target) }
                fn __describe_type() -> #aop::Option<#aop::TargetInfo<'static>> { <#target as #path>::#describe_type() }
                #[inline]
                fn __wrap(proxy: #proxy) -> #proxy { proxy }
                #[inline]
                fn erase(proxy: #aop::Arc<#proxy>) -> #aop::Arc<Self> { proxy }
            }
        });
        let (allow, visibility) = (allow_lints(), &item.vis);
        let own_params = generic_params(&item.generics, &quote!(Self));
        quote! {
            #[doc(hidden)] #[allow(dead_code, unreachable_pub)] #allow
            #visibility trait #twin_name<#own_params> where #(#on_parameters,)* { #(#declared)* }
            #impls
        }
    }

    /// Without this, the mistake would show only at a call, as a method that `dyn` does not have.
    fn check_supertraits(&self, parts: &Parts) -> Option<TokenStream> {
        let (item, path) = (self.item, &self.path);
        let checks = may_be_advised(item).map(|supertrait| {
            let message = format!(
                "`Arc<dyn {}>` must implement `{}` too; write `#[advised(dyn)]` on that trait as well",
                item.ident,
                spelled(supertrait),
            );
            quote_spanned! {syn::spanned::Spanned::span(supertrait)=>
                const _: () = {
                    #[diagnostic::on_unimplemented(message = #message)]
                    trait Supertrait {}
                    #[diagnostic::do_not_recommend]
                    impl<T: #supertrait> Supertrait for T {}
                    const fn check<T: Supertrait>() {}
                    check::<::std::sync::Arc<dyn #path>>();
                };
            }
        });
        (!parts.declared.is_empty() && item.generics.params.is_empty()).then(|| quote!(#(#checks)*))
    }
}
