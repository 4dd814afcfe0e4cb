//! The work that every case wraps, and the loops that call it.

use std::sync::atomic::{AtomicU64, Ordering};

use aop_core::prelude::*;

pub use crate::case::{Case, Runner, case, poll_once, repeat};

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

pub fn sync(adder: impl Adder + 'static) -> Runner {
    repeat(adder, |adder, a, _| adder.add(a, 1))
}

pub fn asynchronous(adder: impl AsyncAdder + 'static) -> Runner {
    repeat(adder, |adder, a, context| {
        poll_once(adder.add(a, 1), context)
    })
}
