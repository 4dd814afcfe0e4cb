//! What this thread is in the middle of building, so that a cycle through a `Provider` is an error and
//! neither a hang nor an overflow.

use std::cell::Cell;

use super::waits::SlotId;

/// Sync constructors that run inside each other more deeply than this are taken to be in a cycle.
pub(super) const MOST_NESTED: usize = 128;

/// Stands for the slot of a transient, which has none.
pub(super) const NO_SLOT: SlotId = 0;

thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static FILLING: [Cell<SlotId>; MOST_NESTED] = const { [const { Cell::new(NO_SLOT) }; MOST_NESTED] };
}

/// Notes that this thread fills `slot`, until the result is dropped. `None` if it is too deep.
#[inline(always)]
pub(super) fn fill(slot: SlotId) -> Option<impl Sized> {
    let depth = DEPTH.get();
    FILLING.with(|all| all.get(depth).map(|it| it.set(slot)))?;
    DEPTH.set(depth + 1);
    Some(scopeguard::guard(depth, |depth| DEPTH.set(depth)))
}

pub(super) fn filling() -> Vec<SlotId> {
    FILLING.with(|all| {
        all[..DEPTH.get()]
            .iter()
            .map(Cell::get)
            .filter(|it| *it != NO_SLOT)
            .collect()
    })
}
