//! What keeps one advice off one method.

use pointcut_parser::__private::{Mismatch, Patterns, Program, Slot, mismatches};

use super::read::Layer;
use crate::advice::info::{AdviceInfo, Binding, Kind};
use crate::planning::binding::{TypeMatch, outcome_type};
use crate::planning::resolve::{SOURCE_PATTERNS, Subject};

/// What rules advice out on a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Part {
    /// The aspect's `at`.
    At,
    /// The advice's own pointcut.
    Pointcut,
    /// The type of an argument or outcome that the advice binds.
    Binding,
    /// The advice is `after_throwing`, and the method returns no `Result`.
    NoResult,
    /// The aspect is not woven into the method's proxy.
    NotWoven,
}

#[derive(Clone, PartialEq)]
pub(super) struct Obstacle {
    pub(super) part: Part,
    /// The piece of a pointcut that failed, if one did.
    pub(super) piece: String,
    pub(super) reason: String,
}

impl Obstacle {
    pub(super) fn new(part: Part, reason: impl Into<String>) -> Self {
        Self {
            part,
            piece: String::new(),
            reason: reason.into(),
        }
    }
}

/// For advice that the plan leaves out. Never empty.
pub(super) fn obstacles(
    subject: &Subject<'_>,
    layer: &Layer<'_>,
    advice: &AdviceInfo,
) -> Vec<Obstacle> {
    let mut found = Vec::new();
    if let Some(at) = &layer.at {
        let failed = failing(subject, at, &[], layer.patterns).into_iter();
        found.extend(failed.map(|it| in_pointcut(Part::At, it)));
    }
    if let Some(pointcut) = advice.pointcut {
        found.extend(own(subject, pointcut, advice));
    }
    found.extend(outcome(subject, advice));
    if found.is_empty() {
        debug_assert_eq!(
            advice.kind,
            Kind::Check,
            "only a check depends on other advice"
        );
        let reason = "a check without a pointcut follows its aspect's advice, and none matches";
        found.push(Obstacle::new(Part::Pointcut, reason));
    }
    found
}

fn failing(
    subject: &Subject<'_>,
    program: &Program<'_>,
    slots: &[Slot],
    patterns: &Patterns,
) -> Vec<Mismatch> {
    mismatches(
        program,
        &subject.signature.0.method,
        slots,
        &subject.facts(),
        patterns,
    )
}

fn in_pointcut(
    part: Part,
    Mismatch {
        part: piece,
        reason,
    }: Mismatch,
) -> Obstacle {
    Obstacle {
        part,
        piece,
        reason,
    }
}

/// A piece that would match if every bound argument had the right type fails by its binding.
fn own(subject: &Subject<'_>, pointcut: &Program<'_>, advice: &AdviceInfo) -> Vec<Obstacle> {
    let slots = subject.slots(advice);
    let any_type = slots.hopeful().iter().map(|slot| match slot {
        Slot::Argument { .. } => Slot::Argument {
            yes: u64::MAX,
            later: 0,
        },
        annotation @ Slot::Annotation { .. } => *annotation,
    });
    let any_type: Vec<_> = any_type.collect();
    let regardless = failing(subject, pointcut, &any_type, &SOURCE_PATTERNS);
    let wanted = advice.bindings.iter().filter_map(|binding| match binding {
        Binding::Argument(it) => Some(format!("`{}` binds `{}`", it.name, it.spelled)),
        Binding::Annotation(_) => None,
    });
    let wanted = wanted.collect::<Vec<_>>().join(" and ");
    let failed = failing(subject, pointcut, slots.hopeful(), &SOURCE_PATTERNS).into_iter();
    let classify = |mut mismatch: Mismatch| {
        if regardless.contains(&mismatch) {
            return in_pointcut(Part::Pointcut, mismatch);
        }
        mismatch.reason = format!("{wanted}, but {}", mismatch.reason);
        in_pointcut(Part::Binding, mismatch)
    };
    failed.map(classify).collect()
}

fn outcome(subject: &Subject<'_>, advice: &AdviceInfo) -> Option<Obstacle> {
    let output = subject.signature.0.method.output;
    if outcome_type(advice.kind, subject.signature).is_none() {
        let reason = format!("`after_throwing` needs a `Result`, but the method returns {output}");
        return Some(Obstacle::new(Part::NoResult, reason));
    }
    let wanted = advice
        .outcome
        .filter(|_| subject.outcome_fit(advice) == TypeMatch::No)?;
    let what = if advice.kind == Kind::AfterThrowing {
        "an error"
    } else {
        "a result"
    };
    let (name, ty) = (wanted.name, wanted.spelled);
    let reason = format!("`{name}` binds {what} of type `{ty}`, but the method returns {output}");
    Some(Obstacle::new(Part::Binding, reason))
}
