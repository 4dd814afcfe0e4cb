//! Operators, groups and named pointcuts.

use super::cursor::{is_identifier, shorten};
use super::designator::{DESIGNATORS, OTHER_JOIN_POINTS};
use super::{Nesting, Parsed, Parser, Reference, Tree, flag_if, leaf};
use crate::node::{Kind, flag};
use crate::{ErrorKind, ParseError};

/// Whether the path of a named pointcut would read as an operator or designator without `r#`.
pub(crate) fn needs_raw_prefix(path: &str) -> bool {
    matches!(path.split("::").next(), Some("not" | "and" | "or"))
        || path == "adviceexecution"
        || DESIGNATORS.iter().any(|(name, ..)| *name == path)
}

impl Parser<'_> {
    pub(super) fn whole_text(&mut self) -> Parsed {
        if self.rest().is_empty() {
            return Err(self
                .syntax(0..0, "the pointcut is empty")
                .help("to select every method, write `execution(fn *(..))`"));
        }
        let tree = self.expression()?;
        match self.rest().chars().next() {
            None => Ok(tree),
            Some(')') => Err(self
                .syntax_here("this `)` has no `(` to close")
                .help("remove it")),
            Some(_) => Err(self.missing_operator()),
        }
    }

    pub(super) fn expression(&mut self) -> Parsed {
        let tree = self.chain(Kind::Or, "||", "or", |parser| {
            parser.chain(Kind::And, "&&", "and", Self::unary)
        })?;
        if tree[0].kind == Kind::Or {
            self.refuse_bindings(
                &tree,
                "`||`",
                "the other side could match without giving it a value",
            )?;
        }
        Ok(tree)
    }

    fn chain(
        &mut self,
        kind: Kind,
        symbol: &str,
        word: &str,
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let start = self.start();
        let first = operand(self)?;
        if !self.sees(symbol) && self.word() != word {
            return Ok(first);
        }
        let mut operands = vec![first];
        loop {
            let operator = self.next_span();
            if !self.eat(symbol) && !self.eat_word(word) {
                break;
            }
            if self.rest().is_empty() || self.sees(")") {
                let message = format!(
                    "`{}` has nothing on its right",
                    &self.text[operator.clone()]
                );
                return Err(self
                    .syntax(operator, message)
                    .help("add a pointcut after it, or remove it"));
            }
            operands.push(operand(self)?);
        }
        // `(a && b) && c` is `a && b && c`.
        let mut tree = self.tree(kind, 0, start, []);
        for operand in operands {
            tree[0].flags |= operand[0].flags & !flag::OWN;
            tree.extend(&operand[usize::from(operand[0].kind == kind)..]);
        }
        tree[0].size = tree.len();
        Ok(tree)
    }

    fn unary(&mut self) -> Parsed {
        let start = self.start();
        if self.eat("!") || self.eat_word("not") {
            // `!(…)` is one level, which the group counts.
            let operand = if self.sees("(") {
                self.unary()?
            } else {
                self.nested(Nesting::Expression, Self::unary)?
            };
            self.refuse_bindings(
                &operand,
                "`!`",
                "a method that does not match gives it no value",
            )?;
            return Ok(self.tree(Kind::Not, flag::HAS_NOT, start, [operand]));
        }
        if self.eat("(") {
            if self.eat(")") {
                return Err(self
                    .syntax(start..self.at, "these parentheses are empty")
                    .help("put a pointcut between them, such as `within(bank)`"));
            }
            return self.enclosed(start);
        }
        if self.sees("&&") || self.sees("||") || matches!(self.word(), "and" | "or") {
            let message = format!(
                "`{}` has no pointcut on its left",
                &self.text[self.next_span()]
            );
            return Err(self
                .syntax_here(message)
                .help("remove it, or add a pointcut before it"));
        }
        self.designator_or_reference()
    }

    /// An expression and the `)` that closes the `(` at `open`.
    pub(super) fn enclosed(&mut self, open: usize) -> Parsed {
        let tree = self.nested(Nesting::Expression, Self::expression)?;
        if self.eat(")") {
            Ok(tree)
        } else if self.rest().is_empty() {
            Err(self.unclosed(open))
        } else {
            Err(self.missing_operator())
        }
    }

    pub(super) fn unclosed(&self, open: usize) -> ParseError {
        self.syntax(open..open + 1, "this `(` is never closed")
            .help("add the missing `)`")
    }

    fn missing_operator(&self) -> ParseError {
        for (single, meaning) in [("&", "both"), ("|", "either")] {
            if self.sees(single) {
                return self
                    .syntax_here(format!("a single `{single}` is not an operator"))
                    .help(format!(
                        "did you mean `{single}{single}`? It selects methods that match {meaning}"
                    ));
            }
        }
        self.expected("an operator")
            .help("join pointcuts with `&&` (both must match) or `||` (either may)")
            .suggest(self.word(), &["and", "or"])
    }

    /// `a::Other::name()`. Anything with arguments is taken for a mistaken designator.
    pub(super) fn reference(&mut self) -> Parsed {
        let start = self.start();
        let rooted = self.eat("::");
        let mut names = Vec::new();
        loop {
            if !is_identifier(self.word()) {
                return Err(self.expected("a pointcut").help(
                    "a pointcut looks like `within(bank)`, `execution(fn get_*(..))` or `name()`",
                ));
            }
            names.push(self.take_word());
            if !self.eat("::") && !self.eat(".") {
                break;
            }
        }
        let span = start..self.at;
        let has_parenthesis = self.eat("(");
        if has_parenthesis && self.rest().is_empty() {
            return Err(self.unclosed(self.at - 1));
        }
        if !has_parenthesis || !self.eat(")") || &self.text[span.clone()] == "adviceexecution" {
            return Err(self.not_a_pointcut(span, has_parenthesis));
        }

        let index = self.found.references.len();
        let root = rooted.then(String::new);
        let mut path: Vec<_> = root
            .into_iter()
            .chain(names.iter().map(|name| self.text[name.clone()].to_owned()))
            .collect();
        let name = path.pop().unwrap_or_default();
        self.found.references.push(Reference {
            path,
            name,
            span: start..self.at,
        });

        let names = names.into_iter().map(|name| leaf(Kind::Name, 0, name));
        let children = [leaf(Kind::Link, 0, index..index)].into_iter().chain(names);
        Ok(self.tree(
            Kind::Reference,
            flag_if(rooted, flag::ROOTED),
            start,
            children,
        ))
    }

    pub(super) fn not_a_pointcut(
        &self,
        span: std::ops::Range<usize>,
        has_arguments: bool,
    ) -> ParseError {
        let word = shorten(&self.text[span.clone()]);
        if OTHER_JOIN_POINTS.contains(&word.as_str()) && has_arguments {
            let message =
                format!("`{word}` is not supported: only method execution is a join point");
            return self
                .fail(ErrorKind::Unsupported, span, message)
                .help("select methods with `execution(…)`, as in `execution(fn get_*(..))`");
        }
        let names = DESIGNATORS.map(|(name, ..)| name);
        let error = if !has_arguments {
            self.fail(
                ErrorKind::UnknownName,
                span,
                format!("`{word}` is not a pointcut"),
            )
            .help(format!(
                "write `{word}()` for a named pointcut, or `within({word})` for a module or type"
            ))
        } else if word.contains([':', '.']) {
            self.fail(ErrorKind::Unsupported, span, "a named pointcut takes no arguments").help(format!(
                "write `{word}()` and bind with `&& args(…)`; to select a method, write `execution(fn {word}(..))`"
            ))
        } else {
            self.fail(
                ErrorKind::UnknownName,
                span,
                format!("unknown designator `{word}`"),
            )
            .help(format!(
                "the designators are {}; a named pointcut takes no arguments",
                names.join(", ")
            ))
        };
        match word.as_str() {
            "inside" | "in" | "module" | "package" if has_arguments => {
                error.help("did you mean `within`?")
            }
            "exec" | "execute" | "method" | "fn" if has_arguments => {
                error.help("did you mean `execution`?")
            }
            "not" | "NOT" => error.suggest(&word, &["not"]),
            _ => error.suggest(&word, &names),
        }
    }

    pub(super) fn refuse_bindings(&self, tree: &Tree, place: &str, reason: &str) -> Parsed<()> {
        let Some(binding) = tree.iter().find(|node| node.kind == Kind::Bind) else {
            return Ok(());
        };
        let message = format!(
            "`{}` cannot be bound under {place}: {reason}",
            &self.text[binding.span()]
        );
        Err(self
            .fail(ErrorKind::InvalidBinding, binding.span(), message)
            .help("write a type here, and bind the parameter in a part joined with `&&`"))
    }
}
