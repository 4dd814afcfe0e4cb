//! Reading characters and words, and saying what was found instead.

use std::ops::Range;

use unicode_ident::is_xid_continue;

use super::{Parsed, Parser};
use crate::error::is_invisible;
use crate::{ErrorKind, ParseError};

pub(super) const CURLY_QUOTES: [char; 6] = ['“', '”', '„', '‘', '’', '‚'];

/// The identifier, with any `*` in it, that `text` starts with. A raw one keeps its `r#`.
pub(super) fn word_at(text: &str) -> &str {
    let body = text.strip_prefix("r#").unwrap_or(text);
    let is_part = |c| (is_xid_continue(c) || c == '*') && !is_invisible(c);
    let length = body.find(|c| !is_part(c)).unwrap_or(body.len());
    if length == 0 {
        ""
    } else {
        &text[..text.len() - body.len() + length]
    }
}

pub(super) fn unraw(word: &str) -> &str {
    word.strip_prefix("r#").unwrap_or(word)
}

pub(super) fn is_identifier(word: &str) -> bool {
    let name = unraw(word);
    name != "_"
        && !name.contains('*')
        && name.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c))
}

/// Where the first `quote` that no backslash escapes is.
pub(crate) fn closing_quote(text: &str, quote: char) -> Option<usize> {
    let mut escaped = false;
    text.find(|c| {
        let closes = c == quote && !escaped;
        escaped = c == '\\' && !escaped;
        closes
    })
}

impl<'a> Parser<'a> {
    /// What is left, from the next character that is not whitespace.
    pub(super) fn rest(&self) -> &'a str {
        self.text[self.at..].trim_start()
    }

    /// Where `rest` starts.
    pub(super) fn start(&self) -> usize {
        self.text.len() - self.rest().len()
    }

    pub(super) fn sees(&self, symbol: &str) -> bool {
        self.rest().starts_with(symbol)
    }

    pub(super) fn eat(&mut self, symbol: &str) -> bool {
        let seen = self.sees(symbol);
        if seen {
            self.at = self.start() + symbol.len();
        }
        seen
    }

    pub(super) fn expect(&mut self, symbol: &str, purpose: &str) -> Parsed<()> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}` {purpose}")))
        }
    }

    pub(super) fn word(&self) -> &'a str {
        word_at(self.rest())
    }

    /// What follows the next word, without leading whitespace.
    pub(super) fn after_word(&self) -> &'a str {
        self.rest()[self.word().len()..].trim_start()
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && self.eat(word)
    }

    /// Consumes the next word and gives its span, without `r#`.
    pub(super) fn take_word(&mut self) -> Range<usize> {
        let word = self.word();
        self.eat(word);
        self.at - unraw(word).len()..self.at
    }

    /// Consumes a string in double quotes and gives the span of its inside.
    pub(super) fn take_string(&mut self) -> Parsed<Range<usize>> {
        let open = self.start();
        let inside = &self.text[open + 1..];
        let Some(length) = closing_quote(inside, '"') else {
            return Err(match inside.find(CURLY_QUOTES) {
                Some(curly) => self.curly_quote(open + 1 + curly),
                None => self
                    .syntax(open..open + 1, "this string is never closed")
                    .help("add a `\"`"),
            });
        };
        self.at = open + length + 2;
        Ok(open + 1..open + 1 + length)
    }

    /// The next word, operator or character.
    pub(super) fn next_span(&self) -> Range<usize> {
        let symbols = ["&&", "||", "::", "->", "...", ".."];
        let symbol = symbols.into_iter().find(|symbol| self.sees(symbol));
        let length = match symbol.unwrap_or(self.word()) {
            "" => self.rest().chars().next().map_or(0, char::len_utf8),
            token => token.len(),
        };
        if length == 0 {
            self.at..self.at
        } else {
            self.start()..self.start() + length
        }
    }

    pub(super) fn fail(
        &self,
        kind: ErrorKind,
        span: Range<usize>,
        message: impl Into<String>,
    ) -> ParseError {
        ParseError::new(kind, self.text, span, message.into())
    }

    pub(super) fn syntax(&self, span: Range<usize>, message: impl Into<String>) -> ParseError {
        self.fail(ErrorKind::Syntax, span, message)
    }

    pub(super) fn syntax_here(&self, message: impl Into<String>) -> ParseError {
        self.syntax(self.next_span(), message)
    }

    pub(super) fn unsupported_here(&self, message: impl Into<String>) -> ParseError {
        self.fail(ErrorKind::Unsupported, self.next_span(), message)
    }

    pub(super) fn curly_quote(&self, at: usize) -> ParseError {
        self.syntax(at..at + 1, "a curly quote cannot stand in a pointcut")
            .help("word processors put these in; strings take straight double quotes, `\"`")
    }

    pub(super) fn expected(&self, what: &str) -> ParseError {
        let span = self.next_span();
        let token = &self.text[span.clone()];
        let found = match token.chars().next() {
            None => "the end of the pointcut".to_owned(),
            Some(c) if CURLY_QUOTES.contains(&c) => format!("the curly quote `{c}`"),
            Some(c) if is_invisible(c) => format!("the invisible character U+{:04X}", c as u32),
            Some(c) if !c.is_ascii() && !is_xid_continue(c) => {
                format!("`{c}` (U+{:04X})", c as u32)
            }
            Some(_) => format!("`{}`", shorten(token)),
        };
        self.syntax(span, format!("expected {what}, found {found}"))
    }
}

/// Cuts source text to a length that suits a message.
pub(super) fn shorten(text: &str) -> String {
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    match words.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &words[..end]),
        None => words,
    }
}
