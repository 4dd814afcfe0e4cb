//! `#[advised(with = …)]` on a function or an impl.
//!
//! The body moves, untouched, into a hidden function with the same signature, so `self`, `return`,
//! `?`, patterns and error locations all work as before. The original function passes its
//! arguments through the advice to that one.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{
    Attribute, Block, FnArg, ImplItem, ImplItemFn, ItemFn, ItemImpl, Path, Signature, Visibility,
    parse_quote,
};

use super::marks::Mark;
use super::method::describe::{Group, Owner, dispatch, invoke, trait_path};
use super::method::future::Form;
use super::method::scope::Scope;
use super::method::{Markup, Method, plain_name};
use super::{Options, cfg};
use crate::annotation::Annotations;
use crate::errors::{Errors, fail};
use crate::pointcut::optional;
use crate::runtime::{allow_lints, aop, local};
use crate::syntax::{cfgs, head, replace_self, spelled, typed_inputs_mut};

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
    let mut members = cfg::split(std::mem::take(&mut item.items));
    let markups: Vec<_> = members
        .iter_mut()
        .map(|member| match member {
            ImplItem::Fn(it) => Some(Markup::take(&mut it.attrs, &mut it.sig, errors)),
            _ => None,
        })
        .collect();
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
        // An impl of a trait has no room for another method, so the body gets a trait of its own.
        let (ty, allow) = (&block.self_ty, allow_lints());
        let (generics, arguments, where_clause) = block.generics.split_for_impl();
        let outside =
            |tokens: &dyn quote::ToTokens| replace_self(&quote!(#tokens), ty, &quote!(Self));
        let (declared, supertrait, bounds) = (
            declaration(sig, &name, &outside),
            outside(path),
            outside(&where_clause),
        );
        let items = quote! {
            #allow
            trait __AopBody #generics: #supertrait #bounds { #declared; }
            #[allow(non_local_definitions)]
            impl #generics __AopBody #arguments for #ty #where_clause { #body }
        };
        function.block = self.wrapper(
            &method,
            attrs,
            sig,
            &items,
            &quote!(<Self as __AopBody #arguments>::#name),
        );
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
    let inputs = signature.inputs.iter_mut().enumerate();
    let values = inputs.map(|(position, input)| match input {
        FnArg::Receiver(receiver) => {
            receiver.mutability = None;
            let token = receiver.self_token;
            quote!(#token)
        }
        FnArg::Typed(typed) => {
            let name = plain_name(&typed.pat)
                .cloned()
                .unwrap_or_else(|| local(&position.to_string()));
            *typed.pat = parse_quote!(#name);
            typed.attrs.clear();
            quote!(#name)
        }
    });
    values.collect()
}

/// The body under another name. Lint levels follow it; an `expect` could be met in either place,
/// so it becomes an `allow`.
fn hidden_function(
    attributes: &mut [Attribute],
    signature: &Signature,
    name: &Ident,
    block: &Block,
) -> TokenStream {
    let mut copied = Vec::new();
    for attribute in attributes {
        if let syn::Meta::List(list) = &mut attribute.meta
            && list.path.is_ident("expect")
        {
            list.path = parse_quote!(allow);
        }
        if ["allow", "warn", "deny", "target_feature"]
            .iter()
            .any(|it| attribute.path().is_ident(it))
        {
            copied.push(Attribute {
                style: syn::AttrStyle::Outer,
                ..attribute.clone()
            });
        }
    }
    let signature = Signature {
        ident: name.clone(),
        abi: None,
        ..signature.clone()
    };
    quote! {
        #(#copied)*
        #[allow(
            dead_code, non_snake_case, clippy::unnecessary_wraps, clippy::unused_async, clippy::unused_self,
            clippy::needless_pass_by_value, clippy::trivially_copy_pass_by_ref, clippy::ptr_arg,
            clippy::boxed_local, clippy::too_many_arguments,
        )]
        #signature #block
    }
}

/// The signature for the hidden trait, where `Self` is no longer the implementing type.
fn declaration(
    signature: &Signature,
    name: &Ident,
    outside: &dyn Fn(&dyn quote::ToTokens) -> TokenStream,
) -> TokenStream {
    let mut plain = signature.clone();
    simplify_parameters(&mut plain);
    for input in typed_inputs_mut(&mut plain) {
        *input.ty = syn::Type::Verbatim(outside(&input.ty));
    }
    let Signature {
        asyncness,
        safety,
        generics,
        inputs,
        output,
        ..
    } = &plain;
    let (params, output, bounds) = (
        outside(generics),
        outside(output),
        outside(&generics.where_clause),
    );
    quote!(#asyncness #safety fn #name #params (#inputs) #output #bounds)
}

/// The hidden trait must name the lifetimes in `impl Display for &Name<'_>`.
pub(super) fn name_elided_lifetimes(item: &mut ItemImpl) {
    struct Namer(Vec<syn::Lifetime>);

    impl Namer {
        fn fresh(&mut self) -> syn::Lifetime {
            self.0.push(syn::Lifetime::new(
                &format!("'__aop{}", self.0.len()),
                Span::call_site(),
            ));
            self.0[self.0.len() - 1].clone()
        }
    }

    impl VisitMut for Namer {
        fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
            if lifetime.ident == "_" {
                *lifetime = self.fresh();
            }
        }

        fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
            reference.lifetime.get_or_insert_with(|| self.fresh());
            syn::visit_mut::visit_type_reference_mut(self, reference);
        }

        fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}
        fn visit_parenthesized_generic_arguments_mut(
            &mut self,
            _: &mut syn::ParenthesizedGenericArguments,
        ) {
        }
    }

    let mut namer = Namer(Vec::new());
    namer.visit_type_mut(&mut item.self_ty);
    if let Some((path, _)) = &mut item.trait_ {
        namer.visit_path_mut(path);
    }
    for lifetime in namer.0 {
        item.generics.params.insert(0, parse_quote!(#lifetime));
    }
}
