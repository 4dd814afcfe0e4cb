//! `key = value` options in attributes.

use pointcut_parser::__private::nearest;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Ident, LitStr, Token};

use crate::errors::fail;

/// Parses options up to the end of `input`. `value` is given each known key, once, and parses what
/// follows it.
pub(crate) fn parse_options(
    input: ParseStream<'_>,
    place: &str,
    known: &[&str],
    mut value: impl FnMut(&str, &Ident, ParseStream<'_>) -> syn::Result<()>,
) -> syn::Result<()> {
    let mut seen = Vec::new();
    while !input.is_empty() {
        let question = input.parse::<Option<Token![?]>>()?;
        if input.peek(LitStr) && known.contains(&"at") {
            return Err(input.error(format!("{place} takes its pointcut as `at = \"…\"`")));
        }
        if !input.peek(Ident::peek_any) {
            return Err(input.error(format!("expected an option; {}", listing(place, known))));
        }
        let ident = Ident::parse_any(input)?;
        let key = format!("{}{ident}", question.map_or("", |_| "?"));
        if !known.contains(&key.as_str()) {
            let help = did_you_mean(&key, known.iter().copied());
            let listing = listing(place, known);
            return fail(ident, format!("unknown option `{key}`; {listing}{help}"));
        }
        if seen.contains(&key) {
            return fail(ident, format!("`{key}` is given twice"));
        }
        value(&key, &ident, input)?;
        seen.push(key);
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    Ok(())
}

/// Parses `= value`.
pub(crate) fn value<T: syn::parse::Parse>(
    key: &Ident,
    example: &str,
    input: ParseStream<'_>,
) -> syn::Result<T> {
    let explain =
        |span| syn::Error::new(span, format!("expected something like `{key} = {example}`"));
    input
        .parse::<Token![=]>()
        .map_err(|_| explain(key.span()))?;
    input.parse().map_err(|error| explain(error.span()))
}

fn listing(place: &str, known: &[&str]) -> String {
    match known {
        [] => format!("{place} takes none"),
        _ => format!("{place} takes `{}`", known.join("`, `")),
    }
}

/// A line of help, or nothing if no candidate is near.
pub(crate) fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, known).map_or_else(String::new, |near| {
        format!("\nhelp: did you mean `{near}`?")
    })
}
