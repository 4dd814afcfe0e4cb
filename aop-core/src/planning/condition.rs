//! The part of a pointcut that is left for call time.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use pointcut_parser::__private::Residue;

use crate::JoinPoint;
use crate::advice::info::AspectInfo;
use crate::advice::interface::{Hooks, Role};

/// One inner pointcut of one type of aspect.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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

/// A flow that calls of a method enter, if the condition holds.
#[derive(Clone)]
pub(crate) struct Mark {
    pub(crate) id: CflowId,
    pub(crate) condition: Option<Condition>,
}

#[derive(Clone, PartialEq)]
pub enum Condition {
    Not(Box<Condition>),
    All(Box<[Condition]>),
    Any(Box<[Condition]>),
    If {
        index: usize,
        name: &'static str,
    },
    Cflow {
        id: CflowId,
        below: bool,
        text: Box<str>,
    },
    /// No proxy has run an aspect of this type for the call.
    Unserved(Role),
}

/// What a condition can ask about the calls that enclose this one.
pub(crate) trait Enclosing {
    fn in_cflow(&self, id: CflowId, below: bool) -> bool;
    fn has_served(&self, aspect: Role) -> bool;
}

impl Condition {
    /// Expects predicates to have been checked against `aspect`.
    pub(crate) fn new(residue: Residue, aspect: &AspectInfo) -> Self {
        let each = |parts: Vec<_>| parts.into_iter().map(|it| Self::new(it, aspect)).collect();
        match residue {
            Residue::Always => Self::All(Box::default()),
            Residue::Never => Self::Any(Box::default()),
            Residue::Not(inner) => Self::Not(Box::new(Self::new(*inner, aspect))),
            Residue::All(parts) => Self::All(each(parts)),
            Residue::Any(parts) => Self::Any(each(parts)),
            Residue::If { name } => {
                let index = aspect.predicate(&name).expect("checked before weaving");
                let name = aspect.predicates[index];
                Self::If { index, name }
            }
            Residue::Cflow { key, text, below } => Self::Cflow {
                id: CflowId::new(aspect, &key),
                below,
                text: text.into(),
            },
        }
    }

    pub(crate) fn holds(
        &self,
        jp: &JoinPoint<'_>,
        hooks: &dyn Hooks,
        enclosing: &impl Enclosing,
    ) -> bool {
        let holds = |part: &Self| part.holds(jp, hooks, enclosing);
        match self {
            Self::Not(inner) => !holds(inner),
            Self::All(parts) => parts.iter().all(holds),
            Self::Any(parts) => parts.iter().any(holds),
            Self::If { index, .. } => hooks.predicate(*index, jp),
            Self::Cflow { id, below, .. } => enclosing.in_cflow(*id, *below),
            Self::Unserved(aspect) => !enclosing.has_served(*aspect),
        }
    }

    /// Whether it can come out as `wanted`, if the only flows ever entered are `entered`.
    pub(crate) fn can_be(&self, wanted: bool, entered: &[CflowId]) -> bool {
        let can_be = |part: &Self| part.can_be(wanted, entered);
        match (self, wanted) {
            (Self::Not(inner), _) => inner.can_be(!wanted, entered),
            (Self::All(parts), true) | (Self::Any(parts), false) => parts.iter().all(can_be),
            (Self::All(parts), false) | (Self::Any(parts), true) => parts.iter().any(can_be),
            (Self::Cflow { id, .. }, true) => entered.contains(id),
            (Self::Cflow { .. } | Self::If { .. } | Self::Unserved(_), _) => true,
        }
    }

    fn write_operand(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All(_) | Self::Any(_) => write!(out, "({self})"),
            _ => write!(out, "{self}"),
        }
    }
}

/// In the syntax of pointcuts.
impl fmt::Display for Condition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (parts, operator) = match self {
            Self::All(parts) => (parts, " && "),
            Self::Any(parts) => (parts, " || "),
            Self::Not(inner) => return out.write_str("!").and_then(|()| inner.write_operand(out)),
            Self::If { name, .. } => return write!(out, "if({name})"),
            Self::Unserved(_) => return out.write_str("no proxy has served it"),
            Self::Cflow { below, text, .. } => {
                return write!(out, "cflow{}({text})", if *below { "below" } else { "" });
            }
        };
        parts.iter().enumerate().try_for_each(|(index, part)| {
            out.write_str(if index == 0 { "" } else { operator })?;
            part.write_operand(out)
        })
    }
}
