//! Reading the attributes of an `#[aspect]` block, and removing them from it.

use proc_macro2::{Ident, TokenStream};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Attribute, ImplItem, ImplItemFn, ItemImpl, LitStr, Meta, Token};

use super::advice::{self, Options};
use super::model::{Advice, Aspect, Function, Kind, Named};
use crate::errors::{Errors, fail};
use crate::options::{parse_options, value};
use crate::pointcut::Pointcut;
use crate::syntax::{cfgs, head, take_named};

const ATTRIBUTES: &[&str] = &[
    "before",
    "after",
    "after_returning",
    "after_throwing",
    "around",
    "pointcut",
    "check",
    "declare_error",
    "introduce",
    "per_flow",
];

pub(super) fn aspect(options: TokenStream, block: &mut ItemImpl, errors: &mut Errors) -> Aspect {
    let mut aspect = Aspect::default();
    let read_aim = |input: ParseStream<'_>| {
        aspect
            .aim
            .read(input, "`#[aspect]`", &["at", "order", "resource"])
    };
    errors.keep(read_aim.parse2(options));
    for attribute in take_named(&mut block.attrs, "declare_error") {
        let name = Ident::new("declare_error", attribute.span());
        aspect
            .advice
            .extend(errors.keep(policy(&attribute, name, &[])));
    }
    block.items.retain_mut(|item| match item {
        ImplItem::Fn(function) => read_function(function, &mut aspect, errors),
        _ => true,
    });
    if let Some((name, _)) = head(&block.self_ty) {
        aspect.own_references(&name);
    }
    aspect
}

/// Returns whether the function stays in the block.
fn read_function(function: &mut ImplItemFn, aspect: &mut Aspect, errors: &mut Errors) -> bool {
    let ours: Vec<_> = function
        .attrs
        .extract_if(.., |attribute| own_name(attribute, errors).is_some())
        .collect();
    if ours.is_empty() {
        aspect.predicates.extend(advice::predicate(function));
        return true;
    }
    let mut stays = false;
    for attribute in &ours {
        match own_name(attribute, &mut Errors::default()).unwrap_or_default() {
            name if !attribute.path().is_ident(name) => stays = true,
            "pointcut" => {
                errors.keep(require_empty(function, "pointcut"));
                let literal = attribute.parse_args().or_else(|_| {
                    fail(
                        attribute,
                        "expected the pointcut, as in `#[pointcut(\"within(crate::billing)\")]`",
                    )
                });
                aspect.pointcuts.push(Named {
                    attributes: function.attrs.clone(),
                    visibility: function.vis.clone(),
                    name: function.sig.ident.clone(),
                    pointcut: errors.keep(literal.and_then(|literal| Pointcut::new(literal, &[]))),
                });
            }
            "declare_error" => {
                errors.keep(require_empty(function, "declare_error"));
                let policy = policy(attribute, function.sig.ident.clone(), &function.attrs);
                aspect.advice.extend(errors.keep(policy));
            }
            name => {
                stays = true;
                let advice =
                    options(attribute, name).and_then(|it| advice::read(name, it, function));
                aspect.advice.extend(errors.keep(advice));
            }
        }
    }
    if stays {
        // Advice has the signature that the toolkit calls, whatever its body needs.
        function.attrs.push(syn::parse_quote! {
            #[allow(clippy::unused_self, clippy::trivially_copy_pass_by_ref, clippy::ptr_arg,
                    clippy::needless_pass_by_value, clippy::unused_async, clippy::unnecessary_wraps)]
        });
        if !errors.is_empty() {
            function.attrs.push(syn::parse_quote!(#[allow(dead_code)]));
        }
    }
    stays
}

/// The attribute of ours that this is, or that it misspells.
fn own_name(attribute: &Attribute, errors: &mut Errors) -> Option<&'static str> {
    const LOOKALIKES: &[&str] = &[
        "expect", "allow", "cold", "warn", "deny", "test", "cfg", "doc",
    ];
    let is_inside = |name: &&&str| crate::syntax::mentions(&attribute.meta, &[**name]);
    if attribute.path().is_ident("cfg_attr")
        && let Some(name) = ATTRIBUTES.iter().find(is_inside)
    {
        errors.at(
            attribute,
            "advice attributes cannot stand in `cfg_attr`; put `#[cfg(…)]` on the function",
        );
        return Some(name);
    }
    let written = attribute.path().get_ident()?.to_string();
    if let Some(name) = ATTRIBUTES.iter().find(|name| **name == written) {
        return Some(name);
    }
    let near = pointcut_parser::__private::nearest(&written, ATTRIBUTES.iter().copied());
    let near = near.filter(|near| {
        near.len().abs_diff(written.len()) < 2 && !LOOKALIKES.contains(&written.as_str())
    })?;
    errors.at(
        attribute.path(),
        format!("unknown attribute `{written}`\nhelp: did you mean `{near}`?"),
    );
    Some(near)
}

fn require_empty(function: &ImplItemFn, attribute: &str) -> syn::Result<()> {
    let name = &function.sig.ident;
    let has_inputs = crate::syntax::typed_inputs(&function.sig).next().is_some();
    if has_inputs || !function.block.stmts.is_empty() {
        let message = format!(
            "a `#[{attribute}]` function only gives a name, so write `fn {name}() {{}}`; bind values in the \
             pointcut of the advice that uses them"
        );
        return fail(&function.sig, message);
    }
    Ok(())
}

fn policy(attribute: &Attribute, name: Ident, attributes: &[Attribute]) -> syn::Result<Advice> {
    let arguments = |input: ParseStream<'_>| {
        let (pointcut, _, message) = (
            input.parse::<LitStr>()?,
            input.parse::<Token![,]>()?,
            input.parse()?,
        );
        input.parse::<Option<Token![,]>>()?;
        Ok((pointcut, message))
    };
    let (pointcut, message) = attribute.parse_args_with(arguments).or_else(|_| {
        fail(
            attribute,
            "expected `#[declare_error(\"pointcut\", \"message\")]`",
        )
    })?;
    Ok(Advice {
        kind: Kind::DeclareError(message),
        pointcut: Some(Pointcut::new(pointcut, &[])?),
        fallible: None,
        makes_error: false,
        caches: None,
        function: Function {
            name,
            cfgs: cfgs(attributes),
            has_receiver: false,
            inputs: Vec::new(),
        },
    })
}

fn options(attribute: &Attribute, name: &str) -> syn::Result<Options> {
    let known: &[&str] = match name {
        "around" => &["replay", "caches"],
        "after_returning" => &["returning"],
        "after_throwing" => &["throwing"],
        _ => &[],
    };
    let mut options = Options::default();
    let read = |input: ParseStream<'_>| {
        if input.peek(LitStr) {
            options.pointcut = Some(input.parse()?);
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        } else if input.peek(syn::Ident) && input.peek2(syn::token::Paren) || input.peek(Token![@])
        {
            return Err(input.error(format!("a pointcut is a string: `#[{name}(\"…\")]`")));
        }
        if input
            .fork()
            .parse::<Ident>()
            .is_ok_and(|key| key == "order")
        {
            return Err(input.error("the whole aspect has one order: `#[aspect(order = …)]`"));
        }
        let place = format!("after its pointcut, `#[{name}]`");
        parse_options(input, &place, known, |name, key, input| {
            match name {
                "replay" => options.replay = true,
                "caches" => options.caches = Some(value(key, "function_name", input)?),
                _ => options.outcome = Some(value(key, "parameter_name", input)?),
            }
            Ok(())
        })
    };
    if !matches!(attribute.meta, Meta::Path(_)) {
        attribute.parse_args_with(read)?;
    }
    Ok(options)
}
