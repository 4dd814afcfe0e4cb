//! `cflow(P)`: a call that matches `P` leaves a mark in the flow, and the condition looks for it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::condition::Condition;
use super::resolve::Resolved;
use crate::aspect::glue::Hooks;
use crate::aspect::info::AspectInfo;
use crate::flow::stack::{self, Entry, SharedEntry};
use crate::{JoinPoint, ProxyId, WeaveError, WeaveErrorKind};

/// One inner pointcut of one type of aspect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CflowId(usize);

impl CflowId {
    pub(crate) fn new(aspect: &AspectInfo, pointcut: &str) -> Self {
        static KNOWN: Mutex<BTreeMap<(&str, &str, String), usize>> = Mutex::new(BTreeMap::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let next = known.len();
        let key = (aspect.module, aspect.name, pointcut.to_owned());
        Self(*known.entry(key).or_insert(next))
    }
}

#[derive(Clone)]
pub(crate) struct Mark {
    pub(crate) id: CflowId,
    pub(crate) condition: Option<Condition>,
    /// The position of the aspect whose predicates the condition calls.
    pub(crate) aspect: usize,
}

/// The marks that calls of one method leave, given what each aspect resolved to on it.
pub(crate) fn gather<'a>(
    aspects: impl Iterator<Item = &'a Resolved>,
) -> Result<Box<[Mark]>, WeaveError> {
    let marks = aspects.enumerate().flat_map(|(aspect, resolved)| {
        let own = resolved.marks.iter().cloned();
        own.map(move |mark| Mark { aspect, ..mark })
    });
    let marks: Box<[_]> = marks.collect();
    if marks.len() > u64::BITS as usize {
        let message = "more than 64 `cflow` and `cflowbelow` pointcuts select one method; join some with `||`";
        return Err(WeaveError::new(WeaveErrorKind::Unsuitable, message));
    }
    Ok(marks)
}

type Site = (ProxyId, usize);

fn site(jp: &JoinPoint<'_>) -> Site {
    (jp.proxy_id(), jp.signature.address())
}

/// The marks of one running call.
#[derive(Clone, Copy)]
pub(crate) struct Marks<'a> {
    marks: &'a [Mark],
    /// A bit per mark whose condition held.
    active: u64,
    /// `None` once handed to another task, where it is never the current call.
    site: Option<Site>,
}

impl<'a> Marks<'a> {
    pub(crate) fn new<'h>(
        marks: &'a [Mark],
        jp: &JoinPoint<'_>,
        hooks: &dyn Fn(usize) -> &'h dyn Hooks,
    ) -> Self {
        let mut active = 0;
        for (index, mark) in marks.iter().enumerate() {
            active |= u64::from(is_due(mark, marks, jp, hooks)) << index;
        }
        let site = Some(site(jp));
        Self {
            marks,
            active,
            site,
        }
    }

    fn contains(&self, id: CflowId) -> bool {
        let mut marks = self.marks.iter().enumerate();
        marks.any(|(index, mark)| mark.id == id && self.active >> index & 1 != 0)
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
fn is_marked(id: CflowId, except: Option<Site>) -> bool {
    stack::entries(|entries| {
        let mut calls = entries.filter_map(Entry::marked).peekable();
        calls.next_if(|innermost| except.is_some() && innermost.site == except);
        calls.any(|call| call.contains(id))
    })
}

pub(crate) fn in_cflow(id: CflowId, below: bool, jp: &JoinPoint<'_>) -> bool {
    is_marked(id, below.then(|| site(jp)))
}

impl Entry for Marks<'_> {
    fn marked(&self) -> Option<Marks<'_>> {
        Some(*self)
    }

    fn hand_over(&self) -> Option<SharedEntry> {
        let handed = || Arc::new(HandedOver(self.marks.into(), self.active)) as SharedEntry;
        (self.active != 0).then(handed)
    }
}

struct HandedOver(Box<[Mark]>, u64);

impl Entry for HandedOver {
    fn marked(&self) -> Option<Marks<'_>> {
        Some(Marks {
            marks: &self.0,
            active: self.1,
            site: None,
        })
    }

    fn hand_over(&self) -> Option<SharedEntry> {
        self.marked()?.hand_over()
    }
}
