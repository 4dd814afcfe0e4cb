//! The part of a pointcut that is left for call time.

use pointcut_parser::__private::Residue;

use super::cflow::CflowId;
use crate::JoinPoint;
use crate::aspect::glue::Hooks;
use crate::aspect::info::AspectInfo;

#[derive(Clone)]
pub(crate) enum Condition {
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
        in_cflow: &impl Fn(CflowId, bool) -> bool,
    ) -> bool {
        let holds = |part: &Self| part.holds(jp, hooks, in_cflow);
        match self {
            Self::Not(inner) => !holds(inner),
            Self::All(parts) => parts.iter().all(holds),
            Self::Any(parts) => parts.iter().any(holds),
            Self::If { index, .. } => hooks.predicate(*index, jp),
            Self::Cflow { id, below, .. } => in_cflow(*id, *below),
        }
    }
}
