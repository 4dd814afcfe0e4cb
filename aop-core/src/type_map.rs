//! One value per type, added at any time and read without a lock.

use std::any::{Any, TypeId};
use std::ptr;
use std::sync::OnceLock;

pub type Stored = Box<dyn Any + Send + Sync>;

#[derive(Default)]
pub struct TypeMap(OnceLock<Box<Node>>);

struct Node {
    /// Of `value`, so that a look-up makes no virtual call.
    id: TypeId,
    value: Stored,
    next: TypeMap,
}

impl TypeMap {
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    #[inline]
    pub(crate) fn get<T: 'static>(&self) -> Option<&T> {
        let mut map = self;
        loop {
            let node = map.0.get()?;
            if node.id == TypeId::of::<T>() {
                // SAFETY: `id` is the type of `value`, and neither changes.
                return Some(unsafe { &*ptr::from_ref(&*node.value).cast::<T>() });
            }
            map = &node.next;
        }
    }

    /// Gives `value` back if one of its type is already there.
    pub(crate) fn insert(&self, value: Stored) -> Option<Stored> {
        let id = (*value).type_id();
        let mut value = Some(value);
        let mut map = self;
        loop {
            let node = map.0.get_or_init(|| {
                Box::new(Node {
                    id,
                    value: value.take().expect("the loop ends once it is stored"),
                    next: Self::new(),
                })
            });
            if node.id == id {
                return value;
            }
            map = &node.next;
        }
    }
}
