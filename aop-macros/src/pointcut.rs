//! Pointcuts in attributes: compiled here, and emitted as constants.

use std::ops::Range;

use pointcut_parser::__private::{Compiled, Reference, compile, error_at, nearest};
use proc_macro2::TokenStream;
use quote::quote;
use syn::LitStr;

use crate::runtime::aop;

pub(crate) struct Pointcut {
    pub(crate) literal: LitStr,
    pub(crate) compiled: Compiled,
}

impl Pointcut {
    /// `names` are the parameters that it may bind.
    pub(crate) fn new(literal: LitStr, names: &[&str]) -> syn::Result<Self> {
        let compiled = compile(&literal.value(), names);
        let compiled = compiled.map_err(|error| syn::Error::new(literal.span(), error))?;
        let pointcut = Self { literal, compiled };
        for reference in pointcut.foreign_references() {
            if pointcut.foreign_path(reference).is_none() {
                let message = "this is not a path to a pointcut".to_owned();
                return Err(pointcut.error(&reference.span, message, None));
            }
        }
        Ok(pointcut)
    }

    pub(crate) fn error(
        &self,
        span: &Range<usize>,
        message: String,
        help: Option<String>,
    ) -> syn::Error {
        let error = error_at(&self.compiled.text, span.clone(), message, help);
        syn::Error::new(self.literal.span(), error)
    }

    /// An error for a name that is not among `known`.
    pub(crate) fn unknown(
        &self,
        span: &Range<usize>,
        word: &str,
        known: &[String],
        message: String,
    ) -> syn::Error {
        let near = nearest(word, known.iter().map(String::as_str));
        self.error(
            span,
            message,
            near.map(|near| format!("did you mean `{near}`?")),
        )
    }

    pub(crate) fn local_references(&self) -> impl Iterator<Item = &Reference> {
        self.compiled.references.iter().filter(|it| is_local(it))
    }

    fn foreign_references(&self) -> impl Iterator<Item = &Reference> {
        self.compiled.references.iter().filter(|it| !is_local(it))
    }

    fn foreign_path(&self, reference: &Reference) -> Option<syn::Path> {
        let text = format!("{}::{}", reference.path.join("::"), reference.name);
        LitStr::new(&text, self.literal.span()).parse().ok()
    }

    /// A `&'static Program`. `local` gives the one for `name()`.
    pub(crate) fn program(&self, local: impl Fn(&str) -> TokenStream) -> TokenStream {
        let text = &self.compiled.text;
        let nodes = self.compiled.nodes.iter();
        let nodes = nodes
            .map(|node| node.to_bits())
            .map(|bits| quote!(#aop::Node::from_bits(#bits)));
        let links = self.compiled.references.iter().map(|reference| {
            if is_local(reference) {
                return local(&reference.name);
            }
            let path = self.foreign_path(reference);
            let name = format!("{}::{}", reference.path.join("::"), reference.name);
            quote!(#aop::NamedPointcut::shared(&#path, #name))
        });
        quote! {
            const {
                &#aop::Program {
                    text: #text,
                    nodes: &[#(#nodes),*],
                    module: ::core::module_path!(),
                    links: &[#(#links),*],
                }
            }
        }
    }
}

fn is_local(reference: &Reference) -> bool {
    reference.path.is_empty() || reference.path == ["Self"]
}

/// An `Option<_>` expression.
pub(crate) fn optional(value: Option<TokenStream>) -> TokenStream {
    match value {
        Some(value) => quote!(#aop::Some(#value)),
        None => quote!(#aop::None),
    }
}

/// The `Rank` of a constant named `__AOP_ORDER`.
pub(crate) fn rank() -> TokenStream {
    let nibbles = (0..8_u32).map(|position| quote!({ #aop::nibble(__AOP_ORDER, #position) }));
    quote!(#aop::Order<#(#nibbles),*>)
}
