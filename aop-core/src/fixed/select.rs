//! The matcher's verdicts as constants, falling back on the proxy's plan where it said "later".

use std::marker::PhantomData;

use pointcut_parser::__private::{Bindings, Verdict};

use super::frame::{Fixed, Known};
use super::sort::Entry;
use crate::aspect::binding::{UNBOUND, at_verdict, decision};
use crate::aspect::info::Aim;
use crate::call::observe::Select;
use crate::weave::condition::Condition;
use crate::weave::resolve::Applied;
use crate::{Aspect, Signature};

/// Sets of advice, a bit per index.
pub(crate) struct Sets {
    pub(crate) may: u64,
    pub(crate) sure: u64,
    pub(crate) observers: u64,
}

const fn sets(aim: &Aim, signature: Option<&Signature>) -> Sets {
    let at = match signature {
        Some(signature) => at_verdict(aim.at, signature),
        None => Verdict::Later,
    };
    let (mut may, mut sure, mut observers) = (0, 0, 0);
    let mut index = 0;
    while !matches!(at, Verdict::No) && index < aim.info.advice.len() {
        let advice = &aim.info.advice[index];
        let verdict = match signature {
            Some(signature) => decision(at, advice, signature).verdict,
            None => Verdict::Later,
        };
        // Checks and policies count too: a method woven on first use must still meet them.
        if !matches!(verdict, Verdict::No) {
            may |= 1 << index;
            sure |= (matches!(verdict, Verdict::Yes) as u64) << index;
            observers |= (advice.kind.observes() as u64) << index;
        }
        index += 1;
    }
    Sets {
        may,
        sure,
        observers,
    }
}

pub(crate) const fn uses_cflow(mut aims: &[Aim]) -> bool {
    let mut found = false;
    while let [aim, other_aims @ ..] = aims {
        found |= matches!(aim.at, Some(at) if at.uses_cflow());
        let mut rest = aim.info.advice;
        while let [advice, others @ ..] = rest {
            found |= matches!(advice.pointcut, Some(pointcut) if pointcut.uses_cflow());
            rest = others;
        }
        aims = other_aims;
    }
    found
}

/// Whether no advice applies; `None` if that is settled only when the proxy is built.
pub(crate) const fn is_unadvised(mut aims: &[Aim], signature: &Signature) -> Option<bool> {
    let mut found = Some(true);
    while let [aim, others @ ..] = aims {
        match sets(aim, Some(signature)) {
            Sets { sure: 1.., .. } => return Some(false),
            Sets { may: 1.., .. } => found = None,
            _ => {}
        }
        aims = others;
    }
    found
}

pub(crate) struct Matches<M, A>(PhantomData<(M, A)>);

#[allow(long_running_const_eval)]
impl<M: Known, A: Aspect> Matches<M, A> {
    pub(crate) const SETS: Sets = sets(&A::AIM, M::SIGNATURE);
}

const fn bindings(aim: &Aim, index: usize, signature: Option<&Signature>) -> Bindings {
    let advice = &aim.info.advice[index];
    match signature {
        Some(signature) if !advice.bindings.is_empty() => {
            decision(Verdict::Yes, advice, signature).bindings
        }
        _ => UNBOUND,
    }
}

/// Selects the advice of the aspect at entry `E`.
pub(crate) struct ByConstant<E>(PhantomData<E>);

impl<E> Clone for ByConstant<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for ByConstant<E> {}

pub(crate) const fn sets_of<'w, F: Fixed<'w>, E: Entry<F::Root>>() -> Sets {
    Matches::<F::Method, E::Aspect>::SETS
}

impl<E> ByConstant<E> {
    pub(crate) const NEW: Self = Self(PhantomData);

    #[inline]
    fn applied<'w, F: Fixed<'w>>(frame: &F, index: usize) -> Option<&'w Applied>
    where
        E: Entry<F::Root>,
    {
        frame.plan().aspects[E::POSITION].get(index)
    }
}

impl<'w, F: Fixed<'w>, E: Entry<F::Root, Advice: 'w>> Select<'w, F> for ByConstant<E> {
    type Advice = E::Advice;
    const MAY: u64 = sets_of::<F, E>().may;

    #[inline(always)]
    fn aspect(self, frame: &F) -> &'w E::Advice {
        E::get(frame.root())
    }

    #[inline(always)]
    fn bindings<const INDEX: usize>(self, frame: &F) -> Option<Bindings> {
        if const { sets_of::<F, E>().sure >> INDEX & 1 != 0 } {
            Some(const { bindings(&<E::Aspect>::AIM, INDEX, <F::Method>::SIGNATURE) })
        } else {
            Self::applied(frame, INDEX).map(|applied| applied.bindings)
        }
    }

    #[inline(always)]
    fn condition<const INDEX: usize>(self, frame: &F) -> Option<&'w Condition> {
        if const { sets_of::<F, E>().sure >> INDEX & 1 != 0 } {
            return None;
        }
        Self::applied(frame, INDEX)?.condition.as_deref()
    }
}
