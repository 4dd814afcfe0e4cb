//! Path patterns: `crate::bank::*`, `com.shop..*Dao`.

use super::cursor::{unraw, word_at};
use super::execution::{MISSPELT_FN, is_modifier};
use super::{Parsed, Parser, Tree, flag_if, leaf};
use crate::node::{Kind, flag};

/// Whether a path that starts with this name must be written with `r#`.
pub(crate) fn is_reserved(word: &str) -> bool {
    const WORDS: [&str; 12] = [
        "crate", "self", "super", "_", "void", "fn", "dyn", "impl", "mut", "for", "as", "throws",
    ];
    WORDS.contains(&word) || MISSPELT_FN.contains(&word) || is_modifier(word)
}

impl Parser<'_> {
    pub(super) fn path(&mut self, what: &str) -> Parsed {
        let start = self.start();
        let rooted = self.eat("::");
        let mut segments: Vec<Tree> = Vec::new();
        let mut separator = rooted.then_some(start..self.at);
        self.at = self.start();
        loop {
            let rest = &self.text[self.at..];
            if rest.starts_with("...") {
                return Err(self.three_dots());
            }
            let word = word_at(rest);
            let after_gap = segments
                .last()
                .is_some_and(|last| last[0].kind == Kind::Gap);
            if rest.starts_with("..") || word == "**" {
                self.at += 2;
                if !after_gap {
                    segments.push(leaf(Kind::Gap, 0, self.at - 2..self.at));
                }
                // `..` is its own separator.
                if word.is_empty() && !word_at(&rest[2..]).is_empty() {
                    continue;
                }
            } else if !word.is_empty() {
                let segment = self.segment(!rooted && segments.is_empty())?;
                segments.push(segment);
            } else {
                return Err(match separator {
                    Some(span) if self.sees(")") || self.sees("(") || self.sees(",") => {
                        let separator = &self.text[span.clone()];
                        self.syntax(span, format!("a path cannot end in `{separator}`"))
                            .help(format!(
                                "remove it, or write `{separator}*` for any name there"
                            ))
                    }
                    Some(_) => self.expected("a name or `*` straight after the separator"),
                    None => self.expected(what),
                });
            }
            if self.text[self.at..].starts_with("..") {
                continue;
            }
            separator = self.separator();
            if separator.is_none() {
                break;
            }
        }
        let has_path = rooted || segments.len() > 1 || segments[0][0].kind == Kind::Crate;
        let flags = flag_if(rooted, flag::ROOTED) | flag_if(has_path, flag::HAS_PATH);
        Ok(self.tree(Kind::Path, flags, start, segments))
    }

    /// In `String ::bank::name`, the `::` starts a second path, so it is not a separator.
    fn separator(&mut self) -> Option<std::ops::Range<usize>> {
        let start = self.start();
        if self.text[self.at..].starts_with('.') {
            self.at += 1;
            return Some(start..self.at);
        }
        let after = self.rest().strip_prefix("::")?;
        let starts_path = start > self.at && !after.starts_with(char::is_whitespace);
        if starts_path || after.trim_start().starts_with('<') {
            return None;
        }
        self.at = start + 2;
        self.at = self.start();
        Some(start..start + 2)
    }

    fn segment(&mut self, is_first: bool) -> Parsed {
        let word = self.word();
        let kind = match word {
            "*" | "_" => Kind::Star,
            "crate" if is_first => Kind::Crate,
            "self" | "super" if is_first => {
                return Err(self.unsupported_here(format!("a pattern cannot start with `{word}`"))
                    .help("leave it out, since a path matches any path that ends so, or start at `crate::`"));
            }
            _ if word.contains('*') && word != unraw(word) || word == "r#_" => {
                return Err(self
                    .syntax_here("a wildcard takes no `r#`")
                    .help("remove the `r#`"));
            }
            _ if word.contains('*') => Kind::Glob,
            _ => Kind::Name,
        };
        let span = self.take_word();
        if kind == Kind::Crate {
            let end = span.end
                + if self.text[span.end..].starts_with("::") {
                    2
                } else {
                    0
                };
            self.found.crate_anchor.get_or_insert(span.start..end);
        }
        Ok(leaf(kind, 0, span))
    }

    pub(super) fn three_dots(&self) -> crate::ParseError {
        self.syntax_here("`...` has one dot too many")
            .help("did you mean `..`? It stands for any number of parameters or path segments")
    }

    pub(super) fn refuse_subtypes(&self) -> Parsed<()> {
        if !self.sees("+") {
            return Ok(());
        }
        Err(self
            .unsupported_here("`+` (\"and its subtypes\") is not supported: Rust has no subclasses")
            .help("remove it: naming a trait already selects its methods in every implementation"))
    }
}
