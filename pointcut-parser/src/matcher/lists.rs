//! Lists with `..`: parameters, their annotations, tuples and generic arguments.

use super::Verdict::{self, Later, No, Yes};
use super::types::{Real, Ty};
use super::{Matcher, shape};
use crate::model::{Bindings, Bound, MAX_PARAMS, Slot, UNBOUND};
use crate::node::Kind;

/// What a list pattern is matched against.
#[derive(Clone, Copy)]
pub(super) enum Items<'a> {
    Params,
    ParamTags,
    /// Comma-separated.
    Types(Ty<'a>),
}

/// How to treat an item whose verdict is `Later`.
#[derive(Clone, Copy)]
enum Doubt {
    Accept,
    Reject,
}

impl Matcher<'_> {
    pub(super) const fn parameters(
        &self,
        at: usize,
        items: Items<'_>,
        frames: usize,
        bindings: &mut Bindings,
    ) -> Verdict {
        let verdict = self.align(at, items, Doubt::Accept, frames + 1, bindings);
        if !matches!(verdict, Later) {
            return verdict;
        }
        // A certain match further right settles it, unless the doubtful one would bind instead.
        let (mut child, end, mut has_rest) = (at + 1, at + self.nodes[at].size, false);
        while child < end {
            match self.nodes[child].kind {
                Kind::Bind => return Later,
                Kind::Rest => has_rest = true,
                _ => {}
            }
            child += self.nodes[child].size;
        }
        if has_rest
            && matches!(
                self.align(at, items, Doubt::Reject, frames + 1, bindings),
                Yes
            )
        {
            Yes
        } else {
            Later
        }
    }

    /// One pass only: a second at every level of nesting would take exponential time.
    pub(super) const fn types(&self, at: usize, list: Ty<'_>, frames: usize) -> Verdict {
        let mut unused = UNBOUND;
        self.align(
            at,
            Items::Types(list),
            Doubt::Accept,
            frames + 1,
            &mut unused,
        )
    }

    /// Finds the leftmost alignment. Only the latest `..` is ever widened, so no pattern meets
    /// the same item twice.
    const fn align(
        &self,
        at: usize,
        items: Items<'_>,
        doubt: Doubt,
        frames: usize,
        bindings: &mut Bindings,
    ) -> Verdict {
        let count = match items {
            Items::Types(list) => shape::count(list.text),
            _ => self.method.params.len(),
        };
        let end = at + self.nodes[at].size;
        let (mut pattern, mut index, mut verdict) = (at + 1, 0, Yes);
        let mut retry = None;
        loop {
            if pattern == end {
                if index == count {
                    return verdict;
                }
            } else if let Kind::Rest = self.nodes[pattern].kind {
                pattern += 1;
                if pattern == end {
                    return verdict;
                }
                retry = Some((pattern, index, verdict));
                continue;
            } else if index == count {
                return No;
            } else {
                let item = self.item(pattern, items, index, frames + 2, bindings);
                if let (Yes, _) | (Later, Doubt::Accept) = (item, doubt) {
                    verdict = verdict.and(item);
                    (pattern, index) = (pattern + self.nodes[pattern].size, index + 1);
                    continue;
                }
            }
            let Some((after_rest, from, so_far)) = retry else {
                return No;
            };
            (pattern, index, verdict) = (after_rest, from + 1, so_far);
            retry = Some((pattern, index, verdict));
        }
    }

    const fn item(
        &self,
        at: usize,
        items: Items<'_>,
        index: usize,
        frames: usize,
        bindings: &mut Bindings,
    ) -> Verdict {
        let node = &self.nodes[at];
        match (items, node.kind) {
            (_, Kind::Any) => Yes,
            (Items::Types(list), _) => self.ty(at, list.nth(index), frames),
            (Items::ParamTags, kind) => {
                let Some(tag) = self.find_tag(at, self.method.params[index].tags) else {
                    return No;
                };
                if let Kind::Bind = kind {
                    bindings[node.flags as usize] = Bound::ParamTag(index as u8, tag);
                }
                Yes
            }
            (Items::Params, Kind::Bind) => {
                assert!(
                    index < MAX_PARAMS,
                    "only the first 64 parameters of a method can be bound"
                );
                bindings[node.flags as usize] = Bound::Argument(index as u8);
                match self.slot(at) {
                    Some(Slot::Argument { yes, .. }) if yes >> index & 1 != 0 => Yes,
                    Some(Slot::Argument { later, .. })
                        if later >> index & 1 != 0 && self.facts.is_none() =>
                    {
                        Later
                    }
                    _ => No,
                }
            }
            (Items::Params, _) => {
                let real = match self.facts {
                    None => Real::Unknown,
                    Some(facts) if index >= facts.params.len() => Real::Absent,
                    Some(facts) => match &facts.params[index] {
                        Some(real) => Real::Known(real.as_bytes()),
                        None => Real::Absent,
                    },
                };
                self.ty(
                    at,
                    Ty::spelled(self.method.params[index].ty.as_bytes(), real),
                    frames,
                )
            }
        }
    }
}
