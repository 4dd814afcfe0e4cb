//! Type patterns against a type's spelling and its real name, walked side by side.

use super::Verdict::{self, Later, No, Yes};
use super::shape::{self, Shape, equal, last_segment, shape};
use super::{MAX_FRAMES, Matcher};
use crate::node::{Kind, flag};

/// What `type_name` says of a type.
#[derive(Clone, Copy)]
pub(super) enum Real<'a> {
    /// At compile time.
    Unknown,
    /// The type is generic, or this part of its spelling has no counterpart.
    Absent,
    Known(&'a [u8]),
}

impl<'a> Real<'a> {
    pub(super) const fn of(name: Option<&'a str>) -> Self {
        match name {
            Some(name) => Real::Known(name.as_bytes()),
            None => Real::Absent,
        }
    }

    const fn shape(self) -> Shape<'a> {
        match self {
            Real::Known(name) => shape(name),
            _ => Shape::Other,
        }
    }

    /// A part of this type, given its text, which is empty if there is none.
    const fn part(self, text: &'a [u8]) -> Self {
        match (self, text) {
            (Real::Unknown, _) => Real::Unknown,
            (_, []) => Real::Absent,
            _ => Real::Known(text),
        }
    }
}

/// A type, or a list of types.
#[derive(Clone, Copy)]
pub(super) struct Ty<'a> {
    /// Empty where an alias hides the spelling.
    pub(super) text: &'a [u8],
    /// `text` is itself a real name.
    is_real: bool,
    real: Real<'a>,
}

impl<'a> Ty<'a> {
    pub(super) const fn spelled(text: &'a [u8], real: Real<'a>) -> Self {
        Ty {
            text,
            is_real: false,
            real,
        }
    }

    pub(super) const fn unspelled(real: Real<'a>) -> Self {
        Ty {
            text: b"",
            is_real: false,
            real,
        }
    }

    pub(super) const fn real(text: &'a [u8]) -> Self {
        Ty {
            text,
            is_real: true,
            real: Real::Absent,
        }
    }

    const fn part(self, text: &'a [u8], real: &'a [u8]) -> Self {
        Ty {
            text,
            is_real: self.is_real,
            real: self.real.part(real),
        }
    }

    pub(super) const fn nth(self, index: usize) -> Self {
        let real = match self.real {
            Real::Known(list) => shape::nth(list, index),
            _ => b"",
        };
        self.part(shape::nth(self.text, index), real)
    }
}

impl<'a> Matcher<'a> {
    pub(super) const fn returns(&self, at: usize, frames: usize) -> Verdict {
        match self.nodes[at].kind {
            _ if frames > MAX_FRAMES && self.facts.is_none() => Later,
            Kind::Not => self.returns(at + 1, frames + 1).not(),
            Kind::ResultOf if !self.method.is_result => No,
            Kind::ResultOf => {
                let (ok, err) = self.result_parts();
                self.pair(at + 1, ok, err, frames + 1)
            }
            _ => {
                let real = match self.facts {
                    Some(facts) => Real::of(facts.output),
                    None => Real::Unknown,
                };
                self.ty(
                    at,
                    Ty::spelled(self.method.output.as_bytes(), real),
                    frames + 1,
                )
            }
        }
    }

    /// The `Ok` and `Err` types of a method that returns a `Result`.
    pub(super) const fn result_parts(&self) -> (Ty<'a>, Ty<'a>) {
        let (ok, err) = match self.facts {
            Some(facts) => (Real::of(facts.ok), Real::of(facts.err)),
            None => (Real::Unknown, Real::Unknown),
        };
        let (spelled_ok, spelled_err) = match result_arguments(shape(self.method.output.as_bytes()))
        {
            Some(arguments) => arguments,
            None => (b"".as_slice(), b"".as_slice()),
        };
        (Ty::spelled(spelled_ok, ok), Ty::spelled(spelled_err, err))
    }

    pub(super) const fn ty(&self, at: usize, ty: Ty<'_>, frames: usize) -> Verdict {
        let node = &self.nodes[at];
        match node.kind {
            Kind::Any => return Yes,
            _ if frames > MAX_FRAMES && self.facts.is_none() => return Later,
            Kind::Not => return self.ty(at + 1, ty, frames + 1).not(),
            _ => {}
        }
        if matches!(ty.text, []) {
            return self.really(at, ty.real, frames + 1);
        }
        let spelled = shape(ty.text);
        let verdict = self.constructor(at, ty, spelled, frames + 2);
        if matches!(verdict, Yes) || node.flags & flag::HAS_PATH == 0 {
            return verdict;
        }
        let may_be_alias = match spelled {
            Shape::Named { path, .. } => !shape::is_primitive(path),
            Shape::Qualified { .. } | Shape::Other => true,
            _ => false,
        };
        // Where `!A` failed on the spelling, the real name, which may not say `A`, must not undo it.
        let is_final = node.flags & flag::HAS_NOT != 0 && same_type(spelled, ty.real.shape());
        if may_be_alias && !is_final {
            verdict.or(self.really(at, ty.real, frames + 1))
        } else {
            verdict
        }
    }

    const fn really(&self, at: usize, real: Real<'_>, frames: usize) -> Verdict {
        match real {
            Real::Unknown => Later,
            Real::Absent | Real::Known([]) => No,
            Real::Known(name) => self.ty(at, Ty::real(name), frames + 1),
        }
    }

    const fn constructor(
        &self,
        at: usize,
        ty: Ty<'_>,
        spelled: Shape<'_>,
        frames: usize,
    ) -> Verdict {
        let (node, first) = (&self.nodes[at], at + 1);
        let real = ty.real.shape();
        let (real_first, real_second) = if same_type(spelled, real) {
            parts(real)
        } else {
            parts(Shape::Other)
        };
        let (spelled_first, spelled_second) = parts(spelled);
        let (one, two) = (
            ty.part(spelled_first, real_first),
            ty.part(spelled_second, real_second),
        );
        match (node.kind, spelled) {
            (Kind::Never, Shape::Never) => Yes,
            (Kind::Ref, Shape::Ref { mutable, .. })
            | (Kind::Pointer, Shape::Pointer { mutable, .. })
                if mutable == (node.flags & flag::MUTABLE != 0) =>
            {
                self.ty(first, one, frames)
            }
            (Kind::Slice, Shape::Slice(_)) => self.ty(first, one, frames),
            (Kind::Array, Shape::Array(..)) => self.pair(first, one, two, frames),
            (Kind::Tuple, Shape::Tuple(_)) => self.types(at, one, frames),
            (Kind::Dyn, Shape::Dyn(_)) | (Kind::Impl, Shape::Impl(_)) => {
                self.bounds(at, one, frames + 1)
            }
            (
                Kind::Function,
                Shape::Function {
                    is_unsafe,
                    is_extern,
                    ..
                },
            ) if (is_unsafe || node.flags & flag::UNSAFE == 0)
                && (is_extern || node.flags & flag::EXTERN == 0) =>
            {
                self.call(at, one, two, frames + 1)
            }
            (Kind::Named, Shape::Named { path, output, .. }) => {
                let is_named = match real {
                    _ if ty.is_real => self.real_path(first, path),
                    _ if self.full_path(first, path) => true,
                    _ if shape::is_primitive(path) => false,
                    Shape::Named {
                        path: real_path, ..
                    } => same_type(spelled, real) && self.real_path(first, real_path),
                    _ => false,
                };
                let written = first + self.nodes[first].size;
                if !is_named || written == at + node.size {
                    return Verdict::of(is_named);
                }
                match (self.nodes[written].kind, output) {
                    (Kind::Generics, []) => self.types(written, one, frames),
                    (Kind::Function, [_, ..]) => self.call(written, one, two, frames + 1),
                    _ => No,
                }
            }
            (Kind::Qualified, Shape::Qualified { item, .. }) => {
                let second = first + self.nodes[first].size;
                let third = second + self.nodes[second].size;
                let item = ty.part(item, b"");
                if third == at + node.size {
                    self.pair(first, one, item, frames)
                } else {
                    self.pair(first, one, two, frames)
                        .and(self.ty(third, item, frames))
                }
            }
            (Kind::Associated, Shape::Associated { name, .. }) if self.full_path(first, name) => {
                self.ty(first + self.nodes[first].size, one, frames)
            }
            (Kind::ResultOf, _) => match (result_arguments(spelled), result_arguments(real)) {
                (Some((ok, err)), Some((real_ok, real_err))) => {
                    self.pair(first, ty.part(ok, real_ok), ty.part(err, real_err), frames)
                }
                (Some((ok, err)), None) => {
                    self.pair(first, ty.part(ok, b""), ty.part(err, b""), frames)
                }
                (None, _) => No,
            },
            _ => No,
        }
    }

    /// The node at `at` and its next sibling.
    const fn pair(&self, at: usize, one: Ty<'_>, two: Ty<'_>, frames: usize) -> Verdict {
        match self.ty(at, one, frames + 1) {
            No => No,
            first => first.and(self.ty(at + self.nodes[at].size, two, frames + 1)),
        }
    }

    const fn call(&self, at: usize, params: Ty<'_>, output: Ty<'_>, frames: usize) -> Verdict {
        match self.types(at + 1, params, frames) {
            No => No,
            verdict => verdict.and(self.ty(at + 1 + self.nodes[at + 1].size, output, frames)),
        }
    }

    /// Each trait of the pattern must be among the type's, in any order.
    const fn bounds(&self, at: usize, sum: Ty<'_>, frames: usize) -> Verdict {
        let (mut pattern, end, mut verdict) = (at + 1, at + self.nodes[at].size, Yes);
        while pattern < end {
            let (mut rest, mut found) = (sum.text, No);
            while !rest.is_empty() && !matches!(found, Yes) {
                let (bound, tail) = shape::split(rest, b'+');
                found = found.or(self.ty(
                    pattern,
                    sum.part(bound, real_bound(bound, sum.real)),
                    frames,
                ));
                rest = tail;
            }
            verdict = verdict.and(found);
            pattern += self.nodes[pattern].size;
        }
        verdict
    }
}

/// The real trait of the same name, or else the first, which is the one that can be renamed.
const fn real_bound<'a>(bound: &[u8], real: Real<'a>) -> &'a [u8] {
    let Real::Known(sum) = real else {
        return b"";
    };
    let mut rest = sum;
    while !rest.is_empty() {
        let (candidate, tail) = shape::split(rest, b'+');
        if same_type(shape(bound), shape(candidate)) {
            return candidate;
        }
        rest = tail;
    }
    shape::split(sum, b'+').0
}

/// Whether a spelling and a real name have the same constructor, so that their parts line up.
const fn same_type(spelled: Shape<'_>, real: Shape<'_>) -> bool {
    match (spelled, real) {
        (
            Shape::Named {
                path, arguments, ..
            },
            Shape::Named {
                path: real_path,
                arguments: real_arguments,
                ..
            },
        ) => {
            equal(last_segment(path), last_segment(real_path))
                && shape::count(arguments) == shape::count(real_arguments)
        }
        (Shape::Ref { .. }, Shape::Ref { .. })
        | (Shape::Pointer { .. }, Shape::Pointer { .. })
        | (Shape::Slice(_), Shape::Slice(_))
        | (Shape::Array(..), Shape::Array(..))
        | (Shape::Tuple(_), Shape::Tuple(_))
        | (Shape::Dyn(_), Shape::Dyn(_))
        | (Shape::Function { .. }, Shape::Function { .. })
        | (Shape::Associated { .. }, Shape::Associated { .. }) => true,
        _ => false,
    }
}

/// The types or lists directly inside a shape; empty where it has fewer than two.
const fn parts(shape: Shape<'_>) -> (&[u8], &[u8]) {
    match shape {
        Shape::Ref { inner, .. }
        | Shape::Pointer { inner, .. }
        | Shape::Slice(inner)
        | Shape::Tuple(inner)
        | Shape::Dyn(inner)
        | Shape::Impl(inner)
        | Shape::Associated { ty: inner, .. } => (inner, b""),
        Shape::Array(one, two)
        | Shape::Function {
            params: one,
            output: two,
            ..
        }
        | Shape::Named {
            arguments: one,
            output: two,
            ..
        }
        | Shape::Qualified {
            ty: one,
            as_trait: two,
            ..
        } => (one, two),
        Shape::Never | Shape::Other => (b"", b""),
    }
}

/// The arguments of a type called `Result`. An alias such as `io::Result<T>` leaves one empty.
const fn result_arguments(shape: Shape<'_>) -> Option<(&[u8], &[u8])> {
    match shape {
        Shape::Named {
            path, arguments, ..
        } if matches!(last_segment(path), b"Result") => Some(shape::split(arguments, b',')),
        _ => None,
    }
}
