//! Proceeding along a run-time chain.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::erased::Erased;
use super::step::Steps;
use super::token::Token;
use crate::call::frame::{FrameRef, Next, NextAsync};
use crate::fixed::futures::Stage;

impl<'f> Next<Erased<'f>> for &Steps {
    #[inline(always)]
    fn run(self, frame: &mut Erased<'f>) -> Token {
        self.first.run(frame)
    }
}

impl<'f> NextAsync<Erased<'f>> for &Steps {
    #[inline(always)]
    fn start<'a>(self, frame: FrameRef<'a, Erased<'f>>) -> impl Future<Output = Token>
    where
        Self: 'a,
    {
        Rest::new(self, frame)
    }
}

/// The future of a chain from one step on. The frame's arena was made for that chain.
pub struct Rest<'a, 'f> {
    steps: &'a Steps,
    frame: FrameRef<'a, Erased<'f>>,
    stage: Stage,
}

impl<'a, 'f> Rest<'a, 'f> {
    #[inline(always)]
    pub(crate) fn new(steps: &'a Steps, frame: FrameRef<'a, Erased<'f>>) -> Self {
        let stage = Stage::Waiting;
        Self {
            steps,
            frame,
            stage,
        }
    }

    #[inline(never)]
    fn count_suspended(&self, change: i32) {
        let count = &self.frame.suspended().0;
        count.set(count.get().wrapping_add_signed(change));
    }
}

impl Future for Rest<'_, '_> {
    type Output = Token;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Token> {
        let this = self.get_mut();
        let is_first = this.stage.begin_poll();
        if !is_first {
            this.count_suspended(-1);
        }
        // SAFETY: `stage` tracks whether the last poll was pending. The steps' part of the arena is
        // free: advice has one such future at a time, and `Suspended` catches a leaked one.
        let poll = unsafe {
            this.steps
                .first
                .poll(this.frame.reborrow(), is_first, context)
        };
        if poll.is_pending() {
            this.stage = Stage::Suspended;
            this.count_suspended(1);
        }
        poll
    }
}

impl Drop for Rest<'_, '_> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.stage == Stage::Suspended {
            self.count_suspended(-1);
            // SAFETY: the last poll was pending.
            unsafe { self.steps.first.cancel(self.frame.reborrow()) };
        }
    }
}
