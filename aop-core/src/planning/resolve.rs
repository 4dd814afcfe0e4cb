//! Settling, once per proxy, which advice of an aspect applies to which method.

use std::cell::OnceCell;
use std::sync::LazyLock;

use pointcut_parser::__private::{
    Bindings, Facts, Patterns, Program, Residue, Slot, Tag, Verdict, cflow_entries, normalize_type,
    settle,
};

use super::binding::{Slots, TypeMatch, at_verdict, decision, outcome_type, settled_fit};
use super::condition::{CflowId, Condition, Mark};
use super::refusal::{Refusal, late_refusal, refusal};
use crate::advice::binder::UNBOUND;
use crate::advice::info::{AdviceInfo, Aim, AspectInfo, Binding, Kind};
use crate::advice::interface::{Hooks, Role};
use crate::advice::proxy_info::Context;
use crate::{Signature, ValueType, WeaveError, WeaveErrorKind};

/// Globs and regexes written in source code, of which there are only so many.
pub(crate) static SOURCE_PATTERNS: LazyLock<Patterns> = LazyLock::new(Patterns::default);

/// An aspect as it is about to be woven.
#[derive(Clone, Copy)]
pub(crate) struct Aimed<'a> {
    pub(crate) info: &'static AspectInfo,
    pub(crate) at: Option<Program<'a>>,
    /// The cache for the patterns of `at`.
    pub(crate) patterns: &'a Patterns,
    pub(crate) order: i32,
    pub(crate) hooks: &'a dyn Hooks,
}

impl<'a> Aimed<'a> {
    pub(crate) fn new(aim: &Aim, hooks: &'a dyn Hooks) -> Self {
        Self {
            info: aim.info,
            at: aim.at.copied(),
            patterns: &SOURCE_PATTERNS,
            order: aim.order,
            hooks,
        }
    }
}

/// Advice that applies to a method.
#[derive(Clone)]
pub(crate) struct Applied {
    pub(crate) bindings: Bindings,
    pub(crate) condition: Option<Box<Condition>>,
    /// It may answer from a cache.
    pub(crate) caches: bool,
}

/// What one aspect does on one method.
#[derive(Clone, Default)]
pub(crate) struct Resolved {
    /// By index; empty if nothing applies.
    pub(super) advice: Box<[Option<Applied>]>,
    pub(crate) marks: Box<[Mark]>,
    /// The method as the aspect sees it; `None` if `cfg` has removed it.
    pub(crate) signature: Option<&'static Signature>,
    pub(crate) runs_per_call: bool,
    /// The aspect's role, if some of its advice runs on every call.
    pub(super) always_run_by: Option<Role>,
    /// The inherited annotations that the aspect cannot serve, and why.
    pub(crate) refused: Vec<(Tag, String)>,
}

impl Resolved {
    /// Whether a call may run a function of the aspect.
    pub(crate) fn calls_aspect(&self) -> bool {
        self.runs_per_call || self.marks.iter().any(|it| it.condition.is_some())
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<&Applied> {
        self.advice.get(index)?.as_ref()
    }

    #[inline]
    pub(crate) fn condition(&self, index: usize) -> Option<&Condition> {
        self.get(index)?.condition.as_deref()
    }
}

/// A method of one proxy. Its real types are worked out only if a pointcut needs them.
pub(crate) struct Subject<'a> {
    pub(crate) signature: &'static Signature,
    context: &'a Context,
    types: OnceCell<RealTypes>,
}

struct RealTypes {
    target: Option<String>,
    params: Vec<Option<String>>,
    output: Option<String>,
    ok: Option<String>,
    err: Option<String>,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(signature: &'static Signature, context: &'a Context) -> Self {
        Self {
            signature,
            context,
            types: OnceCell::new(),
        }
    }

    pub(crate) fn facts(&self) -> Facts<'_> {
        let declared = &self.signature.0;
        let real = |ty: &ValueType| ty.type_name().map(normalize_type);
        let types = self.types.get_or_init(|| RealTypes {
            target: self.context.target.map(normalize_type),
            params: declared.params.iter().map(|ty| real(ty)).collect(),
            output: declared.output_name.map(|name| normalize_type(name())),
            ok: real(declared.ok).filter(|_| declared.method.is_result),
            err: self.signature.error_type().and_then(real),
        });
        Facts {
            bean: self.context.name.as_deref(),
            this: &self.context.this,
            target: types.target.as_deref(),
            target_tags: self.context.target_tags,
            params: &types.params,
            output: types.output.as_deref(),
            ok: types.ok.as_deref(),
            err: types.err.as_deref(),
        }
    }

    pub(crate) fn slots(&self, advice: &AdviceInfo) -> Slots {
        let mut slots = Slots::new(advice);
        for (slot, binding) in advice.bindings.iter().enumerate() {
            if let Binding::Argument(wanted) = binding {
                for (param, ty) in self.signature.0.params.iter().enumerate() {
                    slots.record(slot, param, settled_fit(ty, wanted));
                }
            }
        }
        slots
    }

    /// Whether the advice's kind, and what it binds of the outcome, fit the method.
    pub(crate) fn outcome_fit(&self, advice: &AdviceInfo) -> TypeMatch {
        match (outcome_type(advice.kind, self.signature), &advice.outcome) {
            (None, _) => TypeMatch::No,
            (Some(_), None) => TypeMatch::Yes,
            (Some(ty), Some(wanted)) => settled_fit(ty, wanted),
        }
    }

    fn settle(
        &self,
        program: &Program<'_>,
        slots: &[Slot],
        cache: &Patterns,
    ) -> (Residue, Bindings) {
        settle(
            program,
            &self.signature.0.method,
            slots,
            &self.facts(),
            cache,
        )
    }

    pub(crate) fn at(&self, aspect: &Aimed<'_>) -> Residue {
        match (&aspect.at, at_verdict(aspect.at.as_ref(), self.signature)) {
            (_, Verdict::No) => Residue::Never,
            (Some(at), Verdict::Later) => self.settle(at, &[], aspect.patterns).0,
            _ => Residue::Always,
        }
    }

    /// The advice's own pointcut: what is left of it, its bindings, and whether it is undecidable.
    fn own(&self, advice: &AdviceInfo) -> (Residue, Bindings, bool) {
        let known = decision(Verdict::Yes, advice, self.signature);
        let outcome = match known.verdict {
            Verdict::Yes => return (Residue::Always, known.bindings, known.undecidable),
            Verdict::No => TypeMatch::No,
            Verdict::Later => self.outcome_fit(advice),
        };
        let mut undecidable = outcome == TypeMatch::Undecidable;
        let (residue, bindings) = match advice.pointcut {
            _ if outcome == TypeMatch::No => (Residue::Never, UNBOUND),
            None => (Residue::Always, UNBOUND),
            Some(pointcut) => {
                let slots = self.slots(advice);
                match self.settle(pointcut, slots.certain(), &SOURCE_PATTERNS) {
                    (Residue::Never, _) if slots.has_undecidable => {
                        undecidable = true;
                        self.settle(pointcut, slots.hopeful(), &SOURCE_PATTERNS)
                    }
                    found => found,
                }
            }
        };
        (residue, bindings, undecidable)
    }

    fn marks(&self, aspect: &Aimed<'_>) -> Box<[Mark]> {
        let own = aspect.info.advice.iter().filter_map(|it| it.pointcut);
        let own = own.map(|pointcut| (pointcut, &*SOURCE_PATTERNS));
        let programs = own.chain(aspect.at.as_ref().map(|at| (at, aspect.patterns)));
        let mut marks: Vec<Mark> = Vec::new();
        for (program, cache) in programs.filter(|(program, _)| program.uses_cflow()) {
            let method = &self.signature.0.method;
            for (key, residue) in cflow_entries(program, method, &self.facts(), cache) {
                let id = CflowId::new(aspect.info, &key);
                if marks.iter().all(|mark| mark.id != id) {
                    marks.push(Mark {
                        id,
                        condition: condition(residue, aspect.info),
                    });
                }
            }
        }
        marks.into()
    }

    pub(super) fn resolve(&self, aspect: &Aimed<'_>) -> Result<Resolved, WeaveError> {
        let mut advice = self.apply(aspect)?;
        self.check(aspect, &mut advice)?;
        let (mut runs_per_call, mut always) = (false, false);
        for (index, (info, applied)) in aspect.info.advice.iter().zip(&mut advice).enumerate() {
            if let Some(applied) = applied.as_mut().filter(|_| info.kind.runs_per_call()) {
                applied.caches = aspect.hooks.caches(index, self.signature);
                (runs_per_call, always) = (true, always || applied.condition.is_none());
            }
        }
        Ok(Resolved {
            advice,
            marks: self.marks(aspect),
            signature: Some(self.signature),
            runs_per_call,
            always_run_by: always.then(|| aspect.hooks.role()),
            refused: Vec::new(),
        })
    }

    /// The advice that matches, before any `#[check]` has run.
    pub(super) fn apply(&self, aspect: &Aimed<'_>) -> Result<Box<[Option<Applied>]>, WeaveError> {
        let at = match self.at(aspect) {
            Residue::Never => return Ok(Box::default()),
            at => condition(at, aspect.info),
        };
        let apply = |advice: &AdviceInfo| {
            let (own, bindings, undecidable) = self.own(advice);
            if let Residue::Never = own {
                return Ok(None);
            }
            let found = refusal(advice, self.signature, &bindings, undecidable);
            if let Some(cause) = found.or_else(|| late_refusal(advice, self.signature)) {
                let kind = match cause {
                    Refusal::Policy(_) => WeaveErrorKind::Policy,
                    _ => WeaveErrorKind::Unsuitable,
                };
                let text = cause.explain(aspect.info, advice, self.signature);
                return Err(WeaveError::new(kind, text.as_str()));
            }
            let condition = match (at.clone(), condition(own, aspect.info)) {
                (Some(at), Some(own)) => Some(Condition::All([at, own].into())),
                (at, own) => at.or(own),
            };
            let condition = condition.map(Box::new);
            Ok(Some(Applied {
                bindings,
                condition,
                caches: false,
            }))
        };
        aspect.info.advice.iter().map(apply).collect()
    }

    /// A `#[check]` without a pointcut covers the methods that the aspect's advice matched.
    fn check(&self, aspect: &Aimed<'_>, applied: &mut [Option<Applied>]) -> Result<(), WeaveError> {
        let all = aspect.info.advice.iter().zip(&*applied);
        let mut per_call = all.filter(|(it, _)| it.kind.runs_per_call()).peekable();
        let advised = per_call.peek().is_none() || per_call.any(|(_, applied)| applied.is_some());
        for (index, check) in aspect.info.advice.iter().enumerate() {
            if check.kind != Kind::Check || applied.get(index).is_none_or(Option::is_none) {
                continue;
            }
            if check.pointcut.is_none() && !advised {
                applied[index] = None;
            } else if let Err(cause) = aspect.hooks.check(index, self.signature) {
                let (name, signature) = (aspect.info.name, self.signature);
                let message = format!("`{name}::{}` refuses `{signature}`: {cause}", check.name);
                return Err(WeaveError::new(WeaveErrorKind::Check, message).caused_by(cause));
            }
        }
        Ok(())
    }
}

fn condition(residue: Residue, aspect: &AspectInfo) -> Option<Condition> {
    (!matches!(residue, Residue::Always)).then(|| Condition::new(residue, aspect))
}
