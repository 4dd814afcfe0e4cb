//! Weaving one function in place.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, Block, ImplItemFn, ItemImpl, Path, Signature, Visibility, parse_quote};

use super::body_trait;
use super::hidden::hidden_function;
use crate::advised::method::describe::{Group, Owner, dispatch, invoke};
use crate::advised::method::future::Form;
use crate::advised::method::parameters::simplify_parameters;
use crate::advised::method::scope::Scope;
use crate::advised::method::{Markup, Method};
use crate::annotation::Annotations;
use crate::errors::fail;
use crate::runtime::{allow_lints, aop};
use crate::syntax::cfgs;

/// What the functions of one item share.
pub(super) struct Site<'a> {
    pub(super) with: &'a Path,
    pub(super) owner: Owner,
    pub(super) scope: Scope,
    /// An `Option<fn() -> &'static str>` expression.
    pub(super) target: TokenStream,
    pub(super) native_is_send: bool,
}

pub(super) fn owner(name: String) -> Owner {
    Owner {
        name,
        also: None,
        annotations: Annotations::default(),
        is_unsafe: false,
        is_in_place: true,
        infers_send: true,
        has_heirs: false,
    }
}

impl Site<'_> {
    pub(super) fn method(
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
    pub(super) fn weave_member(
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
            function.block =
                self.wrapper(&method, attrs, sig, &quote!(), &quote!(Self::#name), None);
            return Ok(Some(quote!(#(#cfgs)* #body)));
        };
        let items = body_trait::declare(block, path, sig, &name, &body);
        let (_, arguments, _) = block.generics.split_for_impl();
        let hidden = quote!(<Self as __AopBody #arguments>::#name);
        let ancestor = quote!(<Self as __AopBody #arguments>::__aop_ancestor());
        function.block = self.wrapper(&method, attrs, sig, &items, &hidden, Some(ancestor));
        Ok(None)
    }

    /// The original function's new body. Its parameters become plain names.
    pub(super) fn wrapper(
        &self,
        method: &Method,
        attributes: &mut Vec<Attribute>,
        signature: &mut Signature,
        items: &TokenStream,
        body: &TokenStream,
        ancestor: Option<TokenStream>,
    ) -> Block {
        attributes.push(parse_quote!(#[allow(clippy::used_underscore_binding)]));
        let values = simplify_parameters(signature);
        let marker = Ident::new("__AopGroup", Span::call_site());
        let mut group = Group::new(&self.owner, marker.clone());
        let join_point = group.add(method);
        let (description, target, allow) = (group.finish(), &self.target, allow_lints());
        let with = self.with;
        let with = quote_spanned!(with.span()=> &#with);
        let ancestor = ancestor.unwrap_or_else(|| quote!(#aop::PhantomData::<()>));
        let carrier = quote!(#aop::InPlace(#with, &__AOP_SITE, #ancestor));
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
