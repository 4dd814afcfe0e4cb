//! Reading the signature of an advice function against its attribute.

use pointcut_parser::__private::{BindKind, MAX_BINDINGS};
use proc_macro2::{Delimiter, Ident, Spacing, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{
    ImplItemFn, LitStr, Pat, PatType, ReceiverKind, Safety, Signature, Type, TypeParamBound,
};

use super::model::{Advice, Bound, Function, Input, Kind};
use super::returns::{CHECK_FORM, around_form, fallible};
use crate::errors::fail;
use crate::options::did_you_mean;
use crate::pointcut::Pointcut;
use crate::syntax::{
    cfgs, has_bound, last_segment, mentions, peel, plain_path, return_type, spelled, typed_inputs,
};

#[derive(Default)]
pub(super) struct Options {
    pub(super) pointcut: Option<LitStr>,
    pub(super) replay: bool,
    pub(super) caches: Option<Ident>,
    /// `returning =` or `throwing =`
    pub(super) outcome: Option<Ident>,
}

pub(super) fn read(
    attribute: &str,
    options: Options,
    function: &ImplItemFn,
) -> syn::Result<Advice> {
    let signature = &function.sig;
    let kind = match attribute {
        "around" => Kind::Around {
            is_async: signature.asyncness.is_some(),
            replay: options.replay,
        },
        "before" => Kind::Before,
        "after_returning" => Kind::AfterReturning,
        "after_throwing" => Kind::AfterThrowing,
        "after" => Kind::After,
        "check" => Kind::Check,
        "introduce" => Kind::Introduce,
        _ => Kind::PerFlow,
    };
    let has_receiver = receiver(signature)?;
    let call = call_parameter(&kind, attribute, signature)?;
    let mut inputs = Vec::new();
    for input in typed_inputs(signature) {
        inputs.push(classify(input, &kind, call, &options)?);
    }
    if let Some(name) = &options.outcome
        && !inputs
            .iter()
            .any(|input| matches!(input, Input::Outcome(_)))
    {
        let names: Vec<_> = unbound(&mut inputs)
            .map(|bound| bound.name.trim_start_matches('_').to_owned())
            .collect();
        let help = did_you_mean(&name.to_string(), names.iter().map(String::as_str));
        return fail(
            name,
            format!(
                "`{}` has no parameter named `{name}`{help}",
                signature.ident
            ),
        );
    }
    if call.is_some() && inputs.iter().filter(|it| matches!(it, Input::Call)).count() != 1 {
        return fail(signature, around_form(signature));
    }
    let pointcut = bind(options.pointcut, &mut inputs, signature, attribute)?;
    Ok(Advice {
        fallible: fallible(&kind, attribute, call, signature)?,
        makes_error: call.is_some() && calls_err(function.block.to_token_stream()),
        caches: options.caches,
        kind,
        pointcut,
        function: Function {
            name: signature.ident.clone(),
            cfgs: cfgs(&function.attrs),
            has_receiver,
            inputs,
        },
    })
}

/// Whether there is an `err(…)` with an argument, which `Result::err` does not take.
fn calls_err(tokens: TokenStream) -> bool {
    let trees: Vec<_> = tokens.into_iter().collect();
    trees
        .iter()
        .enumerate()
        .any(|(at, tree)| match (tree, trees.get(at + 1)) {
            (TokenTree::Ident(name), Some(TokenTree::Group(arguments))) => {
                name == "err"
                    && arguments.delimiter() == Delimiter::Parenthesis
                    && !arguments.stream().is_empty()
            }
            (TokenTree::Ident(name), Some(TokenTree::Punct(next))) => {
                name == "err" && next.as_char() == ':' && next.spacing() == Spacing::Joint
            }
            (TokenTree::Group(group), _) => calls_err(group.stream()),
            _ => false,
        })
}

/// Any function that `if(…)` could call.
pub(super) fn predicate(function: &ImplItemFn) -> Option<Function> {
    let signature = &function.sig;
    let is_plain = signature.asyncness.is_none()
        && signature.generics.type_params().next().is_none()
        && signature.generics.const_params().next().is_none()
        && signature.generics.where_clause.is_none();
    let returns_bool = plain_path(&return_type(signature))?.is_ident("bool");
    let inputs: Option<Vec<_>> = typed_inputs(signature)
        .map(|input| context(&input.ty))
        .collect();
    let function = Function {
        name: signature.ident.clone(),
        cfgs: cfgs(&function.attrs),
        has_receiver: receiver(signature).ok()?,
        inputs: inputs?,
    };
    (is_plain && returns_bool).then_some(function)
}

fn receiver(signature: &Signature) -> syn::Result<bool> {
    if !matches!(signature.safety, Safety::Default) {
        return fail(
            signature,
            "advice cannot be unsafe: no caller could uphold its contract",
        );
    }
    match signature.receiver() {
        None => Ok(false),
        Some(receiver) if matches!(receiver.kind, ReceiverKind::Reference(_, _, None)) => Ok(true),
        Some(receiver) => fail(
            receiver,
            "advice takes `&self`, since calls share the aspect; keep what changes in an atomic or a `Mutex`",
        ),
    }
}

/// The `C` of around advice.
fn call_parameter<'a>(
    kind: &Kind,
    attribute: &str,
    signature: &'a Signature,
) -> syn::Result<Option<&'a Ident>> {
    let generics = &signature.generics;
    let params: Vec<_> = generics.type_params().collect();
    let Kind::Around { is_async, .. } = *kind else {
        if let Some(token) = signature.asyncness {
            let message =
                format!("`#[{attribute}]` cannot be async; to wait for something, use `#[around]`");
            return fail(token, message);
        }
        if !params.is_empty() || generics.const_params().next().is_some() {
            return fail(generics, format!("`#[{attribute}]` cannot be generic"));
        }
        return Ok(None);
    };
    let [call] = params[..] else {
        return fail(signature, around_form(signature));
    };
    let predicates = generics.where_clause.iter().flat_map(|it| &it.predicates);
    let further = predicates.filter_map(|predicate| match predicate {
        syn::WherePredicate::Type(predicate) => Some(&predicate.bounds),
        _ => None,
    });
    let bounds: Vec<&TypeParamBound> = call.bounds.iter().chain(further.flatten()).collect();
    let (needed, other) = if is_async {
        ("AsyncCall", "Call")
    } else {
        ("Call", "AsyncCall")
    };
    if has_bound(bounds.iter().copied(), other) && !has_bound(bounds.iter().copied(), needed) {
        return fail(call, around_form(signature));
    }
    if let Some(extra) = bounds.get(1) {
        return fail(
            extra,
            "the call takes no further bounds: the same advice serves `Send` and other calls; look at the \
             result through `call.outcome(&output)`",
        );
    }
    Ok(Some(&call.ident))
}

fn context(ty: &Type) -> Option<Input> {
    let (ty, by_value) = match peel(ty) {
        Type::Reference(reference) => (&*reference.elem, false),
        ty => (ty, true),
    };
    match last_segment(ty)?.ident.to_string().as_str() {
        "JoinPoint" => Some(Input::JoinPoint { by_value }),
        "Signature" if !by_value => Some(Input::Signature),
        _ => None,
    }
}

fn classify(
    input: &PatType,
    kind: &Kind,
    call: Option<&Ident>,
    options: &Options,
) -> syn::Result<Input> {
    if call.is_some_and(|call| plain_path(&input.ty).is_some_and(|path| path.is_ident(call))) {
        return Ok(Input::Call);
    }
    match (kind, context(&input.ty)) {
        (Kind::Check, Some(Input::Signature)) => return Ok(Input::Signature),
        (Kind::Check, _) => {
            return fail(input, CHECK_FORM);
        }
        (Kind::Introduce, _) => {
            return fail(
                input,
                "`#[introduce]` takes only `&self`, and returns the state",
            );
        }
        (Kind::Around { .. }, Some(Input::JoinPoint { .. })) => {
            return fail(
                input,
                "around advice gets the join point from its call: `call.join_point()`",
            );
        }
        (_, Some(Input::JoinPoint { by_value })) => return Ok(Input::JoinPoint { by_value }),
        (Kind::PerFlow, _) => {
            return fail(input, "`#[per_flow]` takes only `&self` and a `&JoinPoint`");
        }
        // A `Signature` here is the user's own type.
        _ => {}
    }
    if call.is_some_and(|call| mentions(&input.ty, &[call.to_string()])) {
        return fail(
            input,
            "around advice takes its call by value: `mut call: C`",
        );
    }
    let Pat::Ident(pattern) = &*input.pat else {
        return fail(
            &input.pat,
            "give this parameter a name, which the pointcut then binds",
        );
    };
    let name = pattern.ident.unraw().to_string();
    let ty = referent(&input.ty, &name)?;
    let is_outcome = options.outcome.as_ref().is_some_and(|wanted| {
        let wanted = wanted.unraw();
        wanted == name || name.strip_prefix('_').is_some_and(|bare| wanted == bare)
    });
    let bound = Bound {
        name,
        ty: ty.clone(),
        slot: 0,
    };
    Ok(if is_outcome {
        Input::Outcome(bound)
    } else {
        Input::Argument(bound)
    })
}

fn referent<'a>(ty: &'a Type, name: &str) -> syn::Result<&'a Type> {
    let inner = match peel(ty) {
        Type::Reference(outer) if outer.mutability.is_some() => {
            return fail(
                ty,
                "bound values are read-only; around advice changes them with `call.arg_mut(…)`",
            );
        }
        Type::Reference(outer) => match peel(&outer.elem) {
            Type::Reference(inner) => {
                let ty_name = spelled(&inner.elem);
                return fail(
                    ty,
                    format!(
                        "write `{name}: &{ty_name}`, which binds a `{ty_name}` and a reference to one alike"
                    ),
                );
            }
            inner => inner,
        },
        _ => {
            return fail(
                ty,
                format!(
                    "advice borrows what it binds: write `{name}: &{}`",
                    spelled(ty)
                ),
            );
        }
    };
    match peel(inner) {
        Type::ImplTrait(_) => {}
        Type::TraitObject(object)
            if !object
                .bounds
                .iter()
                .any(|it| matches!(it, TypeParamBound::Lifetime(_))) => {}
        _ => return Ok(inner),
    }
    fail(
        ty,
        "a binding selects one concrete type, not all that implement a trait; take `jp: &JoinPoint` and use \
         `jp.arg(…)` or `jp.outcome()`, which print with `Debug`",
    )
}

fn unbound(inputs: &mut [Input]) -> impl Iterator<Item = &mut Bound> {
    inputs.iter_mut().filter_map(|input| match input {
        Input::Argument(bound) => Some(bound),
        _ => None,
    })
}

/// Compiles the pointcut, and sorts the parameters that it binds into arguments and annotations.
fn bind(
    literal: Option<LitStr>,
    inputs: &mut Vec<Input>,
    signature: &Signature,
    attribute: &str,
) -> syn::Result<Option<Pointcut>> {
    let text = literal.as_ref().map(LitStr::value).unwrap_or_default();
    let mut names = Vec::new();
    for (slot, bound) in unbound(inputs).enumerate() {
        bound.slot = slot;
        // `_amount` may be bound as `amount`.
        let is_spelled_out = text
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .any(|word| word == bound.name);
        let bare = bound.name.strip_prefix('_').filter(|_| !is_spelled_out);
        names.push(bare.unwrap_or(&bound.name).to_owned());
    }
    if names.len() > MAX_BINDINGS {
        return fail(
            &signature.inputs,
            format!(
                "a pointcut binds at most {MAX_BINDINGS} values; read the others through the join point"
            ),
        );
    }
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    let pointcut = literal
        .map(|literal| Pointcut::new(literal, &names))
        .transpose()?;
    let mut classified = Vec::new();
    for (input, written) in inputs.drain(..).zip(typed_inputs(signature)) {
        let Input::Argument(bound) = input else {
            classified.push(input);
            continue;
        };
        classified.push(
            match pointcut
                .as_ref()
                .and_then(|it| it.compiled.bound[bound.slot])
            {
                Some(BindKind::Argument) => Input::Argument(bound),
                Some(BindKind::Annotation) => Input::Annotation(bound),
                None => {
                    return Err(unbound_error(
                        written,
                        names[bound.slot],
                        pointcut.as_ref(),
                        attribute,
                    ));
                }
            },
        );
    }
    *inputs = classified;
    Ok(pointcut)
}

fn unbound_error(
    parameter: &PatType,
    name: &str,
    pointcut: Option<&Pointcut>,
    attribute: &str,
) -> syn::Error {
    let message = format!("nothing binds the parameter `{name}`");
    if let Some(pointcut) = pointcut {
        let words = &pointcut.compiled.bindable;
        let near =
            pointcut_parser::__private::nearest(name, words.iter().map(|it| it.text.as_str()));
        if let Some(word) = words.iter().find(|word| Some(word.text.as_str()) == near) {
            return pointcut.error(&word.span, message, Some(format!("did you mean `{name}`?")));
        }
    }
    let outcome = match attribute {
        "after_returning" => format!(", or add the option `returning = {name}`"),
        "after_throwing" => format!(", or add the option `throwing = {name}`"),
        _ => String::new(),
    };
    let help = format!(
        "name it in this advice's pointcut, as in `args(.., {name}, ..)` or `@annotation({name})`"
    );
    syn::Error::new_spanned(parameter, format!("{message}\nhelp: {help}{outcome}"))
}
