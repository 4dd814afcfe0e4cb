//! Around advice under a call-time condition. It is a step of its own, so that advice without one
//! tests nothing.

use std::task::{Context, Poll};

use super::erased::Erased;
use super::step::Step;
use super::token::Token;
use crate::aspect::glue::Hooks;
use crate::call::frame::FrameRef;
use crate::call::observe::holds;
use crate::weave::condition::Condition;

/// A step that can be passed over.
pub(super) trait Gated: Step {
    fn hooks(&self) -> &dyn Hooks;
    fn next(&self) -> &dyn Step;
}

pub(super) struct Gate {
    pub(super) condition: Condition,
    /// The offset in the arena where an async call keeps what the condition said.
    pub(super) verdict_at: usize,
    pub(super) step: Box<dyn Gated>,
}

impl Gate {
    fn holds(&self, frame: &Erased<'_>) -> bool {
        holds(&self.condition, self.step.hooks(), frame, None)
    }

    fn choose(&self, verdict: bool) -> &dyn Step {
        if verdict {
            &*self.step
        } else {
            self.step.next()
        }
    }

    /// # Safety
    /// As for [`Step::poll`].
    unsafe fn chosen(&self, frame: &Erased<'_>, is_first: bool) -> &dyn Step {
        // SAFETY: the byte is this step's, and the first poll writes it.
        unsafe {
            let verdict = frame.arena.add(self.verdict_at).cast();
            if is_first {
                verdict.write(self.holds(frame));
            }
            self.choose(verdict.read())
        }
    }
}

impl Step for Gate {
    fn run(&self, frame: &mut Erased<'_>) -> Token {
        self.choose(self.holds(frame)).run(frame)
    }

    unsafe fn poll(
        &self,
        frame: FrameRef<'_, Erased<'_>>,
        is_first: bool,
        context: &mut Context<'_>,
    ) -> Poll<Token> {
        // SAFETY: the chosen step is pending exactly when this one is.
        unsafe { self.chosen(&frame, is_first).poll(frame, is_first, context) }
    }

    unsafe fn cancel(&self, frame: FrameRef<'_, Erased<'_>>) {
        // SAFETY: the chosen step is pending exactly when this one is.
        unsafe { self.chosen(&frame, false).cancel(frame) }
    }
}
