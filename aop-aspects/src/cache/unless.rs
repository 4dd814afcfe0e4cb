//! A typed test of a result that fits in a [`Cached`](super::Cached).

use std::any::{Any, type_name};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::{fmt, ptr};

use aop_core::{Signature, Value, ValueType};

use crate::settings::Refusal;

/// A constant cannot box a closure, so the function is kept beside the code that knows its type.
#[derive(Clone, Copy)]
pub(super) struct Unless {
    predicate: &'static (dyn Any + Send + Sync),
    call: fn(&dyn Any, Value<'_>) -> Option<bool>,
    takes: fn(&ValueType) -> bool,
    parameter: fn() -> &'static str,
}

impl Unless {
    pub(super) const fn new<T: ?Sized + 'static, F: Fn(&T) -> bool + Send + Sync>(
        predicate: &'static F,
    ) -> Self {
        Self {
            predicate,
            call: |predicate, value| Some(predicate.downcast_ref::<F>()?(value.downcast_ref()?)),
            takes: ValueType::is::<T>,
            parameter: type_name::<T>,
        }
    }

    pub(super) fn keeps_out(&self, result: Value<'_>) -> bool {
        (self.call)(self.predicate, result).expect("weaving checks the type")
    }

    pub(super) fn check(&self, method: &Signature) -> Result<(), Refusal> {
        let (wanted, actual) = ((self.parameter)(), method.ok_type());
        if (self.takes)(actual) {
            return Ok(());
        }
        Err(format!(
            "the predicate given to `unless` takes `{wanted}`, but the result to keep is `{actual:?}`"
        ))
    }
}

/// A function has a type of its own and no size. Only one that holds data needs its address.
impl PartialEq for Unless {
    fn eq(&self, other: &Self) -> bool {
        let (own, other): (&dyn Any, &dyn Any) = (self.predicate, other.predicate);
        own.type_id() == other.type_id() && (size_of_val(own) == 0 || ptr::addr_eq(own, other))
    }
}

impl Eq for Unless {}

// `dyn Any` would take these from `Cached` and `Cache`.
impl UnwindSafe for Unless {}
impl RefUnwindSafe for Unless {}

impl fmt::Debug for Unless {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "fn(&{}) -> bool", (self.parameter)())
    }
}
