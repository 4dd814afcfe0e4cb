//! A case to measure, and the loop that calls it.

use std::hint::black_box;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

/// Makes the given number of calls.
pub type Runner = Box<dyn FnMut(u64)>;

pub struct Case {
    pub name: String,
    pub prepare: Box<dyn Fn() -> Runner>,
    /// How many are counted, after a tenth as many to warm up.
    pub calls: u64,
}

pub fn case(name: impl Into<String>, prepare: impl Fn() -> Runner + 'static) -> Case {
    Case {
        name: name.into(),
        prepare: Box::new(prepare),
        calls: 1_000,
    }
}

/// The subject is hidden anew for each call, so nothing about it is hoisted out of the loop.
pub fn repeat<S: 'static, R>(
    mut subject: S,
    call: impl Fn(&mut S, u64, &mut Context<'_>) -> R + 'static,
) -> Runner {
    Box::new(move |calls| {
        let context = &mut Context::from_waker(Waker::noop());
        for a in 0..calls {
            black_box(call(black_box(&mut subject), black_box(a), context));
        }
    })
}

#[inline(always)]
pub fn poll_once<F: Future>(future: F, context: &mut Context<'_>) -> F::Output {
    match pin!(future).poll(context) {
        Poll::Ready(output) => output,
        Poll::Pending => unreachable!("the workload never waits"),
    }
}
