//! Type patterns.

use super::cursor::word_at;
use super::{Nesting, Parsed, Parser, Tree, flag_if, leaf};
use crate::node::{Kind, flag};

/// Whether a `+` continues the type. After `Fn() ->` it belongs to the enclosing sum.
#[derive(Clone, Copy, PartialEq)]
enum Plus {
    Allowed,
    Ends,
}

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parsed {
        let tree = self.type_with(Plus::Allowed)?;
        self.refuse_subtypes()?;
        if self
            .rest()
            .strip_prefix('[')
            .is_some_and(|rest| rest.trim_start().starts_with(']'))
        {
            return Err(self
                .unsupported_here("`T[]` is Java's spelling of an array")
                .help("write `&[T]`, `[T; _]` or `Vec<T>`"));
        }
        Ok(tree)
    }

    pub(super) fn parameter_type(&mut self) -> Parsed {
        let after = self.after_word();
        if !self.word().is_empty() && after.starts_with(':') && !after.starts_with("::") {
            return Err(self
                .syntax_here("a pattern lists the types of parameters, without names")
                .help("remove the name and the `:`; a path separator is `::`"));
        }
        let before = self.at;
        if self.short_receiver().is_some() {
            let span = self.text.len() - self.text[before..].trim_start().len()..self.at;
            return Err(self
                .syntax(
                    span,
                    "a receiver can only come first in `execution`'s parameters",
                )
                .help("write `execution(fn *(&self, ..))`; `args` leaves the receiver out"));
        }
        self.ty()
    }

    /// Items and `..`, separated by commas, through the closing symbol.
    pub(super) fn list(
        &mut self,
        open: usize,
        close: &str,
        item: fn(&mut Self) -> Parsed,
    ) -> Parsed<Vec<Tree>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            let start = self.start();
            let ends_item = |rest: &str| word_at(rest).is_empty() && !rest.starts_with([':', '.']);
            if self.sees(",") {
                return Err(self
                    .syntax_here("this comma has no type before it")
                    .help("remove it, or write `_` for any one type or `..` for any number"));
            } else if self.rest().strip_prefix("..").is_some_and(ends_item) {
                self.eat("..");
                items.push(self.tree(Kind::Rest, 0, start, []));
            } else if !(self.rest().is_empty() || close == ">" && self.skip_lifetime()) {
                items.push(item(self)?);
            }
            if self.rest().is_empty() && close == ")" {
                return Err(self.unclosed(open));
            }
            if !self.sees(close) && !self.eat(",") {
                let help = if self.sees("||") || self.sees("&&") {
                    "operators join whole pointcuts: `args(A) || args(B)`"
                } else {
                    "separate types with commas, and leave out parameter names"
                };
                return Err(self.expected(&format!("`,` or `{close}`")).help(help));
            }
        }
        Ok(items)
    }

    pub(super) fn skip_lifetime(&mut self) -> bool {
        let name = self.rest().strip_prefix('\'').map_or("", word_at);
        let name = name.split('*').next().unwrap_or_default();
        if !name.is_empty() {
            self.at = self.start() + 1 + name.len();
        }
        !name.is_empty()
    }

    /// Skips `for<'a, 'b>`.
    fn skip_binder(&mut self) -> Parsed<()> {
        if self.word() == "for" && self.after_word().starts_with('<') {
            self.eat("for");
            self.eat("<");
            while self.skip_lifetime() && self.eat(",") {}
            self.expect(">", "after the lifetimes")?;
        }
        Ok(())
    }

    fn type_with(&mut self, plus: Plus) -> Parsed {
        let start = self.start();
        if self.sees("(") {
            return self.tuple_or_group();
        }
        // Not a level of its own: printing `Result` as `Result<_, _>` must not deepen it.
        if self.word() == "_" && self.after_word().starts_with([',', '>']) {
            self.eat("_");
            return Ok(self.tree(Kind::Any, 0, start, []));
        }
        self.nested(Nesting::Type, |parser| parser.constructor(plus))
    }

    fn tuple_or_group(&mut self) -> Parsed {
        let start = self.start();
        self.eat("(");
        let mut items = self.nested(Nesting::TypeParentheses, |parser| {
            parser.list(start, ")", Self::ty)
        })?;
        let has_comma = self.text[..self.at - 1].trim_end().ends_with(',');
        if items.len() == 1 && !has_comma && items[0][0].kind != Kind::Rest {
            return Ok(items.remove(0));
        }
        Ok(self.tree(Kind::Tuple, 0, start, items))
    }

    fn constructor(&mut self, plus: Plus) -> Parsed {
        self.skip_binder()?;
        let start = self.start();
        if self.eat("!") {
            let next = self.word();
            let starts_type = !matches!(next, "" | "throws" | "as")
                || self.rest().starts_with(['!', '&', '(', '[', '<', ':', '.']);
            if !starts_type {
                return Ok(self.tree(Kind::Never, 0, start, []));
            }
            let inner = self.type_with(plus)?;
            return Ok(self.tree(Kind::Not, flag::HAS_NOT, start, [inner]));
        }
        if self.eat("&") {
            self.skip_lifetime();
            let flags = flag_if(self.eat_word("mut"), flag::MUTABLE);
            let inner = self.type_with(plus)?;
            return Ok(self.tree(Kind::Ref, flags, start, [inner]));
        }
        if self.eat("[") {
            let mut parts = vec![self.ty()?];
            if self.eat(";") {
                parts.push(self.ty()?);
            }
            self.expect("]", "to close `[`")?;
            return Ok(self.tree(
                if parts.len() == 1 {
                    Kind::Slice
                } else {
                    Kind::Array
                },
                0,
                start,
                parts,
            ));
        }
        if self.eat("<") {
            return self.qualified(start);
        }
        if self.sees("@") {
            return Err(self.unsupported_here("an annotation cannot be part of a type or method pattern")
                .help("join it with `&&`: `@annotation(A)` tests the method, `@args(A)` its parameters"));
        }
        match self.word() {
            word @ ("*const" | "*mut") => {
                self.eat(word);
                let inner = self.type_with(plus)?;
                Ok(self.tree(
                    Kind::Pointer,
                    flag_if(word == "*mut", flag::MUTABLE),
                    start,
                    [inner],
                ))
            }
            "void" => Ok(leaf(Kind::Tuple, 0, self.take_word())),
            "dyn" => self.bounds(Kind::Dyn, plus),
            "impl" => self.bounds(Kind::Impl, plus),
            "fn" | "unsafe" | "extern" => self.function_pointer(),
            _ => self.named(false).map(|named| self.recognize_result(named)),
        }
    }

    fn qualified(&mut self, start: usize) -> Parsed {
        let mut parts = vec![self.ty()?];
        if self.eat_word("as") {
            parts.push(self.named(false)?);
        }
        self.expect(">", "to close `<`")?;
        self.expect("::", "after `<Type as Trait>`")?;
        parts.push(self.named(false)?);
        Ok(self.tree(Kind::Qualified, 0, start, parts))
    }

    fn bounds(&mut self, kind: Kind, plus: Plus) -> Parsed {
        let start = self.take_word().start;
        let mut bounds = Vec::new();
        loop {
            if !self.skip_lifetime() {
                self.skip_binder()?;
                bounds.push(self.named(true)?);
            }
            if plus == Plus::Ends || !self.eat("+") {
                break;
            }
        }
        if bounds.is_empty() {
            return Err(self.expected("a trait"));
        }
        Ok(self.tree(kind, 0, start, bounds))
    }

    fn function_pointer(&mut self) -> Parsed {
        let start = self.start();
        let mut flags = flag_if(self.eat_word("unsafe"), flag::UNSAFE);
        if self.eat_word("extern") {
            flags |= flag::EXTERN;
            if self.sees("\"") {
                self.take_string()?;
            }
        }
        if !self.eat_word("fn") {
            return Err(self.expected("`fn`"));
        }
        self.call(flags, start)
    }

    /// `(A, B) -> C`, after `fn` or `Fn`.
    fn call(&mut self, flags: u8, start: usize) -> Parsed {
        let open = self.start();
        self.expect("(", "to start the parameters")?;
        let params = self.list(open, ")", Self::parameter_type)?;
        let params = self.tree(Kind::Tuple, 0, open, params);
        let output = if self.eat("->") {
            self.type_with(Plus::Ends)?
        } else {
            self.tree(Kind::Tuple, 0, self.at, [])
        };
        Ok(self.tree(Kind::Function, flags, start, [params, output]))
    }

    fn named(&mut self, is_trait: bool) -> Parsed {
        let start = self.start();
        let mut parts = vec![self.path("a type")?];
        let turbofish = self
            .rest()
            .strip_prefix("::")
            .is_some_and(|rest| rest.trim_start().starts_with('<'));
        if turbofish {
            self.eat("::");
        }
        let open = self.start();
        if self.eat("<") {
            let arguments = self.list(open, ">", Self::generic_argument)?;
            if !arguments.is_empty() {
                parts.push(self.tree(Kind::Generics, 0, open, arguments));
            }
        } else if is_trait && self.sees("(") {
            parts.push(self.call(0, open)?);
        }
        let is_any =
            matches!(parts[0][..], [_, only] if matches!(only.kind, Kind::Star | Kind::Gap));
        if is_any && parts.len() == 1 && parts[0][0].flags & flag::ROOTED == 0 {
            return Ok(self.tree(Kind::Any, 0, start, []));
        }
        Ok(self.tree(Kind::Named, 0, start, parts))
    }

    fn generic_argument(&mut self) -> Parsed {
        let start = self.start();
        if self.word().is_empty() || !self.after_word().starts_with('=') {
            return self.ty();
        }
        let name = self.path("a name")?;
        self.eat("=");
        let value = self.ty()?;
        Ok(self.tree(Kind::Associated, 0, start, [name, value]))
    }

    /// Turns the standard `Result<…>` into the node that sees through aliases.
    fn recognize_result(&self, named: Tree) -> Tree {
        if named[0].kind != Kind::Named {
            return named;
        }
        let tree = crate::node::Program::unlinked(self.text, &named);
        let path: Vec<_> = tree
            .children(1)
            .map(|segment| tree.source(segment))
            .collect();
        let is_relative = named[1].flags & flag::ROOTED == 0;
        if !(path == ["Result"] && is_relative
            || matches!(path[..], ["std" | "core", "result", "Result"]))
        {
            return named;
        }
        let arguments: Vec<_> = tree
            .children(0)
            .skip(1)
            .flat_map(|list| tree.children(list))
            .collect();
        let any = || leaf(Kind::Any, 0, named[0].span());
        let part = |at: usize| match named[at].kind {
            Kind::Rest => any(),
            _ => named[at..at + named[at].size].to_vec(),
        };
        let parts = match arguments[..] {
            [] => [any(), any()],
            [ok] => [part(ok), any()],
            [ok, err] => [part(ok), part(err)],
            _ => return named,
        };
        self.tree(Kind::ResultOf, flag::HAS_PATH, named[0].start, parts)
    }
}
