//! Noticing that a component without options was meant to have one. As in `recipe`, an inherent
//! method whose bounds hold wins over a trait's.

use std::marker::PhantomData;

use aop_core::Aspect;

use crate::definition::Oversight;
use crate::events::Listener;

/// `E` is left for the compiler to work out.
pub struct Ask<T, E>(PhantomData<(T, E)>);

impl<T, E> Ask<T, E> {
    pub fn about(_: PhantomData<T>) -> Self {
        Self(PhantomData)
    }
}

impl<T: Aspect> Ask<T, ()> {
    pub fn is_aspect(&self) -> bool {
        true
    }
}

impl<T: Listener<E>, E: Send + Sync> Ask<T, E> {
    pub fn is_listener(&self) -> bool {
        true
    }
}

pub trait IsNot: Sized {
    fn is_aspect(&self) -> bool {
        false
    }

    fn is_listener(&self) -> bool {
        false
    }
}

impl<T> IsNot for Ask<T, ()> {}

/// For a component that has neither `provides` nor `aspect`.
pub fn oversight(
    is_aspect: bool,
    is_listener: bool,
    has_annotated_trait: bool,
) -> Option<Oversight> {
    if is_aspect {
        Some((
            "is an aspect, but would not be woven",
            "write `#[component(aspect)]`",
        ))
    } else if is_listener {
        Some((
            "is a listener, but would hear nothing",
            "write `provides(dyn Listener<…>)`",
        ))
    } else {
        has_annotated_trait.then_some((
            "implements a trait whose annotations would do nothing",
            "list that trait in `provides(dyn …)`",
        ))
    }
}
