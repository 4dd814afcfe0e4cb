//! The entries of one cache.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use aop_core::{JoinPoint, Key, ProxyId, SharedValue, Signature, Value};

use super::Cached;
use super::leases::{Lease, Leases};
use super::plan::KeyShapes;
use super::turns::Gate;
use crate::groups::Grouped;

/// A longer limit is none; `moka` panics at 1,000 years.
const FOREVER: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

pub(super) type Arguments = Arc<[Key]>;

pub(super) fn arguments<'a>(values: impl Iterator<Item = Option<Value<'a>>>) -> Arguments {
    let keys = values.map(|value| value.and_then(|it| it.to_key()));
    keys.map(|key| key.expect("weaving checks that it is a key"))
        .collect()
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct EntryKey {
    method: &'static Signature,
    proxy: ProxyId,
    arguments: Arguments,
}

impl EntryKey {
    pub(super) fn of(jp: &JoinPoint<'_>) -> Self {
        let arguments = arguments(jp.args().map(|(_, value)| Some(value)));
        Self {
            method: jp.signature(),
            proxy: jp.proxy_id(),
            arguments,
        }
    }
}

/// Shared by all entries and loads with equal arguments, and taken before a load starts. One
/// eviction therefore reaches every method and proxy, and also a value that is still on its way.
#[derive(Clone)]
pub(super) struct Validity(Arc<Lease<Arguments, AtomicBool>>);

impl Validity {
    fn holds(&self) -> bool {
        !self.0.load(Ordering::SeqCst)
    }
}

pub(crate) struct Store {
    entries: moka::sync::Cache<EntryKey, (SharedValue, Validity)>,
    evicted: Leases<Arguments, AtomicBool>,
    pub(super) gates: Leases<EntryKey, Gate>,
    pub(super) shapes: Mutex<KeyShapes>,
}

impl Store {
    pub(super) fn get(&self, key: &EntryKey) -> Option<SharedValue> {
        let (value, validity) = self.entries.get(key)?;
        validity.holds().then_some(value)
    }

    pub(super) fn begin_load(&self, key: &EntryKey) -> Validity {
        Validity(self.evicted.hold(&key.arguments))
    }

    pub(super) fn insert(&self, key: EntryKey, value: SharedValue, validity: Validity) {
        if validity.holds() {
            self.entries.insert(key, (value, validity));
        }
    }

    /// Evicts the entries with these arguments, or without any, all entries.
    pub(super) fn evict(&self, arguments: Option<&Arguments>) {
        if arguments.is_none() {
            // Only to free the memory.
            self.entries.invalidate_all();
        }
        self.evicted
            .end(arguments, |evicted| evicted.store(true, Ordering::SeqCst));
    }
}

impl Grouped for Cached {
    type State = Store;

    fn group(&self) -> Option<&'static str> {
        self.name
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self == other
    }

    fn start(&self) -> Store {
        let mut entries = moka::sync::Cache::builder().max_capacity(self.capacity);
        if self.time_to_live < FOREVER {
            entries = entries.time_to_live(self.time_to_live);
        }
        if self.time_to_idle < FOREVER {
            entries = entries.time_to_idle(self.time_to_idle);
        }
        Store {
            entries: entries.build(),
            evicted: Leases::new(),
            gates: Leases::new(),
            shapes: Mutex::default(),
        }
    }
}
