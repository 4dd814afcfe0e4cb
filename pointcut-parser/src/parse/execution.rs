//! The method pattern of `execution(…)`, in both spellings.

use super::cursor::{shorten, word_at};
use super::{Nesting, Parsed, Parser, Tree, flag_if, leaf};
use crate::model::{RECEIVERS, Receiver};
use crate::node::{Kind, Program, flag};
use crate::{ParseError, print};

const MODIFIERS: [(&str, Kind); 6] = [
    ("pub", Kind::Public),
    ("public", Kind::Public),
    ("private", Kind::Private),
    ("static", Kind::Static),
    ("async", Kind::Async),
    ("unsafe", Kind::Unsafe),
];

const FOREIGN_MODIFIERS: [&str; 8] = [
    "protected",
    "final",
    "abstract",
    "synchronized",
    "native",
    "strictfp",
    "const",
    "extern",
];

/// These would pass for a leading type that no method returns.
pub(super) const MISSPELT_FN: [&str; 4] = ["fun", "func", "function", "def"];

const SHAPE: &str = "a method pattern is `fn name(..)`, or in AspectJ's spelling `* name(..)`";

pub(super) fn is_modifier(word: &str) -> bool {
    FOREIGN_MODIFIERS.contains(&word) || MODIFIERS.iter().any(|(name, _)| *name == word)
}

impl Parser<'_> {
    /// The children of an `Execution` node.
    pub(super) fn execution(&mut self) -> Parsed<Vec<Tree>> {
        let mut pieces = self.modifiers()?;
        let leading = if self.eat_word("fn") {
            None
        } else {
            Some(self.leading_type()?)
        };

        if self.sees("(") || self.sees(")") {
            return Err(self
                .syntax_here("the method's name is missing")
                .help("write a name before the parameters, or `*` for any name"));
        }
        let name = self.path("the method's name")?;
        self.refuse_subtypes()?;
        let open = self.start();
        if !self.eat("(") {
            return Err(self.missing_parameters(leading.as_ref(), &name));
        }
        pieces.push(name);
        pieces.extend(self.receiver()?);
        let params = self.list(open, ")", Self::parameter_type)?;
        pieces.push(self.tree(Kind::Tuple, 0, open, params));
        pieces.extend(self.outcome(leading)?);
        Ok(pieces)
    }

    fn modifiers(&mut self) -> Parsed<Vec<Tree>> {
        let mut modifiers: Vec<Tree> = Vec::new();
        loop {
            let (before, start) = (self.at, self.start());
            let negated = self.eat("!");
            let word = self.word();
            let starts_path = self.rest()[word.len()..].starts_with(['.', ':']);
            if starts_path || !is_modifier(word) {
                self.at = before;
                modifiers.sort_by_key(|modifier| (modifier[0].kind, modifier[0].flags));
                return Ok(modifiers);
            }
            let Some(&(_, mut kind)) = MODIFIERS.iter().find(|(name, _)| *name == word) else {
                return Err(self.unsupported_here(format!("methods cannot be selected by `{word}`")).help(
                    "the modifiers are `pub`, `pub(crate)`, `private`, `static`, `async` and `unsafe`",
                ));
            };
            self.eat(word);
            if word == "pub" {
                kind = self.visibility()?;
            }
            let modifier = self.tree(kind, flag_if(negated, flag::NEGATED), start, []);
            let is_visibility = |tree: &Tree| tree[0].kind <= Kind::Private && tree[0].flags == 0;
            let clashes = |earlier: &&Tree| {
                earlier[0].kind == kind || is_visibility(earlier) && is_visibility(&modifier)
            };
            if let Some(earlier) = modifiers.iter().find(clashes) {
                let message = format!(
                    "this modifier repeats or contradicts `{}`",
                    shorten(&self.text[earlier[0].span()])
                );
                return Err(self
                    .syntax(start..self.at, message)
                    .help("keep one of them"));
            }
            modifiers.push(modifier);
        }
    }

    /// What follows `pub`.
    fn visibility(&mut self) -> Parsed<Kind> {
        let inside = self
            .rest()
            .strip_prefix('(')
            .unwrap_or_default()
            .trim_start();
        let scope = word_at(inside);
        let after = inside[scope.len()..].trim_start();
        let kind = match scope {
            "crate" | "super" if after.starts_with(')') => Kind::Restricted,
            "self" if after.starts_with(')') => Kind::Private,
            "in" if !word_at(after).is_empty() => Kind::Restricted,
            _ => return Ok(Kind::Public),
        };
        self.eat("(");
        self.eat(scope);
        while scope == "in" && !self.take_word().is_empty() && self.eat("::") {}
        self.expect(")", "to close `pub(`")?;
        Ok(kind)
    }

    fn leading_type(&mut self) -> Parsed {
        if MISSPELT_FN.contains(&self.word()) && self.rest()[self.word().len()..].starts_with(' ') {
            let message = format!("unknown keyword `{}`", self.word());
            return Err(self.syntax_here(message).help("did you mean `fn`?"));
        }
        // One level down, where it stands when printed as `Result<T, E>`.
        let leading = self.nested(Nesting::Type, Self::ty)?;
        let span = leading[0].span();
        let written = shorten(&self.text[span.clone()]);
        if written == "**" && self.sees("(") {
            return Err(self
                .syntax(
                    span,
                    "the return type and the method's name need a space between them",
                )
                .help("did you mean `* *`?"));
        }
        if self.text[self.at..].starts_with('(') {
            return Err(self
                .syntax(
                    span,
                    format!("`fn` or a return type is missing before `{written}`"),
                )
                .help(format!(
                    "write `fn {written}(..)`, or in AspectJ's spelling `* {written}(..)`"
                )));
        }
        if self.sees(")") {
            return Err(self
                .syntax(span, "a method pattern needs a name and a parameter list")
                .help(SHAPE));
        }
        Ok(leading)
    }

    fn missing_parameters(&self, leading: Option<&Tree>, name: &Tree) -> ParseError {
        let written = &self.text[name[0].span()];
        if self.sees("<") {
            return self
                .unsupported_here("a method's path takes no generic arguments")
                .help("write the path alone");
        }
        if self.word().is_empty() {
            return self.expected("the parameter list").help(format!(
                "write `{}(..)` to accept any parameters",
                shorten(written)
            ));
        }
        // A third word: one of the first two was meant as a modifier.
        if is_modifier(written) {
            let place = if leading.is_some() {
                "the return type"
            } else {
                "`fn`"
            };
            return self
                .syntax(
                    name[0].span(),
                    format!("the modifier `{written}` must come before {place}"),
                )
                .help(format!("start with it: `execution({written} …)`"));
        }
        let Some(leading) = leading else {
            return self
                .expected("the parameter list")
                .help("after `fn`, the return type comes last: `fn name(..) -> T`");
        };
        let word = shorten(&self.text[leading[0].span()]);
        if crate::error::nearest(&word, MODIFIERS.map(|(name, _)| name)).is_none()
            && written != "fn"
        {
            return self.expected("the parameter list").help(SHAPE);
        }
        self.syntax(leading[0].span(), format!("unknown modifier `{word}`"))
            .help(SHAPE)
            .suggest(&word, &MODIFIERS.map(|(name, _)| name))
    }

    /// `self`, `mut self`, `&self` or `&mut self`. Consumes nothing otherwise.
    pub(super) fn short_receiver(&mut self) -> Option<Receiver> {
        let before = self.at;
        let by_reference = self.eat("&");
        self.skip_lifetime();
        let mutable = self.eat_word("mut");
        if self.after_word().starts_with("::") || !self.eat_word("self") {
            self.at = before;
            return None;
        }
        Some(match (by_reference, mutable) {
            (false, _) => Receiver::Value,
            (true, false) => Receiver::Ref,
            (true, true) => Receiver::Mut,
        })
    }

    fn receiver(&mut self) -> Parsed<Option<Tree>> {
        let start = self.start();
        let Some(short) = self.short_receiver() else {
            return Ok(None);
        };
        let index = if short == Receiver::Value && self.eat(":") {
            self.typed_receiver()?
        } else {
            short as usize
        };
        let receiver = self.tree(Kind::Receiver, index as u8, start, []);
        if !self.sees(")") {
            self.expect(",", "or `)` after the receiver")?;
        }
        Ok(Some(receiver))
    }

    fn typed_receiver(&mut self) -> Parsed<usize> {
        let ty = self.ty()?;
        let mut written = print::print(&Program::unlinked(self.text, &ty), 0);
        for module in [
            "std::", "core::", "alloc::", "boxed::", "sync::", "rc::", "pin::", "::",
        ] {
            written = written.replace(module, "");
        }
        let written = match written.as_str() {
            "Self" | "&Self" | "&mut Self" => written.to_lowercase(),
            _ => format!("self: {written}"),
        };
        RECEIVERS
            .iter()
            .position(|receiver| *receiver == written)
            .ok_or_else(|| {
                self.syntax(ty[0].span(), "this is not the type of a receiver")
                    .help(format!(
                        "the receivers are `{}`",
                        RECEIVERS[1..].join("`, `")
                    ))
            })
    }

    /// `-> T` and `throws`. `T … throws E` becomes `-> Result<T, E>`, so both spellings agree.
    fn outcome(&mut self, leading: Option<Tree>) -> Parsed<Vec<Tree>> {
        let is_specific = |ty: &Tree| ty[0].kind != Kind::Any;
        let mut value = leading.filter(is_specific);
        if self.sees("->") && value.is_some() {
            return Err(self
                .syntax_here("the return type is given twice")
                .help("write `fn` in place of the leading type"));
        }
        let mut returns = if self.eat("->") {
            Some(self.ty()?).filter(is_specific)
        } else {
            None
        };
        if value
            .as_ref()
            .is_some_and(|value| value[0].kind == Kind::ResultOf)
        {
            returns = value.take();
        }
        let mut throws = self.throws()?;

        if returns.is_none() && matches!(&throws[..], [only] if only[0].flags & flag::NEGATED == 0)
        {
            let err = throws.remove(0).split_off(1);
            let ok = value
                .take()
                .unwrap_or_else(|| leaf(Kind::Any, 0, self.at..self.at));
            returns = Some(self.tree(Kind::ResultOf, flag::HAS_PATH, err[0].start, [ok, err]));
        }
        let wrap = |kind, ty: Tree| self.tree(kind, 0, ty[0].start, [ty]);
        let returns = returns.map(|ty| wrap(Kind::Returns, ty));
        let value = value.map(|ty| wrap(Kind::Value, ty));
        Ok(returns.into_iter().chain(value).chain(throws).collect())
    }

    fn throws(&mut self) -> Parsed<Vec<Tree>> {
        let keyword = self.next_span();
        let mut throws = Vec::new();
        if !self.eat_word("throws") {
            if !matches!(self.word(), "" | "and" | "or") {
                return Err(self
                    .expected("`->`, `throws` or `)`")
                    .suggest(self.word(), &["throws"]));
            }
            return Ok(throws);
        }
        if self.sees(")") || self.rest().is_empty() {
            return Err(self.syntax(keyword, "`throws` needs an error type after it")
                .help("name the `Err` type, or write `throws *` for any method that returns a `Result`"));
        }
        loop {
            let start = self.start();
            let negated = flag_if(self.eat("!"), flag::NEGATED);
            let ty = self.nested(Nesting::Type, Self::ty)?;
            throws.push(self.tree(Kind::Throws, negated, start, [ty]));
            if !self.eat(",") {
                return Ok(throws);
            }
        }
    }
}
