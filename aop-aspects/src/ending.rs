//! Telling how a call ended, from a guard that is dropped whichever way it does.

use std::pin::Pin;
use std::task::{Context, Poll};

use aop_core::Outcome;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Ok,
    Error,
    Panic,
    Cancelled,
}

impl Ending {
    #[inline]
    pub(crate) fn of(outcome: Outcome<'_>) -> Self {
        match outcome {
            Outcome::Failed(_) => Self::Error,
            _ => Self::Ok,
        }
    }

    /// Polls `call`, keeping `self` true should the poll unwind or be the last one.
    /// `thread::panicking` cannot tell: an unrelated panic also drops futures.
    #[inline(always)]
    pub(crate) fn watch<F: Future>(
        &mut self,
        call: Pin<&mut F>,
        context: &mut Context<'_>,
    ) -> Poll<F::Output> {
        *self = Self::Panic;
        let poll = call.poll(context);
        if poll.is_pending() {
            *self = Self::Cancelled;
        }
        poll
    }

    #[cfg(any(feature = "metrics", feature = "trace"))]
    pub(crate) const fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Error => "error",
            Self::Panic => "panic",
            Self::Cancelled => "cancelled",
        }
    }
}
