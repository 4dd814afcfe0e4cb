//! A typed test of an error that fits in an annotation.

// Transactions use only a part of this module, and build alone.
#![cfg_attr(
    not(any(feature = "circuit-breaker", feature = "retry")),
    allow(dead_code)
)]

use std::any::{Any, type_name};
use std::error::Error;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use aop_core::{Signature, Value, ValueType};

use crate::boxed_error::{Downcast, downcast_to, downcast_to_known, is_boxed};

/// A constant cannot box a closure, so the function is kept beside the code that knows its type.
#[derive(Clone, Copy)]
pub(crate) struct ErrorPredicate {
    function: &'static (dyn Any + Send + Sync),
    apply: fn(&Self, Value<'_>) -> Option<bool>,
    fits: fn(&ValueType) -> bool,
    /// How to find the function's type in a boxed error, if it can be found.
    downcast: fn() -> Option<Downcast>,
    error_type: fn() -> &'static str,
}

// The function is only ever called, like the `fn` pointer that annotations also take.
impl UnwindSafe for ErrorPredicate {}
impl RefUnwindSafe for ErrorPredicate {}

impl ErrorPredicate {
    pub(crate) const fn new<E: 'static, F: Fn(&E) -> bool + Send + Sync>(
        function: &'static F,
    ) -> Self {
        Self {
            function,
            apply: |this, error| {
                let boxed = || (this.downcast)()?(error)?.downcast_ref();
                let function: &dyn Any = this.function;
                Some(function.downcast_ref::<F>()?(
                    error.downcast_ref().or_else(boxed)?,
                ))
            },
            fits: ValueType::is::<E>,
            downcast: downcast_to_known::<E>,
            error_type: type_name::<E>,
        }
    }

    /// Like [`new`](Self::new), and finds any `E` in a boxed error.
    pub(crate) const fn downcasting<E, F>(function: &'static F) -> Self
    where
        E: Error + Send + Sync + 'static,
        F: Fn(&E) -> bool + Send + Sync,
    {
        Self {
            downcast: || Some(downcast_to::<E>()),
            ..Self::new(function)
        }
    }

    /// A box that holds another type is not accepted.
    pub(crate) fn accepts(&self, error: Value<'_>) -> bool {
        (self.apply)(self, error) == Some(true)
    }

    /// Without a predicate every error is selected.
    pub(crate) fn selects(predicate: Option<&Self>, error: Value<'_>) -> bool {
        predicate.is_none_or(|it| it.accepts(error))
    }

    pub(crate) fn check(predicate: Option<&Self>, method: &Signature) -> Result<(), String> {
        let Some(actual) = method.error_type() else {
            return Err("it returns no `Result`, so it has no errors to act on".into());
        };
        predicate.map_or(Ok(()), |it| it.check_given_to("when", actual))
    }

    pub(crate) fn check_given_to(&self, builder: &str, actual: &ValueType) -> Result<(), String> {
        let advice = match (is_boxed(actual), (self.downcast)()) {
            _ if (self.fits)(actual) => return Ok(()),
            (true, Some(_)) => return Ok(()),
            (true, None) => "; use `when_downcast` to test the error inside it",
            (false, _) => "",
        };
        Err(format!(
            "the predicate given to `{builder}` takes `{}`, but the method fails with \
             `{actual:?}`{advice}",
            (self.error_type)(),
        ))
    }
}

impl fmt::Debug for ErrorPredicate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "fn(&{}) -> bool", (self.error_type)())
    }
}
