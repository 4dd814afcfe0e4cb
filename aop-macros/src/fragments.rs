//! `macro_rules!` passes `$sum` in an invisible group, which the compiler ignores once it has been
//! through a procedural macro: `$sum * 2` would come out as `1 + 1 * 2`.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};
use syn::{Expr, Type};

/// Makes those groups visible wherever that matters.
pub(crate) fn parenthesize(tokens: TokenStream) -> TokenStream {
    let trees: Vec<_> = tokens.into_iter().collect();
    let rebuilt = trees.iter().enumerate().map(|(index, tree)| {
        let TokenTree::Group(group) = tree else {
            return tree.clone();
        };
        let inner = parenthesize(group.stream());
        let (before, after) = (trees[..index].last(), trees.get(index + 1));
        if group.delimiter() == Delimiter::None && comes_apart(&group.stream(), before, after) {
            // With the macro's own span, the parentheses are never reported as unused.
            return Group::new(Delimiter::Parenthesis, inner).into();
        }
        let mut rebuilt = Group::new(group.delimiter(), inner);
        rebuilt.set_span(group.span());
        rebuilt.into()
    });
    rebuilt.collect()
}

fn comes_apart(
    fragment: &TokenStream,
    before: Option<&TokenTree>,
    after: Option<&TokenTree>,
) -> bool {
    if let Ok(Type::TraitObject(object)) = syn::parse2(fragment.clone())
        && object.dyn_token.is_some()
    {
        let is_referent = match before {
            Some(TokenTree::Ident(word)) => word != "for" && word != "impl",
            other => is_punct(other, "&"),
        };
        return is_referent && object.bounds.len() > 1;
    }
    let is_apart = |tree: Option<&TokenTree>| tree.is_none() || is_punct(tree, ",;");
    let has_postfix = match after {
        Some(TokenTree::Punct(it)) => {
            it.as_char() == '?' || it.as_char() == '.' && it.spacing() == Spacing::Alone
        }
        Some(TokenTree::Group(it)) => {
            matches!(it.delimiter(), Delimiter::Parenthesis | Delimiter::Bracket)
        }
        _ => false,
    };
    match syn::parse2(fragment.clone()) {
        Ok(Expr::Binary(_) | Expr::Cast(_) | Expr::Range(_)) => {
            !is_apart(before) || !is_apart(after)
        }
        Ok(Expr::Unary(_) | Expr::Reference(_) | Expr::Closure(_)) => has_postfix,
        Ok(Expr::Lit(literal)) => {
            has_postfix && quote::quote!(#literal).to_string().starts_with('-')
        }
        _ => false,
    }
}

fn is_punct(tree: Option<&TokenTree>, among: &str) -> bool {
    matches!(tree, Some(TokenTree::Punct(it)) if among.contains(it.as_char()))
}
