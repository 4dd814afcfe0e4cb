//! Handing advice the values that its pointcut bound.

use std::any::Any;

use pointcut_parser::__private::{Bindings, Bound, MAX_BINDINGS};

use crate::description::annotation::value_of;
use crate::description::value::inspect::Inspect;
use crate::{JoinPoint, Outcome, Value};

pub(crate) const UNBOUND: Bindings = [Bound::Unbound; MAX_BINDINGS];

pub struct Binder<'a> {
    pub jp: JoinPoint<'a>,
    pub bindings: Bindings,
}

#[cold]
pub(super) fn mismatch() -> ! {
    unreachable!("weaving checks that every binding has its type")
}

impl<'a> Binder<'a> {
    #[inline]
    pub(super) fn inspect(&self, slot: usize) -> Option<&'a dyn Inspect> {
        let Bound::Argument(index) = self.bindings[slot] else {
            return None;
        };
        self.jp.args.get(index.into())
    }

    #[inline]
    pub fn argument<U: ?Sized + 'static>(&self, slot: usize) -> &'a U {
        let value = Value(self.inspect(slot)).downcast_ref();
        value.unwrap_or_else(|| mismatch())
    }

    #[inline]
    pub fn annotation<A: Any>(&self, slot: usize) -> &'static A {
        let method = &self.jp.signature.0.method;
        let (tags, index) = match self.bindings[slot] {
            Bound::MethodTag(index) => (method.tags, index),
            Bound::OwnerTag(index) => (method.owner_tags, index),
            Bound::TargetTag(index) => (self.jp.target_annotations().0, index),
            Bound::ParamTag(param, index) => (method.params[usize::from(param)].tags, index),
            Bound::Argument(_) | Bound::Unbound => mismatch(),
        };
        let value = value_of(&tags[usize::from(index)]);
        value.unwrap_or_else(|| mismatch())
    }

    #[inline]
    pub fn outcome<U: ?Sized + 'static>(&self) -> &'a U {
        match self.jp.outcome {
            Some(Outcome::Returned(value) | Outcome::Failed(value)) => {
                value.downcast_ref().unwrap_or_else(|| mismatch())
            }
            _ => mismatch(),
        }
    }
}
