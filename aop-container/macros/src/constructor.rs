//! Reading how a struct, an impl or a function builds its component.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{
    Attribute, FnArg, Generics, ImplItem, Item, ItemImpl, LitStr, Member, Signature, Type,
    parse_quote,
};

use crate::runtime::{check_key, fail};

pub(crate) struct Input {
    pub(crate) ty: Type,
    pub(crate) cfgs: Vec<Attribute>,
    pub(crate) source: Source,
}

pub(crate) enum Source {
    /// With the name to pick by.
    Component(Option<LitStr>),
    Setting(LitStr),
}

pub(crate) enum Form {
    Struct(Vec<Member>),
    Function { path: TokenStream, is_async: bool },
}

pub(crate) struct Constructor {
    /// The type that stands for the component in `components![…]`.
    pub(crate) owner: Type,
    pub(crate) generics: Generics,
    /// Where errors about the whole component point.
    pub(crate) span: Span,
    /// Set for a free function, whose owner is made for it.
    pub(crate) function: Option<Ident>,
    pub(crate) inputs: Vec<Input>,
    pub(crate) form: Form,
}

/// Takes our attributes off the item. Mistakes go to `errors`; `None` if there is no constructor.
pub(crate) fn read(item: &mut Item, errors: &mut Vec<syn::Error>) -> Option<Constructor> {
    let constructor = match item {
        Item::Struct(item) => {
            let (name, (_, arguments, _)) = (&item.ident, item.generics.split_for_impl());
            let fields = item.fields.iter_mut();
            Ok(Constructor {
                owner: parse_quote!(#name #arguments),
                generics: item.generics.clone(),
                span: name.span(),
                function: None,
                inputs: fields
                    .map(|it| input(&mut it.attrs, &it.ty, errors))
                    .collect(),
                form: Form::Struct(item.fields.members().collect()),
            })
        }
        Item::Impl(item) => of_impl(item, errors),
        Item::Fn(item) => {
            let text = item.to_token_stream();
            of_function(&mut item.sig, text, errors)
        }
        _ => Err(syn::Error::new(
            Span::call_site(),
            "`#[component]` goes on a struct, on an `impl` with a `fn new`, or on a function",
        )),
    };
    let constructor = constructor.map_err(|it| errors.push(it)).ok()?;
    if let Some(lifetime) = constructor.generics.lifetimes().next() {
        let message = "the container keeps its components, so one cannot borrow; hold an `Arc`";
        errors.push(syn::Error::new_spanned(lifetime, message));
    }
    Some(constructor)
}

fn of_impl(item: &mut ItemImpl, errors: &mut Vec<syn::Error>) -> syn::Result<Constructor> {
    if let Some((path, _)) = &item.trait_ {
        let name = spelled(path);
        return fail(
            path,
            format!(
                "put `#[component(provides(dyn {name}))]` on the struct, not on the impl of a trait"
            ),
        );
    }
    let new = item.items.iter_mut().find_map(|member| match member {
        ImplItem::Fn(it) if it.sig.ident == "new" => Some(&mut it.sig),
        _ => None,
    });
    let Some(new) = new else {
        let message = "this `impl` needs a `fn new`, whose parameters are the dependencies; or put `#[component]` on the struct";
        return fail(&item.self_ty, message);
    };
    let inputs = parameters(new, errors)?;
    if !new.generics.params.is_empty() {
        return fail(
            &new.generics,
            "the container cannot choose the parameters of `new`; put them on the `impl`",
        );
    }
    let name = &new.ident;
    Ok(Constructor {
        owner: (*item.self_ty).clone(),
        generics: item.generics.clone(),
        span: item.self_ty.span(),
        function: None,
        inputs,
        form: Form::Function {
            path: quote!(Self::#name),
            is_async: new.asyncness.is_some(),
        },
    })
}

fn of_function(
    signature: &mut Signature,
    text: TokenStream,
    errors: &mut Vec<syn::Error>,
) -> syn::Result<Constructor> {
    let inputs = parameters(signature, errors)?;
    let (name, (_, arguments, _)) = (&signature.ident, signature.generics.split_for_impl());
    if name == "new" {
        return fail(
            name,
            "put `#[component]` on the `impl`, which then uses its `new`",
        );
    }
    if starts_a_path(text, name) {
        let (plain, message) = (
            name.unraw(),
            "the type that stands for this component would hide the crate or module",
        );
        return fail(
            name,
            format!(
                "{message} `{plain}`; rename the function, and keep the name with `name = \"{plain}\"`"
            ),
        );
    }
    let turbofish = arguments.as_turbofish();
    Ok(Constructor {
        owner: parse_quote!(#name #arguments),
        generics: signature.generics.clone(),
        span: name.span(),
        function: Some(name.clone()),
        inputs,
        form: Form::Function {
            path: quote!(#name #turbofish),
            is_async: signature.asyncness.is_some(),
        },
    })
}

fn starts_a_path(tokens: TokenStream, name: &Ident) -> bool {
    let trees: Vec<_> = tokens.into_iter().collect();
    let is_colon =
        |at: usize| matches!(trees.get(at), Some(TokenTree::Punct(it)) if it.as_char() == ':');
    let is_separator = |at: usize| is_colon(at) && is_colon(at + 1);
    trees.iter().enumerate().any(|(at, tree)| match tree {
        TokenTree::Group(group) => starts_a_path(group.stream(), name),
        TokenTree::Ident(it) => {
            it == name && is_separator(at + 1) && !at.checked_sub(2).is_some_and(is_separator)
        }
        _ => false,
    })
}

fn parameters(signature: &mut Signature, errors: &mut Vec<syn::Error>) -> syn::Result<Vec<Input>> {
    let inputs = signature
        .inputs
        .iter_mut()
        .filter_map(|parameter| match parameter {
            FnArg::Typed(typed) => Some(input(&mut typed.attrs, &typed.ty, errors)),
            FnArg::Receiver(_) => None,
        });
    let inputs = inputs.collect();
    if let Some(receiver) = signature.receiver() {
        return fail(
            receiver,
            "a constructor takes no `self`; put `#[component]` on a free function",
        );
    }
    if matches!(signature.output, syn::ReturnType::Default) {
        return fail(
            &signature.ident,
            "a constructor returns its component; for work at the start, use a `start` hook",
        );
    }
    Ok(inputs)
}

fn input(attributes: &mut Vec<Attribute>, ty: &Type, errors: &mut Vec<syn::Error>) -> Input {
    let is_ours = |it: &mut Attribute| it.path().is_ident("named") || it.path().is_ident("setting");
    let ours: Vec<_> = attributes.extract_if(.., is_ours).collect();
    let source = source(&ours, ty).unwrap_or_else(|error| {
        errors.push(error);
        Source::Component(None)
    });
    let cfgs = attributes.iter().filter(|it| it.path().is_ident("cfg"));
    Input {
        ty: ty.clone(),
        cfgs: cfgs.cloned().collect(),
        source,
    }
}

fn source(attributes: &[Attribute], ty: &Type) -> syn::Result<Source> {
    if matches!(ty, Type::Reference(_) | Type::ImplTrait(_)) {
        return fail(
            ty,
            "a dependency is an owned value of a named type; take an `Arc<T>`, or a `String` for text",
        );
    }
    let attribute = match attributes {
        [] => return Ok(Source::Component(None)),
        [only] => only,
        [_, second, ..] => {
            return fail(
                second,
                "a dependency takes one `#[named]` or one `#[setting]`",
            );
        }
    };
    match (
        attribute.path().is_ident("named"),
        attribute.parse_args::<LitStr>(),
    ) {
        (true, Ok(name)) => Ok(Source::Component(Some(name))),
        (false, Ok(key)) => check_key(&key).map(|()| Source::Setting(key)),
        (true, _) => fail(attribute, "expected something like `#[named(\"eu\")]`"),
        (false, _) => fail(
            attribute,
            "expected something like `#[setting(\"db.url\")]`",
        ),
    }
}

pub(crate) fn spelled(tokens: &impl ToTokens) -> String {
    tokens.to_token_stream().to_string().replace(' ', "")
}
