//! Looking at a value of unknown type. `Any` falls short: it covers neither unsized referents
//! such as `str` nor references that are not `'static`.

use std::any::{Any, TypeId};
use std::borrow::Borrow;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::mem::transmute_copy;
use std::ptr::{self, NonNull};

use super::caps::Caps;
use super::owned::{Key, SharedValue};

/// Where a value of the requested type `U` is.
#[derive(Clone, Copy)]
pub enum Place {
    /// The inspected value is a `U`.
    Itself,
    /// The inspected value is a `&U`.
    Shared,
    /// The inspected value is a `&mut U`.
    Unique,
}

/// A value together with what its type can do. Only [`Typed`] implements it, so the address of a
/// `dyn Inspect` is the address of the value.
pub trait Inspect {
    fn debug(&self) -> Option<&dyn Debug>;
    fn place(&self, of: TypeId) -> Option<Place>;
    /// Moves the content out of `source`, an `Option<V>`, if a `V` can stand in for the value.
    fn replace(&mut self, source: &mut dyn Any) -> bool;
    fn key(&self) -> Option<Key>;
    fn share(&self) -> Option<SharedValue>;
}

#[repr(transparent)]
struct Typed<T, K>(T, PhantomData<K>);

impl<T, K: Caps<T>> Inspect for Typed<T, K> {
    #[inline]
    fn debug(&self) -> Option<&dyn Debug> {
        K::debug(&self.0)
    }

    #[inline]
    fn place(&self, of: TypeId) -> Option<Place> {
        K::place(of)
    }

    #[inline]
    fn replace(&mut self, source: &mut dyn Any) -> bool {
        K::take(source).map(|value| self.0 = value).is_some()
    }

    fn key(&self) -> Option<Key> {
        K::key(&self.0)
    }

    fn share(&self) -> Option<SharedValue> {
        K::share(&self.0)
    }
}

#[inline]
pub(crate) fn erase<T, K: Caps<T>>(value: &T) -> &dyn Inspect {
    // SAFETY: `Typed` is a transparent wrapper of `T`.
    unsafe { &*ptr::from_ref(value).cast::<Typed<T, K>>() }
}

#[inline]
pub(crate) fn erase_mut<T, K: Caps<T>>(value: &mut T) -> &mut dyn Inspect {
    // SAFETY: `Typed` is a transparent wrapper of `T`.
    unsafe { &mut *ptr::from_mut(value).cast::<Typed<T, K>>() }
}

/// # Safety
/// `at` points to a live value that reported `place` for `U`.
#[inline]
unsafe fn locate<U: ?Sized>(at: NonNull<()>, place: Place) -> NonNull<U> {
    match place {
        // SAFETY: `U` is the value's own type, so it is sized and a pointer to it is thin.
        Place::Itself => unsafe { transmute_copy(&at) },
        // SAFETY: a reference to `U` has the layout of `NonNull<U>`.
        Place::Shared | Place::Unique => unsafe { at.cast::<NonNull<U>>().read() },
    }
}

#[inline]
pub(crate) fn downcast_ref<U: ?Sized + 'static>(value: &dyn Inspect) -> Option<&U> {
    let place = value.place(TypeId::of::<U>())?;
    // SAFETY: `value` reported `place`, and the result borrows from it.
    Some(unsafe { locate(NonNull::from(value).cast(), place).as_ref() })
}

#[inline]
pub(crate) fn downcast_mut<U: ?Sized + 'static>(value: &mut dyn Inspect) -> Option<&mut U> {
    match value.place(TypeId::of::<U>())? {
        Place::Shared => None,
        // SAFETY: `value` reported `place`, owns or uniquely borrows the `U`, and stays borrowed.
        place => Some(unsafe { locate(NonNull::from(value).cast(), place).as_mut() }),
    }
}

/// An argument bound by around advice, which must outlast the hand-over of the call.
pub enum Held<U: ?Sized, O> {
    Shared(NonNull<U>),
    Owned(O),
}

impl<U: ?Sized + 'static, O: Borrow<U>> Held<U, O> {
    /// # Safety
    /// `value` is an argument of a call that outlasts the result.
    #[inline]
    pub(crate) unsafe fn new(value: &dyn Inspect, to_owned: Option<fn(&U) -> O>) -> Option<Self> {
        let place = value.place(TypeId::of::<U>())?;
        // SAFETY: `value` reported `place`.
        let referent = unsafe { locate(NonNull::from(value).cast(), place) };
        Some(match place {
            Place::Shared => Self::Shared(referent),
            // SAFETY: `value` is still borrowed.
            _ => Self::Owned(to_owned?(unsafe { referent.as_ref() })),
        })
    }

    #[inline]
    pub fn get(&self) -> &U {
        match self {
            // SAFETY: the caller lent the referent for the whole call, which outlasts `self`.
            Self::Shared(referent) => unsafe { referent.as_ref() },
            Self::Owned(owned) => owned.borrow(),
        }
    }
}

/// The target of a call, as a `U`. `T` need not be `'static`, so `Any` cannot do this.
#[inline]
pub(crate) fn downcast_target<U: 'static>(target: TargetRef<'_>) -> Option<&U> {
    let same = target.id == TypeId::of::<U>() && is_lifetime_free(std::any::type_name::<U>());
    // SAFETY: the types are equal but for lifetimes, and there are none.
    same.then(|| unsafe { target.at.cast().as_ref() })
}

#[derive(Clone, Copy)]
pub struct TargetRef<'a> {
    at: NonNull<()>,
    id: TypeId,
    borrow: PhantomData<&'a ()>,
}

impl<'a> TargetRef<'a> {
    #[inline]
    pub(crate) fn new<T: ?Sized>(target: &'a T) -> Self {
        Self {
            at: NonNull::from(target).cast(),
            id: typeid::of::<T>(),
            borrow: PhantomData,
        }
    }
}

/// Errs towards `false`, also under a compiler that leaves lifetimes out of type names.
fn is_lifetime_free(name: &str) -> bool {
    let shows_lifetimes = std::any::type_name::<TargetRef<'static>>().contains('\'');
    shows_lifetimes && !name.contains(['\'', '&', '{']) && !name.contains("dyn ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_borrowing_target_is_never_mistaken_for_a_static_one() {
        struct Borrowing<'a>(#[expect(dead_code)] &'a str);
        let text = String::from("short-lived");
        let (plain, borrowing, reference) = (7_u8, Borrowing(&text), text.as_str());
        assert_eq!(downcast_target::<u8>(TargetRef::new(&plain)), Some(&7));
        assert_eq!(downcast_target::<i8>(TargetRef::new(&plain)), None);
        assert!(downcast_target::<Borrowing<'static>>(TargetRef::new(&borrowing)).is_none());
        assert!(downcast_target::<&'static str>(TargetRef::new(&reference)).is_none());
    }
}
