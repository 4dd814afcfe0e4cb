//! How far a hand-written future has come.

use std::mem;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    Waiting,
    Suspended,
    /// Being polled, or over.
    Busy,
}

impl Stage {
    /// Returns whether this is the first poll.
    #[inline(always)]
    pub(crate) fn begin_poll(&mut self) -> bool {
        match mem::replace(self, Self::Busy) {
            Self::Waiting => true,
            Self::Suspended => false,
            Self::Busy => polled_after_completion(),
        }
    }
}

#[cold]
pub(crate) fn polled_after_completion() -> ! {
    panic!("an advised future was polled after it completed")
}
