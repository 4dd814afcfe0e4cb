//! `cflow(P)`: a call that matches `P` leaves a mark in the flow, and the condition looks for it.

use std::any::Any;

use super::condition::{CflowId, Condition};
use super::intern::Interned;
use crate::advice::call::frame::Frame;
use crate::advice::interface::Hooks;
use crate::flow::scope::{Scope, hand};
use crate::flow::stack::{Entry, Handed, Level};
use crate::{JoinPoint, Outcome, ProxyId, WeaveError, WeaveErrorKind, flow};

#[derive(Clone)]
pub(crate) struct Mark {
    pub(crate) id: CflowId,
    pub(crate) condition: Option<Condition>,
    /// The position of the aspect whose predicates the condition calls.
    pub(crate) aspect: usize,
}

/// The marks that calls of one method may leave.
pub(crate) struct MethodMarks {
    all: Box<[Mark]>,
    ids: &'static [CflowId],
}

impl MethodMarks {
    /// From what each aspect resolved to on the method.
    pub(crate) fn gather<'a>(
        aspects: impl Iterator<Item = &'a [Mark]>,
    ) -> Result<Self, WeaveError> {
        static IDS: Interned<Vec<CflowId>> = Interned::new();
        let marks = aspects
            .enumerate()
            .flat_map(|(aspect, own)| own.iter().cloned().map(move |mark| Mark { aspect, ..mark }));
        let all: Box<[_]> = marks.collect();
        if all.len() > u64::BITS as usize {
            let message = "more than 64 `cflow` and `cflowbelow` pointcuts select one method; join some with `||`";
            return Err(WeaveError::new(WeaveErrorKind::Unsuitable, message));
        }
        let ids = match &*all {
            [] => &[],
            all => &IDS.get(all.iter().map(|mark| mark.id).collect())[..],
        };
        Ok(Self { all, ids })
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// `hooks` gives the aspect at a position.
    pub(crate) fn of_call<'h>(
        &self,
        jp: &JoinPoint<'_>,
        hooks: &dyn Fn(usize) -> &'h dyn Hooks,
    ) -> Marks {
        let mut active = 0;
        for (index, mark) in self.all.iter().enumerate() {
            let is_due = mark.condition.is_none() || is_due(mark, &self.all, jp, hooks);
            active |= u64::from(is_due) << index;
        }
        Marks {
            ids: self.ids,
            active,
            site: Some(site(jp)),
        }
    }
}

type Site = (ProxyId, usize);

#[inline]
fn site(jp: &JoinPoint<'_>) -> Site {
    (jp.proxy_id(), jp.signature.address())
}

/// The marks of one running call.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Marks {
    ids: &'static [CflowId],
    /// A bit per mark whose condition held.
    active: u64,
    /// `None` once handed to another task, where it is never the current call.
    site: Option<Site>,
}

impl Marks {
    fn contains(&self, id: CflowId) -> bool {
        let mut ids = self.ids.iter().enumerate();
        ids.any(|(index, own)| *own == id && self.active >> index & 1 != 0)
    }

    /// Equal marks go once, so a flow that is handed on and on does not grow.
    fn hand_over(value: &dyn Any, handed: &mut Vec<Handed>) {
        let marks = value.downcast_ref().map(|&own| Self { site: None, ..own });
        let is_new = |marks: &Self| {
            handed
                .iter()
                .all(|it| it.value.downcast_ref() != Some(marks))
        };
        let marks = marks.filter(|marks| marks.active != 0 && is_new(marks));
        hand(marks, Self::hand_over, handed);
    }
}

impl Scope for Marks {
    #[inline]
    fn level(&self) -> Level<'_> {
        Level::Pushed(Entry {
            value: self,
            hand_over: Self::hand_over,
        })
    }
}

/// The call's own marks are not in the flow yet, so a nested `cflow` consults them directly.
fn is_due<'h>(
    mark: &Mark,
    all: &[Mark],
    jp: &JoinPoint<'_>,
    hooks: &dyn Fn(usize) -> &'h dyn Hooks,
) -> bool {
    let in_cflow = |id, below: bool| {
        let mut own = all.iter().filter(|other| other.id == id);
        is_marked(id, None) || !below && own.any(|other| is_due(other, all, jp, hooks))
    };
    let holds = |condition: &Condition| condition.holds(jp, hooks(mark.aspect), &in_cflow);
    mark.condition.as_ref().is_none_or(holds)
}

/// Skips the innermost call if it is at `except`.
fn is_marked(id: CflowId, mut except: Option<Site>) -> bool {
    flow::any(|call: &Marks| {
        let is_excepted = except.take().is_some_and(|site| call.site == Some(site));
        !is_excepted && call.contains(id)
    })
}

/// Tests the condition of advice that is about to run.
#[cold]
pub(crate) fn holds(
    condition: &Condition,
    hooks: &dyn Hooks,
    frame: &impl Frame,
    outcome: Option<Outcome<'_>>,
) -> bool {
    let jp = JoinPoint {
        outcome,
        ..frame.join_point()
    };
    let in_cflow = |id, below: bool| is_marked(id, below.then(|| site(&jp)));
    condition.holds(&jp, hooks, &in_cflow)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_marks_are_handed_over_once() {
        let marks = |active| Marks {
            ids: &[],
            active,
            site: None,
        };
        let mut handed = Vec::new();
        for active in [1, 0, 2, 1, 2] {
            Marks::hand_over(&marks(active), &mut handed);
        }
        let kept = handed.iter().filter_map(|it| it.value.downcast_ref());
        assert_eq!(kept.map(|it: &Marks| it.active).collect::<Vec<_>>(), [1, 2]);
    }
}
