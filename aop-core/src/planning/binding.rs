//! Whether advice applies to a method, as far as constants can tell.

use pointcut_parser::__private::{Bindings, MAX_BINDINGS, Program, Slot, Verdict, decide};

use crate::advice::binder::UNBOUND;
use crate::advice::info::{AdviceInfo, Binding, Kind, TypedBinding};
use crate::description::signature::Traits;
use crate::description::value::facts::Form;
use crate::{Signature, ValueType};

/// Whether a value has the type that advice binds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TypeMatch {
    No,
    Yes,
    /// Known once the proxy is built.
    Later,
    /// It may have, but there is no safe way to find out.
    Undecidable,
}

pub(crate) const fn fit(ty: &ValueType, wanted: &TypedBinding) -> TypeMatch {
    match (&ty.identity, ty.form) {
        (Some(own), _) => match own.same_as(&wanted.identity) {
            Some(true) => TypeMatch::Yes,
            Some(false) => TypeMatch::No,
            None => TypeMatch::Later,
        },
        (None, Form::Generic) => TypeMatch::Undecidable,
        (None, _) if wanted.identity.is_primitive() => TypeMatch::No,
        (None, _) => TypeMatch::Later,
    }
}

/// Like [`fit`], but never `Later`.
pub(crate) fn settled_fit(ty: &ValueType, wanted: &TypedBinding) -> TypeMatch {
    let known = fit(ty, wanted);
    if known != TypeMatch::Later {
        return known;
    }
    let wanted_name = (wanted.type_name)();
    let may_be = match (ty.identity, ty.form) {
        (Some(own), _) if own.id == wanted.identity.id => return TypeMatch::Yes,
        (Some(_), _) => false,
        (None, Form::Concrete(name)) => referent(name()) == wanted_name,
        (None, Form::Partial(outer)) => outer_name(wanted_name) == outer,
        (None, Form::Named) => wanted_name.contains(['<', '(', '[', '*']),
        (None, Form::Generic) => true,
    };
    if may_be {
        TypeMatch::Undecidable
    } else {
        TypeMatch::No
    }
}

fn referent(name: &str) -> &str {
    let unique = name.strip_prefix("&mut ");
    unique.or_else(|| name.strip_prefix('&')).unwrap_or(name)
}

/// `Vec` for `alloc::vec::Vec<u8>`; the opening bracket for a tuple, slice or array.
fn outer_name(name: &str) -> &str {
    if name.starts_with(['(', '[']) {
        return &name[..1];
    }
    let path = name.split('<').next().unwrap_or(name);
    path.rsplit("::").next().unwrap_or(path)
}

/// The slots of one advice on one method, and what they become if every undecidable value fits.
pub(crate) struct Slots {
    certain: [Slot; MAX_BINDINGS],
    hopeful: [Slot; MAX_BINDINGS],
    len: usize,
    pub(crate) has_undecidable: bool,
}

impl Slots {
    pub(crate) const fn new(advice: &AdviceInfo) -> Self {
        let mut slots = [Slot::Argument { yes: 0, later: 0 }; MAX_BINDINGS];
        let mut len = 0;
        while len < advice.bindings.len() {
            if let Binding::Annotation(path) = advice.bindings[len] {
                slots[len] = Slot::Annotation { path };
            }
            len += 1;
        }
        Self {
            certain: slots,
            hopeful: slots,
            len,
            has_undecidable: false,
        }
    }

    pub(crate) const fn record(&mut self, slot: usize, param: usize, fit: TypeMatch) {
        let (
            Slot::Argument { yes, later },
            Slot::Argument {
                yes: hoped,
                later: hoped_later,
            },
        ) = (&mut self.certain[slot], &mut self.hopeful[slot])
        else {
            return;
        };
        let bit = 1 << param;
        match fit {
            TypeMatch::No => {}
            TypeMatch::Yes => (*yes, *hoped) = (*yes | bit, *hoped | bit),
            TypeMatch::Later => (*later, *hoped_later) = (*later | bit, *hoped_later | bit),
            TypeMatch::Undecidable => (*hoped, self.has_undecidable) = (*hoped | bit, true),
        }
    }

    pub(crate) const fn certain(&self) -> &[Slot] {
        self.certain.split_at(self.len).0
    }

    pub(crate) const fn hopeful(&self) -> &[Slot] {
        self.hopeful.split_at(self.len).0
    }
}

/// The value that `returning =` or `throwing =` binds, or `None` if this kind of advice can never
/// run on the method.
pub(crate) const fn outcome_type(kind: Kind, signature: &Signature) -> Option<&'static ValueType> {
    let may_fail = signature.0.method.is_result || signature.0.traits.has(Traits::MAY_BE_RESULT);
    match kind {
        Kind::AfterThrowing if may_fail => Some(signature.0.err),
        Kind::AfterThrowing | Kind::Absent => None,
        _ => Some(signature.0.ok),
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Decision {
    pub(crate) verdict: Verdict,
    pub(crate) bindings: Bindings,
    /// It applies only if a binding's type is undecidable, which refuses the weave.
    pub(crate) undecidable: bool,
}

const NO: Decision = Decision {
    verdict: Verdict::No,
    bindings: UNBOUND,
    undecidable: false,
};

pub(crate) const fn at_verdict(at: Option<&Program<'_>>, signature: &Signature) -> Verdict {
    match at {
        Some(at) => decide(at, &signature.0.method, &[]).0,
        None => Verdict::Yes,
    }
}

/// `at` is the verdict on the aspect's `at`.
pub(crate) const fn decision(at: Verdict, advice: &AdviceInfo, signature: &Signature) -> Decision {
    let (Verdict::Yes | Verdict::Later, Some(ty)) = (at, outcome_type(advice.kind, signature))
    else {
        return NO;
    };
    let outcome = match &advice.outcome {
        Some(wanted) => fit(ty, wanted),
        None => TypeMatch::Yes,
    };
    let mut found = match (outcome, advice.pointcut) {
        (TypeMatch::No, _) => return NO,
        (_, Some(pointcut)) => decide_with_bindings(pointcut, advice, signature),
        (_, None) => Decision {
            verdict: Verdict::Yes,
            ..NO
        },
    };
    found.undecidable |= matches!(outcome, TypeMatch::Undecidable);
    if matches!(found.verdict, Verdict::Yes)
        && (matches!(at, Verdict::Later) || matches!(outcome, TypeMatch::Later))
    {
        found.verdict = Verdict::Later;
    }
    found
}

const fn decide_with_bindings(
    pointcut: &Program<'_>,
    advice: &AdviceInfo,
    signature: &Signature,
) -> Decision {
    let method = &signature.0.method;
    if advice.bindings.is_empty() {
        let verdict = decide(pointcut, method, &[]).0;
        return Decision { verdict, ..NO };
    }
    let mut slots = Slots::new(advice);
    let mut slot = 0;
    while slot < advice.bindings.len() {
        let mut param = 0;
        while let Binding::Argument(wanted) = &advice.bindings[slot]
            && param < signature.0.params.len()
        {
            slots.record(slot, param, fit(signature.0.params[param], wanted));
            param += 1;
        }
        slot += 1;
    }
    let mut found = decide(pointcut, method, slots.certain());
    let undecidable = slots.has_undecidable && matches!(found.0, Verdict::No);
    if undecidable {
        found = decide(pointcut, method, slots.hopeful());
    }
    Decision {
        verdict: found.0,
        bindings: found.1,
        undecidable,
    }
}
