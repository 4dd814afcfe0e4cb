//! `advisor!` and `aspects!`.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Expr, ItemStatic, StaticMutability, Token, Type};

use crate::errors::{Errors, fail};
use crate::options::{parse_options, value};
use crate::pointcut::{Pointcut, rank};
use crate::runtime::{aop, aop_core};
use crate::syntax::{cfgs, last_name, peel};

/// The options of `#[aspect]` and `advisor!`.
#[derive(Default)]
pub(crate) struct Aim {
    pub(crate) at: Option<Pointcut>,
    pub(crate) order: Option<Expr>,
    pub(crate) resource: Option<Ident>,
}

impl Aim {
    /// Fills in what precedes a mistake, too.
    pub(crate) fn read(
        &mut self,
        input: ParseStream<'_>,
        place: &str,
        known: &[&'static str],
    ) -> syn::Result<()> {
        parse_options(input, place, known, |name, key, input| {
            match name {
                "at" => {
                    let literal = value(key, "\"within(crate::billing)\"", input)?;
                    self.at = Some(Pointcut::new(literal, &[])?);
                }
                "resource" => self.resource = Some(value(key, "method_name", input)?),
                _ => self.order = Some(value(key, "10", input)?),
            }
            Ok(())
        })
    }

    fn implement_for(&self, marker: &Ident) -> TokenStream {
        let at = self.at.as_ref().map(|at| {
            let program = at.program(|name| quote!(__AopAspect::AIM.info.pointcut(#name)));
            let predicates = at.compiled.predicates.iter().map(|word| &word.text);
            quote! {
                const AT: #aop::Option<#aop::StaticProgram> = {
                    #(__AopAspect::AIM.info.require_predicate(#predicates);)*
                    #aop::Some(#program)
                };
            }
        });
        let order = self.order.iter();
        let ranking = match self.order {
            Some(_) => {
                let rank = rank();
                quote!(type Rank = #rank; const ORDER: i32 = __AOP_ORDER;)
            }
            None => quote!(
                type Rank = __AopAspect::Rank;
            ),
        };
        quote! {
            const _: () = {
                #(const __AOP_ORDER: i32 = #order;)*
                #[allow(non_local_definitions)]
                impl<__AopAspect: #aop_core::Aspect> #aop::Aiming<__AopAspect> for #marker {
                    #ranking
                    #at
                }
            };
        }
    }
}

struct Advisor {
    aspect: Expr,
    aim: syn::Result<Aim>,
}

impl Parse for Advisor {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let aspect = input.parse()?;
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
        let mut aim = Aim::default();
        let aim = aim
            .read(input, "`advisor!`", &["at", "order"])
            .map(|()| aim);
        input.parse::<TokenStream>()?;
        Ok(Self { aspect, aim })
    }
}

pub(crate) fn advisor(input: TokenStream) -> TokenStream {
    let Advisor { aspect, aim } = match syn::parse2(input) {
        Ok(advisor) => advisor,
        Err(error) => return error.into_compile_error(),
    };
    let marker = format_ident!("__AopAim");
    match aim {
        Ok(aim) => {
            let aiming = aim.implement_for(&marker);
            quote!(#aop::advisor(#aspect, { enum #marker {} #aiming #aop::PhantomData::<#marker> }))
        }
        Err(error) => {
            let error = error.into_compile_error();
            quote!({ #error #aspect })
        }
    }
}

pub(crate) fn aspects(input: TokenStream) -> syn::Result<TokenStream> {
    let parse_all = |input: ParseStream<'_>| {
        let mut output = TokenStream::new();
        while !input.is_empty() {
            let item: ItemStatic = input.parse()?;
            let mut errors = Errors::default();
            let declared = aspects_static(&item, &mut errors);
            let declared = errors.keep(declared).unwrap_or_else(|| empty_static(&item));
            output.extend(quote!(#errors #declared));
        }
        Ok(output)
    };
    syn::parse::Parser::parse2(parse_all, input)
}

/// Stands in for a faulty static, so that its uses cause no further errors.
fn empty_static(
    ItemStatic {
        attrs, vis, ident, ..
    }: &ItemStatic,
) -> TokenStream {
    quote!(#(#attrs)* #vis static #ident: () = ();)
}

fn aspects_static(item: &ItemStatic, errors: &mut Errors) -> syn::Result<TokenStream> {
    const FORM: &str = "expected a tuple, as in `static ASPECTS: (Audit, Trace) = \
                        (Audit, advisor!(Trace::new(), order = 5));`; a single aspect needs a comma: \
                        `(Audit,)`";
    let ItemStatic {
        attrs, vis, ident, ..
    } = item;
    if !matches!(item.mutability, StaticMutability::None) {
        return fail(&item.mutability, "aspects that change belong in a `Weaver`");
    }
    let Type::Tuple(types) = peel(&item.ty) else {
        return fail(&item.ty, FORM);
    };
    let Expr::Tuple(values) = &*item.expr else {
        return fail(&item.expr, FORM);
    };
    let (type_count, value_count) = (types.elems.len(), values.elems.len());
    if type_count != value_count {
        return fail(
            values,
            format!("the type lists {type_count} aspects and the value {value_count}"),
        );
    }
    let cfgs = cfgs(attrs);
    let (mut markers, mut all_types, mut all_values) = (Vec::new(), Vec::new(), Vec::new());
    for (index, (ty, value)) in types.elems.iter().zip(&values.elems).enumerate() {
        match value {
            Expr::Macro(call) if last_name(&call.mac.path) == "advisor" => {
                let Advisor { aspect, aim } = call.mac.parse_body()?;
                let (marker, path) = (format_ident!("__Aop{ident}{index}"), &call.mac.path);
                let aiming = errors.keep(aim).unwrap_or_default().implement_for(&marker);
                markers.push(quote! {
                    #(#cfgs)* #[doc(hidden)] #[allow(non_camel_case_types)] #vis enum #marker {}
                    #(#cfgs)* #aiming
                    // The user's import of `advisor!` counts as used.
                    #[allow(unused_imports)] const _: () = { use #path as _; };
                });
                all_types.push(quote!(#aop::Advisor<#ty, #marker>));
                all_values.push(quote!(#aop::advisor(#aspect, #aop::PhantomData)));
            }
            _ => {
                all_types.push(quote!(#ty));
                all_values.push(quote!(#value));
            }
        }
    }
    Ok(quote! {
        #(#markers)*
        #(#attrs)*
        #vis static #ident: #aop::LazyLock<(#(#all_types,)*)> =
            #aop::LazyLock::new(|| #aop::initialise(&#ident, || (#(#all_values,)*)));
    })
}
