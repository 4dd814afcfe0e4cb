//! One value per type, added at any time and read without a lock.

use std::any::Any;
use std::sync::OnceLock;

use super::value::inspect::AnyBox;

pub type Stored = Box<dyn Any + Send + Sync>;

#[derive(Default)]
pub struct TypeMap(OnceLock<Box<Node>>);

struct Node {
    value: AnyBox,
    next: TypeMap,
}

impl TypeMap {
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.get().is_none()
    }

    #[inline]
    pub(crate) fn get<T: 'static>(&self) -> Option<&T> {
        let mut map = self;
        loop {
            let node = map.0.get()?;
            if let Some(value) = node.value.downcast_ref() {
                return Some(value);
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
                    value: AnyBox::new(value.take().expect("the loop ends once it is stored")),
                    next: Self::new(),
                })
            });
            if node.value.id() == id {
                return value;
            }
            map = &node.next;
        }
    }
}
