//! One `'static` copy of each distinct value, for what a program has only so many of.

use std::collections::HashSet;
use std::hash::Hash;
use std::sync::{LazyLock, Mutex, PoisonError};

pub(super) struct Interned<T: 'static>(LazyLock<Mutex<HashSet<&'static T>>>);

impl<T: Eq + Hash> Interned<T> {
    pub(super) const fn new() -> Self {
        Self(LazyLock::new(Mutex::default))
    }

    pub(super) fn get(&self, value: T) -> &'static T {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.get(&value).copied().unwrap_or_else(|| {
            let leaked = &*Box::leak(Box::new(value));
            known.insert(leaked);
            leaked
        })
    }
}
