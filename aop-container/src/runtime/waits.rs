//! Noticing that constructors wait for each other, which they can do through `Provider`s.

use std::sync::Mutex;

use super::lock;

/// A slot, by its address.
pub(super) type SlotId = usize;

/// Those who wait for one slot while they fill others. Nobody else comes here.
#[derive(Default)]
pub(super) struct Waits(Mutex<Vec<Waiter>>);

#[derive(Clone, PartialEq)]
struct Waiter {
    held: Vec<SlotId>,
    wanted: SlotId,
}

impl Waits {
    /// Notes a wait until the result is dropped. `None` if it would never end.
    pub(super) fn begin(&self, held: Vec<SlotId>, wanted: SlotId) -> Option<impl Sized + '_> {
        let own = (!held.is_empty()).then_some(Waiter { held, wanted });
        if let Some(own) = &own {
            let mut waiters = lock(&self.0);
            let mut pending = vec![wanted];
            // No wait that closes a circle is ever noted, so this ends.
            while let Some(slot) = pending.pop() {
                if own.held.contains(&slot) {
                    return None;
                }
                let holders = waiters.iter().filter(|it| it.held.contains(&slot));
                pending.extend(holders.map(|it| it.wanted));
            }
            waiters.push(own.clone());
        }
        Some(scopeguard::guard(own, |own| {
            let Some(own) = own else { return };
            let mut waiters = lock(&self.0);
            let place = waiters.iter().position(|it| *it == own);
            waiters.swap_remove(place.expect("it was noted"));
        }))
    }
}
