//! The one matcher. Everything that can be a `const fn` is, and serves both kinds of weaving.
//!
//! The const evaluator pays for every call, so the code here prefers indexing and slice patterns
//! to helpers, and loops to recursion.

#[cfg(test)]
mod const_tests;
mod explain;
mod lists;
mod paths;
mod settle;
mod shape;
mod types;

pub use explain::{Mismatch, mismatches};
pub use settle::{Residue, cflow_entries, predicates, selects_by, settle};

use crate::model::{Bindings, Bound, Facts, Method, Receiver, Slot, Tag, UNBOUND, Visibility};
use crate::node::{Kind, Node, Program, flag};
use lists::Items;
use types::{Real, Ty};

/// Whether a pointcut selects a method.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Verdict {
    No,
    Yes,
    /// It depends on something that is not known yet.
    Later,
}

use Verdict::{Later, No, Yes};

impl Verdict {
    const fn of(matches: bool) -> Verdict {
        if matches { Yes } else { No }
    }

    const fn not(self) -> Verdict {
        match self {
            No => Yes,
            Yes => No,
            Later => Later,
        }
    }

    const fn and(self, other: Verdict) -> Verdict {
        match (self, other) {
            (No, _) | (_, No) => No,
            (Yes, Yes) => Yes,
            _ => Later,
        }
    }

    const fn or(self, other: Verdict) -> Verdict {
        match (self, other) {
            (Yes, _) | (_, Yes) => Yes,
            (No, No) => No,
            _ => Later,
        }
    }
}

/// The const evaluator allows 128 frames. The rest is for our callers and our leaf functions.
const MAX_FRAMES: usize = 88;

/// Matches at compile time. `Yes` and `No` agree with `settle` whatever the facts turn out to
/// be. The bindings are valid on `Yes`.
pub const fn decide(program: &Program<'_>, method: &Method, slots: &[Slot]) -> (Verdict, Bindings) {
    let mut bindings = UNBOUND;
    let verdict = Matcher::new(program, method, slots, None).pointcut(0, 0, &mut bindings);
    (verdict, bindings)
}

/// One program against one method. An `at` is an index into `nodes`; `frames` counts stack frames.
#[derive(Clone, Copy)]
struct Matcher<'a> {
    program: &'a Program<'a>,
    nodes: &'a [Node],
    text: &'a [u8],
    method: &'a Method,
    slots: &'a [Slot],
    /// `None` at compile time.
    facts: Option<&'a Facts<'a>>,
}

impl<'a> Matcher<'a> {
    const fn new(
        program: &'a Program<'a>,
        method: &'a Method,
        slots: &'a [Slot],
        facts: Option<&'a Facts<'a>>,
    ) -> Self {
        Matcher {
            program,
            nodes: program.nodes,
            text: program.text.as_bytes(),
            method,
            slots,
            facts,
        }
    }

    /// The matcher for the named pointcut at `at`, which has no part in our bindings.
    const fn linked(&self, at: usize) -> Self {
        Matcher::new(self.program.link(at), self.method, &[], self.facts)
    }

    const fn pointcut(&self, at: usize, frames: usize, bindings: &mut Bindings) -> Verdict {
        if frames > MAX_FRAMES && self.facts.is_none() {
            return Later;
        }
        let frames = frames + 1;
        let kind = self.nodes[at].kind;
        match kind {
            Kind::Or | Kind::And | Kind::Execution => {
                let is_or = matches!(kind, Kind::Or);
                let mut verdict = if is_or { No } else { Yes };
                let (mut child, end) = (at + 1, at + self.nodes[at].size);
                while child < end {
                    let operand = match kind {
                        Kind::Execution => self.piece(child, frames + 1),
                        _ => self.pointcut(child, frames, bindings),
                    };
                    match (operand, is_or) {
                        (Yes, true) | (No, false) => return operand,
                        (Later, _) => verdict = Later,
                        _ => {}
                    }
                    child += self.nodes[child].size;
                }
                verdict
            }
            Kind::Not => self.pointcut(at + 1, frames, bindings).not(),
            Kind::Reference => self.linked(at).pointcut(0, frames, bindings),
            Kind::Within => Verdict::of(self.within(at + 1)),
            Kind::Args => self.parameters(at, Items::Params, frames, bindings),
            Kind::AtArgs => self.parameters(at, Items::ParamTags, frames, bindings),
            Kind::AtAnnotation => self.annotated(at, self.method.tags, bindings),
            Kind::AtWithin => self.annotated(at, self.method.owner_tags, bindings),
            Kind::Target if matches!(self.nodes[at + 1].kind, Kind::Any) => Yes,
            Kind::Target => {
                let target = match self.facts {
                    Some(facts) => Real::of(facts.target),
                    None => Real::Unknown,
                };
                self.ty(at + 1, Ty::unspelled(target), frames)
            }
            _ => match (kind, self.facts) {
                (Kind::AtTarget, Some(facts)) => self.annotated(at, facts.target_tags, bindings),
                (Kind::This, Some(facts)) => self.any_real(at + 1, facts.this, frames),
                _ => Later,
            },
        }
    }

    /// One child of an `Execution`.
    const fn piece(&self, at: usize, frames: usize) -> Verdict {
        let (node, method) = (&self.nodes[at], self.method);
        let verdict = match node.kind {
            Kind::Path => return Verdict::of(self.method_path(at)),
            Kind::Tuple => {
                let mut unused = UNBOUND;
                return self.parameters(at, Items::Params, frames, &mut unused);
            }
            Kind::Receiver => return Verdict::of(node.flags == method.receiver as u8),
            Kind::Returns => return self.returns(at + 1, frames),
            Kind::Value if method.is_result => {
                return self.ty(at + 1, self.result_parts().0, frames);
            }
            Kind::Value => return self.returns(at + 1, frames),
            Kind::Throws if method.is_result => self.ty(at + 1, self.result_parts().1, frames),
            Kind::Public => Verdict::of(matches!(method.visibility, Visibility::Public)),
            Kind::Restricted => Verdict::of(matches!(method.visibility, Visibility::Restricted)),
            Kind::Private => Verdict::of(matches!(method.visibility, Visibility::Private)),
            Kind::Static => Verdict::of(matches!(method.receiver, Receiver::None)),
            Kind::Async => Verdict::of(method.is_async),
            Kind::Unsafe => Verdict::of(method.is_unsafe),
            _ => No,
        };
        if node.flags & flag::NEGATED != 0 {
            verdict.not()
        } else {
            verdict
        }
    }

    const fn any_real(&self, at: usize, mut types: &[&str], frames: usize) -> Verdict {
        while let [ty, rest @ ..] = types {
            if let Yes = self.ty(at, Ty::real(ty.as_bytes()), frames) {
                return Yes;
            }
            types = rest;
        }
        No
    }

    const fn annotated(&self, at: usize, tags: &[Tag], bindings: &mut Bindings) -> Verdict {
        let Some(index) = self.find_tag(at + 1, tags) else {
            return No;
        };
        if let Kind::Bind = self.nodes[at + 1].kind {
            bindings[self.nodes[at + 1].flags as usize] = match self.nodes[at].kind {
                Kind::AtAnnotation => Bound::MethodTag(index),
                Kind::AtWithin => Bound::OwnerTag(index),
                _ => Bound::TargetTag(index),
            };
        }
        Yes
    }

    /// The first tag that the `Path` or `Bind` at `at` accepts.
    const fn find_tag(&self, at: usize, mut tags: &[Tag]) -> Option<u8> {
        let mut index = 0u8;
        while let [tag, rest @ ..] = tags {
            let found = match self.nodes[at].kind {
                Kind::Bind => match self.slot(at) {
                    Some(Slot::Annotation { path }) => {
                        shape::equal(path.as_bytes(), tag.path.as_bytes())
                    }
                    _ => false,
                },
                _ => self.full_path(at, tag.path.as_bytes()),
            };
            if found {
                return Some(index);
            }
            assert!(index < u8::MAX, "an item can carry at most 255 annotations");
            (tags, index) = (rest, index + 1);
        }
        None
    }

    const fn slot(&self, at: usize) -> Option<Slot> {
        let slot = self.nodes[at].flags as usize;
        if slot < self.slots.len() {
            Some(self.slots[slot])
        } else {
            None
        }
    }
}
