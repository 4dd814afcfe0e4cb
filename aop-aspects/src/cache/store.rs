//! The entries of one cache.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use aop_core::{JoinPoint, Key, ProxyId, SharedValue, Signature, Value};

use super::Cached;
use super::access::InnerRules;
use super::leases::{Lease, Leases};
use super::plan::KeyShapes;
use super::turns::Gate;
use crate::groups::Grouped;

/// A longer limit is none; `moka` panics at 1,000 years.
pub(super) const FOREVER: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

pub(super) type Arguments = Arc<[Key]>;

pub(super) fn arguments<'a>(values: impl Iterator<Item = Option<Value<'a>>>) -> Arguments {
    let keys = values.map(|value| value.and_then(|it| it.to_key()));
    keys.map(|key| key.expect("weaving checks that it is a key"))
        .collect()
}

/// The method and the proxy that a result comes from.
type Source = (&'static Signature, ProxyId);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct EntryKey {
    source: Source,
    arguments: Arguments,
}

impl EntryKey {
    #[inline]
    pub(super) fn of(jp: &JoinPoint<'_>, cache: &Cached) -> Self {
        let proxy = match cache.is_shared_by_clones {
            true => jp.origin_id(),
            false => jp.proxy_id(),
        };
        Self {
            source: (jp.signature(), proxy),
            arguments: arguments(jp.args().map(|(_, value)| Some(value))),
        }
    }
}

/// Shared by all entries and loads with equal arguments, and taken before a load starts. One
/// eviction therefore reaches every method and proxy, and also a value that is still on its way.
#[derive(Default)]
pub(super) struct Generation {
    is_evicted: AtomicBool,
    /// Those that have an entry, for an eviction to remove.
    sources: Leases<Source, ()>,
}

impl Generation {
    fn is_current(&self) -> bool {
        !self.is_evicted.load(Ordering::SeqCst)
    }
}

pub(super) type Validity = Arc<Lease<Arguments, Generation>>;

pub(super) struct Entry {
    pub(super) value: SharedValue,
    pub(super) rules: InnerRules,
    validity: Validity,
    _source: Arc<Lease<Source, ()>>,
}

pub(crate) struct Store {
    entries: moka::sync::Cache<EntryKey, Arc<Entry>>,
    generations: Leases<Arguments, Generation>,
    pub(super) gates: Leases<EntryKey, Gate>,
    pub(super) shapes: Mutex<KeyShapes>,
}

impl Store {
    #[inline]
    pub(super) fn get(&self, key: &EntryKey) -> Option<Arc<Entry>> {
        self.entries.get(key).filter(|it| it.validity.is_current())
    }

    pub(super) fn begin_load(&self, key: &EntryKey) -> Validity {
        self.generations.hold(&key.arguments)
    }

    pub(super) fn insert(
        &self,
        key: &EntryKey,
        value: SharedValue,
        rules: InnerRules,
        validity: &Validity,
    ) {
        if !validity.is_current() {
            return;
        }
        let entry = Entry {
            value,
            rules,
            validity: Arc::clone(validity),
            _source: validity.sources.hold(&key.source),
        };
        self.entries.insert(key.clone(), Arc::new(entry));
        // An eviction since the first test may have come too early to remove it.
        if !validity.is_current() {
            self.entries.invalidate(key);
        }
    }

    /// Evicts the entries with these arguments, or without any, all entries.
    pub(super) fn evict(&self, arguments: Option<&Arguments>) {
        let mark = |it: &Generation| it.is_evicted.store(true, Ordering::SeqCst);
        // `moka` turns new results away in favour of popular ones that it still holds, as it does
        // for a while after its own `invalidate_all`.
        for generation in self.generations.end(arguments, mark) {
            for source in generation.sources.keys() {
                let arguments = Arc::clone(generation.key());
                self.entries.invalidate(&EntryKey { source, arguments });
            }
        }
    }
}

impl Grouped for Cached {
    type State = Store;

    fn group(&self) -> Option<&'static str> {
        self.name
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let of_store = |it: &Self| Self {
            unless: None,
            is_shared_by_clones: false,
            ..*it
        };
        of_store(self) == of_store(other)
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
            generations: Leases::default(),
            gates: Leases::default(),
            shapes: Mutex::default(),
        }
    }
}
