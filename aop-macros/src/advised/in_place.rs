//! `#[advised(with = …)]` on a function, an impl or a trait.
//!
//! The body moves, untouched, into a hidden function with the same signature, so `self`, `return`,
//! `?`, patterns and error locations all work as before. The original function passes its
//! arguments through the advice to that one.

mod body_trait;
mod hidden;
mod provided;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{
    Attribute, Block, FnArg, ImplItem, ImplItemFn, ItemFn, ItemImpl, Path, Signature, Visibility,
    parse_quote,
};

use hidden::hidden_function;
pub(super) use provided::{has_provided_methods, trait_block};

use super::marks::Mark;
use super::method::describe::{Group, Owner, dispatch, invoke, trait_path};
use super::method::future::Form;
use super::method::scope::Scope;
use super::method::{Markup, Method, plain_name};
use super::{Options, cfg};
use crate::annotation::Annotations;
use crate::errors::{Errors, fail};
use crate::lifetimes::name_elided_lifetimes;
use crate::pointcut::optional;
use crate::runtime::{allow_lints, aop, local};
use crate::syntax::{cfgs, head, spelled};

/// What the functions of one item share.
struct Site<'a> {
    with: &'a Path,
    owner: Owner,
    scope: Scope,
    /// An `Option<fn() -> &'static str>` expression.
    target: TokenStream,
    native_is_send: bool,
}

fn owner(name: String) -> Owner {
    Owner {
        name,
        also: None,
        annotations: Annotations::default(),
        is_unsafe: false,
        is_in_place: true,
        infers_send: true,
    }
}

pub(super) fn function(
    item: ItemFn,
    with: &Path,
    options: &Options,
    errors: &mut Errors,
) -> TokenStream {
    let site = Site {
        with,
        owner: owner(String::new()),
        scope: Scope::default(),
        target: optional(None),
        native_is_send: options.local.is_none(),
    };
    let mut output = TokenStream::new();
    for mut item in cfg::split(vec![item]) {
        let markup = Markup::take(&mut item.attrs, &mut item.sig, errors);
        if let Some(receiver) = item.sig.receiver() {
            errors.at(
                receiver,
                "put `#[advised(with = …)]` on the `impl`, and a plain `#[advised]` on this method to pick it alone",
            );
        } else if let Some(method) =
            errors.keep(site.method(&item.attrs, &item.vis, &item.sig, &markup))
        {
            let name = Ident::new("__aop_body", Span::call_site());
            let body = hidden_function(&mut item.attrs, &item.sig, &name, &item.block);
            *item.block = site.wrapper(
                &method,
                &mut item.attrs,
                &mut item.sig,
                &body,
                &quote!(#name),
            );
        }
        output.extend(quote!(#item));
    }
    output
}

pub(super) fn impl_block(
    mut item: ItemImpl,
    with: &Path,
    options: &Options,
    errors: &mut Errors,
) -> TokenStream {
    name_elided_lifetimes(&mut item);
    let (scope, ty) = (Scope::of_impl(&item), &item.self_ty);
    let name = head(ty).map_or_else(|| spelled(ty), |(name, _)| name);
    let target = if scope.is_concrete(ty) {
        let ty = scope.with_lifetimes(ty, "static");
        quote!(::core::any::type_name::<#ty>)
    } else {
        quote!(|| ::core::concat!(::core::module_path!(), "::", #name))
    };
    let site = Site {
        with,
        owner: Owner {
            also: item.trait_.as_ref().map(|(path, _)| trait_path(path)),
            annotations: Annotations::take(&mut item.attrs, errors),
            is_unsafe: item.unsafety.is_some(),
            ..owner(name)
        },
        scope,
        target: optional(Some(target)),
        native_is_send: options.local.is_none(),
    };
    let mut members = cfg::split(item.items.clone());
    let markups = Markup::take_all(&mut members, errors);
    let any_chosen = markups.iter().flatten().any(|it| it.mark == Mark::Chosen);
    let mut siblings = Vec::new();
    for (member, markup) in members.iter_mut().zip(&markups) {
        match (member, markup) {
            (ImplItem::Fn(function), Some(markup)) => match markup.mark.exclusion(any_chosen) {
                Some(reason) => markup.forbid_annotations(reason, errors),
                None => siblings.extend(
                    errors
                        .keep(site.weave_member(&item, function, markup))
                        .flatten(),
                ),
            },
            (ImplItem::Macro(call), _) => {
                unseen_macro(&mut call.attrs, &call.mac, any_chosen, errors)
            }
            _ => {}
        }
    }
    item.items = members;
    item.items
        .extend(siblings.into_iter().map(ImplItem::Verbatim));
    quote!(#item)
}

/// A macro among the members may declare functions, which would get no advice.
pub(super) fn unseen_macro(
    attributes: &mut Vec<Attribute>,
    call: &syn::Macro,
    any_chosen: bool,
    errors: &mut Errors,
) {
    if Mark::take(attributes, errors)
        .exclusion(any_chosen)
        .is_none()
    {
        errors.at(
            &call.path,
            "`#[advised]` cannot see the functions that this macro declares, so they would get no advice; write \
             them out, or accept that with `#[advised(skip)]` on the macro call",
        );
    }
}

impl Site<'_> {
    fn method(
        &self,
        attributes: &[Attribute],
        visibility: &Visibility,
        signature: &Signature,
        markup: &Markup,
    ) -> syn::Result<Method> {
        if let Some(token) = signature.constness {
            return fail(
                token,
                "advice cannot run in a `const fn`; remove `const`, or mark the function `#[advised(skip)]`",
            );
        }
        let mut method = Method::new(
            attributes,
            visibility,
            signature,
            markup,
            &self.scope,
            self.native_is_send,
        );
        // Everything generated for it stands inside it.
        method.cfgs.clear();
        // The trait may promise `Send` for an `impl Future` that does not repeat it.
        if let Some(future) = &mut method.future
            && future.form == Form::Opaque
            && self.owner.is_trait_impl()
        {
            future.is_send |= self.native_is_send;
        }
        method.check_limits().map(|()| method)
    }

    /// Returns the hidden method, if it goes beside the original.
    fn weave_member(
        &self,
        block: &ItemImpl,
        function: &mut ImplItemFn,
        markup: &Markup,
    ) -> syn::Result<Option<TokenStream>> {
        let ImplItemFn {
            attrs, sig, vis, ..
        } = function;
        let visibility = if block.trait_.is_some() {
            parse_quote!(pub)
        } else {
            vis.clone()
        };
        let method = self.method(attrs, &visibility, sig, markup)?;
        let name = format_ident!("__aop_{}", sig.ident.unraw(), span = Span::call_site());
        let body = hidden_function(attrs, sig, &name, &function.block);
        let Some((path, _)) = &block.trait_ else {
            let cfgs = cfgs(attrs);
            function.block = self.wrapper(&method, attrs, sig, &quote!(), &quote!(Self::#name));
            return Ok(Some(quote!(#(#cfgs)* #body)));
        };
        let items = body_trait::declare(block, path, sig, &name, &body);
        let (_, arguments, _) = block.generics.split_for_impl();
        let hidden = quote!(<Self as __AopBody #arguments>::#name);
        function.block = self.wrapper(&method, attrs, sig, &items, &hidden);
        Ok(None)
    }

    /// The original function's new body. Its parameters become plain names.
    fn wrapper(
        &self,
        method: &Method,
        attributes: &mut Vec<Attribute>,
        signature: &mut Signature,
        items: &TokenStream,
        body: &TokenStream,
    ) -> Block {
        attributes.push(parse_quote!(#[allow(clippy::used_underscore_binding)]));
        let values = simplify_parameters(signature);
        let marker = Ident::new("__AopGroup", Span::call_site());
        let mut group = Group::new(&self.owner, marker.clone());
        let join_point = group.add(method);
        let (description, target, allow) = (group.finish(), &self.target, allow_lints());
        let with = self.with;
        let with = quote_spanned!(with.span()=> &#with);
        let carrier = quote!(#aop::InPlace(#with, &__AOP_SITE));
        let call = dispatch(method, &join_point, &carrier, &values, |values| {
            invoke(method, body, values)
        });
        let call = match method.future.as_ref().map(|future| future.form) {
            Some(Form::Native) => quote!(#call.await),
            Some(Form::Boxed) => quote!(#call.boxed(|future| future)),
            _ => call,
        };
        let statements = quote! {
            #items
            #allow
            {
                use #aop::Fallback as _;
                enum #marker {}
                #description
                static __AOP_SITE: #aop::Site = #aop::Site::new(#target, __AOP_OWNER_TAGS);
                #call
            }
        };
        Block {
            brace_token: syn::token::Brace::default(),
            stmts: vec![syn::Stmt::Expr(syn::Expr::Verbatim(statements), None)],
        }
    }
}

/// Replaces patterns with names, and returns the receiver and arguments.
pub(super) fn simplify_parameters(signature: &mut Signature) -> Vec<TokenStream> {
    let (inputs, mut taken) = (signature.inputs.iter_mut().enumerate(), Vec::new());
    let values = inputs.map(|(position, input)| match input {
        FnArg::Receiver(receiver) => {
            receiver.mutability = None;
            let token = receiver.self_token;
            quote!(#token)
        }
        FnArg::Typed(typed) => {
            // A method without a body may use a name twice.
            let name = plain_name(&typed.pat).filter(|it| !taken.contains(&it.unraw()));
            let name = name.map_or_else(|| local(&position.to_string()), Ident::clone);
            taken.push(name.unraw());
            *typed.pat = parse_quote!(#name);
            typed.attrs.clear();
            quote!(#name)
        }
    });
    values.collect()
}
