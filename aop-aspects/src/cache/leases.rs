//! One shared value per key, for as long as somebody holds it.

use std::collections::HashMap;
use std::hash::Hash;
use std::ops::Deref;
use std::ptr;
use std::sync::{Arc, Mutex, Weak};

use super::lock;

type Table<K, V> = Mutex<HashMap<K, Weak<Lease<K, V>>>>;

/// No lease is dropped while the table is locked, since dropping the last one locks it.
pub(super) struct Leases<K: Hash + Eq, V>(Arc<Table<K, V>>);

pub(super) struct Lease<K: Hash + Eq, V> {
    key: K,
    value: V,
    table: Weak<Table<K, V>>,
}

impl<K: Hash + Eq, V> Default for Leases<K, V> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<K: Hash + Eq + Clone, V: Default> Leases<K, V> {
    pub(super) fn keys(&self) -> Vec<K> {
        lock(&self.0).keys().cloned().collect()
    }

    /// The value that others hold for `key`, or else a new one.
    pub(super) fn hold(&self, key: &K) -> Arc<Lease<K, V>> {
        let mut table = lock(&self.0);
        let place = table.entry(key.clone()).or_default();
        place.upgrade().unwrap_or_else(|| {
            let lease = Arc::new(Lease {
                key: key.clone(),
                value: V::default(),
                table: Arc::downgrade(&self.0),
            });
            *place = Arc::downgrade(&lease);
            lease
        })
    }

    /// Visits the value of `key`, or without one all values, and makes later holders get new ones.
    /// Whoever finds a value gone can rely on its having been visited.
    pub(super) fn end(&self, key: Option<&K>, visit: impl Fn(&V)) -> Vec<Arc<Lease<K, V>>> {
        let mut table = lock(&self.0);
        let ended: Vec<_> = match key {
            Some(key) => table.remove(key).iter().filter_map(Weak::upgrade).collect(),
            None => std::mem::take(&mut *table)
                .values()
                .filter_map(Weak::upgrade)
                .collect(),
        };
        ended.iter().for_each(|lease| visit(lease));
        drop(table);
        ended
    }
}

impl<K: Hash + Eq, V> Lease<K, V> {
    pub(super) fn key(&self) -> &K {
        &self.key
    }

    /// Makes later holders of the key get a new value.
    pub(super) fn retire(&self) {
        if let Some(table) = self.table.upgrade() {
            let mut table = lock(&table);
            // A newer lease may have taken the place.
            if table
                .get(&self.key)
                .is_some_and(|it| ptr::eq(it.as_ptr(), self))
            {
                table.remove(&self.key);
            }
        }
    }
}

impl<K: Hash + Eq, V> Deref for Lease<K, V> {
    type Target = V;

    fn deref(&self) -> &V {
        &self.value
    }
}

impl<K: Hash + Eq, V> Drop for Lease<K, V> {
    fn drop(&mut self) {
        self.retire();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_forgotten_with_its_last_holder_but_not_with_an_ended_one() {
        let leases = Leases::<u8, ()>::default();
        let ended = leases.hold(&1);
        leases.end(Some(&1), |()| {});
        let current = leases.hold(&1);
        assert!(!Arc::ptr_eq(&ended, &current));
        drop(ended);
        assert!(Arc::ptr_eq(&current, &leases.hold(&1)));
        drop(current);
        assert!(lock(&leases.0).is_empty());
    }
}
