//! A typed test of an error that fits in an annotation.

use std::any::{Any, type_name};
use std::fmt;

use aop_core::{Signature, Value, ValueType};

use crate::settings::Refusal;

/// A constant cannot box a closure, so the function is kept beside the code that knows its type.
#[derive(Clone, Copy)]
pub(crate) struct ErrorPredicate {
    function: &'static (dyn Any + Send + Sync),
    apply: fn(&dyn Any, Value<'_>) -> Option<bool>,
    fits: fn(&ValueType) -> bool,
    error_type: fn() -> &'static str,
}

impl ErrorPredicate {
    pub(crate) const fn new<E: 'static, F: Fn(&E) -> bool + Send + Sync>(
        function: &'static F,
    ) -> Self {
        Self {
            function,
            apply: |function, error| Some(function.downcast_ref::<F>()?(error.downcast_ref()?)),
            fits: ValueType::is::<E>,
            error_type: type_name::<E>,
        }
    }

    /// Without a predicate every error is selected.
    pub(crate) fn selects(predicate: Option<&Self>, error: Value<'_>) -> bool {
        predicate.is_none_or(|it| (it.apply)(it.function, error).expect("weaving checks the type"))
    }

    pub(crate) fn check(predicate: Option<&Self>, method: &Signature) -> Result<(), Refusal> {
        match (method.error_type(), predicate) {
            (None, _) => Err("it returns no `Result`, so it has no errors to act on".into()),
            (Some(actual), Some(predicate)) if !(predicate.fits)(actual) => Err(format!(
                "the predicate given to `when` takes `{}`, but the method fails with `{actual:?}`",
                (predicate.error_type)(),
            )),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for ErrorPredicate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "fn(&{}) -> bool", (self.error_type)())
    }
}
