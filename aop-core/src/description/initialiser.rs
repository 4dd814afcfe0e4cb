//! Telling that an initialiser has been re-entered, where a `OnceLock` or `LazyLock` would hang.

use std::cell::RefCell;
use std::ptr;

thread_local! {
    /// The addresses of the cells that this thread is filling.
    static RUNNING: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

/// How many initialisers of `cell` are running on this thread.
pub(crate) fn running<C>(cell: &C) -> usize {
    let address = ptr::from_ref(cell).addr();
    let count =
        |all: &RefCell<Vec<usize>>| all.borrow().iter().filter(|it| **it == address).count();
    RUNNING.try_with(count).unwrap_or(0)
}

/// Runs `init` as an initialiser of `cell`.
pub fn initialise<C, T>(cell: &C, init: impl FnOnce() -> T) -> T {
    let _ = RUNNING.try_with(|all| all.borrow_mut().push(ptr::from_ref(cell).addr()));
    scopeguard::defer! {
        let _ = RUNNING.try_with(|all| all.borrow_mut().pop());
    }
    init()
}
