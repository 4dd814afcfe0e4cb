//! One spelling for each Rust type, so that the matcher can read types as plain bytes.

use unicode_ident::is_xid_continue;

/// The canonical spelling of a type, from any token spacing or from `std::any::type_name`.
///
/// Drops lifetimes, `for<…>`, `use<…>`, `r#`, leading `::`, `-> ()` and needless punctuation.
pub fn normalize_type(text: &str) -> String {
    let tokens = simplify(&tokenize(text));
    let mut out = String::with_capacity(text.len());
    let mut previous = "";
    for token in tokens {
        if !previous.is_empty() && needs_space(previous, token) {
            out.push(' ');
        }
        out.push_str(token);
        previous = token;
    }
    out
}

/// Splits into words, literals and punctuation, leaving out lifetimes.
fn tokenize(text: &str) -> Vec<&str> {
    let word_length = |text: &str| text.find(|c| !is_xid_continue(c)).unwrap_or(text.len());
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let length = match first {
            'r' if rest.starts_with("r#") => {
                rest = rest[2..].trim_start();
                continue;
            }
            '\'' if rest[1..].starts_with('\\') || rest.chars().nth(2) == Some('\'') => {
                literal_length(rest, first)
            }
            '\'' => {
                let name = rest[1..].strip_prefix("r#").unwrap_or(&rest[1..]);
                rest = name[word_length(name)..].trim_start();
                continue;
            }
            '"' => literal_length(rest, first),
            _ if is_xid_continue(first) => word_length(rest),
            _ if rest.starts_with("::") || rest.starts_with("->") => 2,
            _ => first.len_utf8(),
        };
        tokens.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    tokens
}

fn literal_length(text: &str, quote: char) -> usize {
    crate::parse::closing_quote(&text[1..], quote).map_or(text.len(), |inside| inside + 2)
}

struct Group<'a> {
    open: &'a str,
    /// A comma before the `)` matters only in a tuple of one.
    is_tuple: bool,
    commas: usize,
}

fn simplify<'a>(mut tokens: &[&'a str]) -> Vec<&'a str> {
    let mut out: Vec<&str> = Vec::new();
    let mut groups: Vec<Group<'_>> = Vec::new();
    while let [token, rest @ ..] = tokens {
        tokens = rest;
        let last = out.last().copied().unwrap_or("");
        match (*token, rest) {
            ("for" | "use", ["<", ..]) => {
                let close = rest.iter().position(|&token| token == ">");
                tokens = close.map_or(&[], |close| &rest[close + 1..]);
                continue;
            }
            ("->", ["(", ")", after @ ..]) => {
                tokens = after;
                continue;
            }
            // A parameter name in a function pointer.
            (_, [":", after @ ..]) if groups.last().is_some_and(|group| group.open == "(") => {
                tokens = after;
                continue;
            }
            ("::", ["<", ..]) => continue,
            ("::", _) if !(is_name(last) || matches!(last, ">" | "}")) => continue,
            ("+", _) if matches!(last, "+" | "dyn" | "impl") => continue,
            ("," | ">" | ")" | "]" | ";", _) if last == "+" => drop(out.pop()),
            _ => {}
        }
        let last = out.last().copied().unwrap_or("");
        match *token {
            "(" | "<" | "[" => groups.push(Group {
                open: token,
                is_tuple: *token == "(" && !is_name(last),
                commas: 0,
            }),
            "," if matches!(last, "<" | ",") => continue,
            "," => groups
                .last_mut()
                .into_iter()
                .for_each(|group| group.commas += 1),
            ")" | ">" | "]" => {
                let single = groups
                    .pop()
                    .is_some_and(|group| group.is_tuple && group.commas == 1);
                if last == "<" || last == "," && !single {
                    out.pop();
                }
                if last == "<" {
                    continue;
                }
            }
            _ => {}
        }
        out.push(token);
    }
    if out.last() == Some(&"+") {
        out.pop();
    }
    out
}

fn is_word(token: &str) -> bool {
    token.starts_with(|c| is_xid_continue(c) || c == '"')
}

fn is_prefix(token: &str) -> bool {
    matches!(token, "mut" | "const" | "dyn" | "impl" | "as")
}

fn is_name(token: &str) -> bool {
    is_word(token) && !is_prefix(token)
}

fn needs_space(before: &str, after: &str) -> bool {
    let is_infix = |token| matches!(token, "+" | "=" | "->" | "as");
    is_infix(before)
        || is_infix(after)
        || is_prefix(before)
        || matches!(before, "," | ";" | ":") && after != ")"
        || is_word(before) && is_word(after)
}
