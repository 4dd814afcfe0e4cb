//! The work that every case wraps, and the loops that call it.

use std::hint::black_box;
use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Context, Poll, Waker};

use aop_core::prelude::*;

#[derive(Clone, Debug)]
pub struct Overflow;

impl From<AdviceError> for Overflow {
    fn from(_: AdviceError) -> Self {
        Self
    }
}

impl From<String> for Overflow {
    fn from(_: String) -> Self {
        Self
    }
}

pub type Sum = Result<u64, Overflow>;

#[inline(never)]
pub fn add(a: u64, b: u64) -> Sum {
    a.checked_add(b).ok_or(Overflow)
}

#[advised]
pub trait Adder {
    fn add(&self, a: u64, b: u64) -> Sum;
}

#[advised]
pub trait AsyncAdder {
    async fn add(&self, a: u64, b: u64) -> Sum;
}

pub struct Direct;

impl Adder for Direct {
    fn add(&self, a: u64, b: u64) -> Sum {
        add(a, b)
    }
}

impl AsyncAdder for Direct {
    async fn add(&self, a: u64, b: u64) -> Sum {
        add(a, b)
    }
}

/// A plain increment that the optimiser can neither drop nor merge with another's.
#[derive(Default)]
pub struct Counter(AtomicU64);

impl Counter {
    pub const fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    #[inline]
    pub fn bump(&self) {
        self.0
            .store(self.0.load(Ordering::Relaxed) + 1, Ordering::Relaxed);
    }
}

/// Makes the given number of calls.
pub type Runner = Box<dyn FnMut(u64)>;

pub struct Case {
    pub name: String,
    pub prepare: Box<dyn Fn() -> Runner>,
}

pub fn case(name: impl Into<String>, prepare: impl Fn() -> Runner + 'static) -> Case {
    Case {
        name: name.into(),
        prepare: Box::new(prepare),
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

pub fn sync(adder: impl Adder + 'static) -> Runner {
    repeat(adder, |adder, a, _| adder.add(a, 1))
}

pub fn asynchronous(adder: impl AsyncAdder + 'static) -> Runner {
    repeat(adder, |adder, a, context| {
        poll_once(adder.add(a, 1), context)
    })
}

#[inline(always)]
pub fn poll_once<F: Future>(future: F, context: &mut Context<'_>) -> F::Output {
    match pin!(future).poll(context) {
        Poll::Ready(output) => output,
        Poll::Pending => unreachable!("the workload never waits"),
    }
}
