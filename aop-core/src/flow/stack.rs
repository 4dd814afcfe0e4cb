//! The flow as a list of stack frames, so that entering a scope does not allocate.
//!
//! Invariant: every node that `TOP` leads to is a local of an [`enter`] that is still running on
//! this thread. Scopes end innermost first, unless stackful coroutines take turns on the thread;
//! a node is then unlinked wherever it is.

use std::any::Any;
use std::cell::Cell;
use std::ptr;
use std::sync::Arc;

/// Adds a copy of the value to those for another task, if it is to have one. Those that are
/// already there come from further in.
pub(crate) type HandOver = fn(&dyn Any, &mut Vec<Handed>);

/// A value in the flow.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(crate) value: &'a dyn Any,
    pub(crate) hand_over: HandOver,
}

/// An [`Entry`] that another task can own.
#[derive(Clone)]
pub(crate) struct Handed {
    pub(crate) value: Arc<dyn Any + Send + Sync>,
    pub(crate) hand_over: HandOver,
}

#[derive(Clone, Copy)]
pub(crate) enum Level<'a> {
    /// One more value.
    Pushed(Entry<'a>),
    /// These values, which hide all that are further out.
    Replaced(&'a [Handed]),
}

struct Node<'a> {
    level: Level<'a>,
    outer: Cell<*const ()>,
}

thread_local! {
    /// Null, or the innermost node.
    static TOP: Cell<*const ()> = const { Cell::new(ptr::null()) };
}

/// # Safety
/// `node` is null or in this thread's list, and stays there for `'a`.
#[inline]
unsafe fn node_at<'a>(node: *const ()) -> Option<&'a Node<'a>> {
    // SAFETY: as the caller promised.
    unsafe { node.cast::<Node<'a>>().as_ref() }
}

/// Shows `visit` the entries from the innermost outwards, until it answers.
///
/// `then` may go on borrowing from that answer.
#[inline]
pub(crate) fn find<T: ?Sized, R>(
    mut visit: impl for<'a> FnMut(Entry<'a>) -> Option<&'a T>,
    then: impl FnOnce(Option<&T>) -> R,
) -> R {
    let mut next = TOP.get();
    let found = loop {
        // SAFETY: the node belongs to a caller of this function, and no borrow can leave `then`.
        let Some(node) = (unsafe { node_at(next) }) else {
            break None;
        };
        match node.level {
            Level::Pushed(entry) => {
                if let Some(found) = visit(entry) {
                    break Some(found);
                }
            }
            Level::Replaced(all) => {
                break all.iter().find_map(|Handed { value, hand_over }| {
                    visit(Entry {
                        value: &**value,
                        hand_over: *hand_over,
                    })
                });
            }
        }
        next = node.outer.get();
    };
    then(found)
}

/// Runs `body` with `level` innermost.
#[inline]
pub(crate) fn enter<R>(level: Level<'_>, body: impl FnOnce() -> R) -> R {
    let node = Node {
        level,
        outer: Cell::new(TOP.get()),
    };
    TOP.set(ptr::from_ref(&node).cast());
    let _linked = Linked(&node);
    body()
}

/// Takes its node out of the list when dropped.
struct Linked<'a>(&'a Node<'a>);

impl Drop for Linked<'_> {
    #[inline]
    fn drop(&mut self) {
        let Self(node) = *self;
        if ptr::addr_eq(TOP.get(), node) {
            TOP.set(node.outer.get());
        } else {
            unlink(node);
        }
    }
}

#[cold]
fn unlink(node: &Node<'_>) {
    let mut next = TOP.get();
    // SAFETY: the nodes of the list are alive, and no other code runs meanwhile.
    while let Some(inner) = unsafe { node_at(next) } {
        next = inner.outer.get();
        if ptr::addr_eq(next, node) {
            return inner.outer.set(node.outer.get());
        }
    }
    // The other thread's list now leads to a dead node.
    eprintln!("a flow scope ended on another thread than it began on; aborting");
    std::process::abort();
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers() -> Vec<u8> {
        let mut seen = Vec::new();
        let mut note = |value: &dyn Any| seen.extend(value.downcast_ref::<u8>());
        find::<(), _>(
            |entry| {
                note(entry.value);
                None
            },
            |_| (),
        );
        seen
    }

    fn pushed(value: &u8) -> Level<'_> {
        let hand_over = |_: &dyn Any, _: &mut Vec<Handed>| ();
        Level::Pushed(Entry { value, hand_over })
    }

    #[test]
    fn a_replacement_hides_the_outer_values_until_it_ends() {
        enter(pushed(&1), || {
            let inside = enter(Level::Replaced(&[]), || enter(pushed(&2), numbers));
            assert_eq!((inside, numbers()), (vec![2], vec![1]));
        });
        assert_eq!(numbers(), []);
    }

    /// As when a stackful coroutine is suspended inside a scope, and its caller's scope ends.
    #[test]
    fn scopes_may_end_out_of_order() {
        let suspended = Node {
            level: pushed(&3),
            outer: Cell::new(ptr::null()),
        };
        enter(pushed(&1), || {
            let linked = enter(pushed(&2), || {
                suspended
                    .outer
                    .set(TOP.replace(ptr::from_ref(&suspended).cast()));
                Linked(&suspended)
            });
            assert_eq!(numbers(), [3, 1]);
            drop(linked);
            assert_eq!(numbers(), [1]);
        });
        assert_eq!(numbers(), []);
    }
}
