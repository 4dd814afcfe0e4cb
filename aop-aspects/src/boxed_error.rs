//! Looking into the error types that can hold any error: `anyhow::Error` and `Box<dyn Error>`.

use std::any::{Any, TypeId};
use std::error::Error;

use aop_core::{AdviceError, Value, ValueType};

pub(crate) fn is_boxed(error: &ValueType) -> bool {
    error.is::<anyhow::Error>()
        || error.is::<Box<dyn Error>>()
        || error.is::<Box<dyn Error + Send>>()
        || error.is::<Box<dyn Error + Send + Sync>>()
}

/// The error in the box, if `error` is one.
pub(crate) fn unbox(error: Value<'_>) -> Option<&(dyn Error + 'static)> {
    if let Some(error) = error.downcast_ref::<anyhow::Error>() {
        Some(error.as_ref())
    } else if let Some(error) = error.downcast_ref::<Box<dyn Error + Send + Sync>>() {
        Some(&**error)
    } else if let Some(error) = error.downcast_ref::<Box<dyn Error + Send>>() {
        Some(&**error)
    } else {
        error.downcast_ref::<Box<dyn Error>>().map(|error| &**error)
    }
}

/// What a caller's `downcast_ref` finds in the box, or in the `AdviceError` that the box holds.
pub(crate) fn downcast<E: Error + Send + Sync + 'static>(error: Value<'_>) -> Option<&E> {
    content(error).or_else(|| content::<AdviceError>(error)?.downcast_ref())
}

fn content<E: Error + Send + Sync + 'static>(error: Value<'_>) -> Option<&E> {
    match error.downcast_ref::<anyhow::Error>() {
        // It also looks under each `context`.
        Some(error) => error.downcast_ref(),
        None => unbox(error)?.downcast_ref(),
    }
}

/// A [`downcast`] whose type is chosen at run time.
pub(crate) type Downcast = fn(Value<'_>) -> Option<&dyn Any>;

pub(crate) const fn downcast_to<E: Error + Send + Sync + 'static>() -> Downcast {
    |error| Some(downcast::<E>(error)?)
}

/// A box opens only for a type that is known to be an `Error`. Where no bound says so of `E`, it
/// may still be one that this crate can name.
pub(crate) fn downcast_to_known<E: 'static>() -> Option<Downcast> {
    const fn known<E: Error + Send + Sync + 'static>() -> (TypeId, Downcast) {
        (TypeId::of::<E>(), downcast_to::<E>())
    }
    const KNOWN: &[(TypeId, Downcast)] = &[
        known::<std::io::Error>(),
        known::<AdviceError>(),
        #[cfg(feature = "authorize")]
        known::<crate::authorize::AccessDenied>(),
        #[cfg(feature = "circuit-breaker")]
        known::<crate::circuit_breaker::CircuitOpen>(),
        #[cfg(feature = "rate-limit")]
        known::<crate::rate_limit::RateExceeded>(),
        #[cfg(feature = "timeout")]
        known::<crate::timeout::TimedOut>(),
        #[cfg(feature = "transaction")]
        known::<crate::transaction::TransactionError>(),
        #[cfg(feature = "rusqlite")]
        known::<rusqlite::Error>(),
        #[cfg(any(feature = "sqlx-postgres", feature = "sqlx-sqlite"))]
        known::<sqlx::Error>(),
    ];
    let found = KNOWN.iter().find(|(id, _)| *id == TypeId::of::<E>());
    found.map(|&(_, downcast)| downcast)
}
