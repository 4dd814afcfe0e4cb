//! Taking a proxy apart for each kind of receiver, and putting it together again.

use std::any::{TypeId, type_name};
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;

use super::Proxy;
use crate::Weaving;
use crate::description::method::{Group, Listed, Method};
use crate::weaving::instance::{Instance, refused};
use crate::weaving::table::Table;
use crate::weaving::{Carrier, Opened};

/// How a proxy keeps its target: inline, or in the pointer that a receiver needs.
pub trait Hold<T> {
    fn new(target: T) -> Self;
    fn get(&self) -> &T;
    fn get_mut(&mut self) -> &mut T;
    fn into_inner(self) -> T;
}

impl<T> Hold<T> for T {
    #[inline(always)]
    fn new(target: T) -> T {
        target
    }
    #[inline(always)]
    fn get(&self) -> &T {
        self
    }
    #[inline(always)]
    fn get_mut(&mut self) -> &mut T {
        self
    }
    #[inline(always)]
    fn into_inner(self) -> T {
        self
    }
}

#[cold]
fn shared<T>() -> ! {
    panic!(
        "`{}` has kept a pointer to itself from an earlier call, so its proxy cannot lend it mutably or give it away",
        type_name::<T>()
    )
}

macro_rules! counted {
    ($($pointer:ident)*) => {$(
        impl<T> Hold<T> for $pointer<T> {
            fn new(target: T) -> Self {
                $pointer::new(target)
            }
            #[inline(always)]
            fn get(&self) -> &T {
                self
            }
            #[inline]
            fn get_mut(&mut self) -> &mut T {
                $pointer::get_mut(self).unwrap_or_else(|| shared::<T>())
            }
            fn into_inner(self) -> T {
                $pointer::into_inner(self).unwrap_or_else(|| shared::<T>())
            }
        }
    )*};
}

counted!(Arc Rc);

/// All of a proxy but its target.
pub struct Woven<K, W> {
    pub(crate) aspects: W,
    pub(crate) instance: Instance,
    marker: PhantomData<fn() -> K>,
}

impl<K, W> Woven<K, W> {
    pub(crate) fn new(aspects: W, instance: Instance) -> Self {
        Self {
            aspects,
            instance,
            marker: PhantomData,
        }
    }
}

impl<K, W: Clone> Clone for Woven<K, W> {
    fn clone(&self) -> Self {
        Self::new(self.aspects.clone(), self.instance.clone())
    }
}

// Plans are replaced whole, so a panic cannot leave one half-changed.
impl UnwindSafe for Instance {}
impl RefUnwindSafe for Instance {}

impl<'w, K: 'static, W: Weaving> Carrier<'w> for &'w Woven<K, W> {
    type Weaving = W;
    type Opened = Self;
    type Ancestor = K;

    #[inline(always)]
    fn open<M: Method>(self) -> (Self, &'w Table) {
        (self, self.table::<M::Group>())
    }
}

impl<'w, K: 'static, W: Weaving> Opened<'w> for &'w Woven<K, W> {
    type Weaving = W;

    #[inline(always)]
    fn aspects(self) -> &'w W {
        &self.aspects
    }

    #[inline(always)]
    fn instance(self) -> &'w Instance {
        &self.instance
    }

    #[inline]
    fn table<G: Group>(self) -> &'w Table {
        if TypeId::of::<K>() == TypeId::of::<G>() {
            return &self.instance.own;
        }
        other_table(&self.instance, &self.aspects, Listed::of::<G>())
    }
}

/// Supertraits are woven with the proxy; any other trait of the target on its first call.
#[inline]
fn other_table<'a>(instance: &'a Instance, aspects: &impl Weaving, group: Listed) -> &'a Table {
    instance.own.find(group).unwrap_or_else(|| {
        let table = instance.include(aspects, group);
        table.unwrap_or_else(|error| refused(&error))
    })
}

#[inline(always)]
pub fn by_ref<K, T, W, S: Hold<T>>(proxy: &Proxy<K, T, W, S>) -> (&T, &Woven<K, W>) {
    (proxy.target.get(), &proxy.woven)
}

#[inline(always)]
pub fn by_mut<K, T, W, S: Hold<T>>(proxy: &mut Proxy<K, T, W, S>) -> (&mut T, &Woven<K, W>) {
    (proxy.target.get_mut(), &proxy.woven)
}

#[inline(always)]
pub fn by_value<K, T, W, S: Hold<T>>(proxy: Proxy<K, T, W, S>) -> (T, Woven<K, W>) {
    (proxy.target.into_inner(), proxy.woven)
}

#[inline(always)]
pub fn by_pointer<K, T, W, S>(proxy: &Proxy<K, T, W, S>) -> (&S, &Woven<K, W>) {
    (&proxy.target, &proxy.woven)
}

#[inline(always)]
pub fn by_pin_ref<K, T, W>(proxy: Pin<&Proxy<K, T, W>>) -> (Pin<&T>, &Woven<K, W>) {
    let parts = proxy.project_ref();
    (parts.target, parts.woven)
}

#[inline(always)]
pub fn by_pin_mut<K, T, W>(proxy: Pin<&mut Proxy<K, T, W>>) -> (Pin<&mut T>, &Woven<K, W>) {
    let parts = proxy.project();
    (parts.target, parts.woven)
}

pub(super) fn join<K, T, W, S: Hold<T>>(target: T, woven: Woven<K, W>) -> Proxy<K, T, W, S> {
    Proxy {
        target: S::new(target),
        woven,
        target_type: PhantomData,
    }
}

#[inline]
pub(super) fn share<K, T, W>(target: Arc<T>, woven: Woven<K, W>) -> Proxy<K, T, W, Arc<T>> {
    Proxy {
        target,
        woven,
        target_type: PhantomData,
    }
}

/// The proxy for a `Self` that a method returned. It is another target, so it gets another id.
pub fn rejoin<K, T, W, S: Hold<T>>(target: T, woven: Woven<K, W>) -> Proxy<K, T, W, S> {
    let instance = Instance::new(woven.instance.own);
    join(target, Woven::new(woven.aspects, instance))
}

pub fn map_vec<A, B>(items: Vec<A>, convert: impl FnMut(A) -> B) -> Vec<B> {
    items.into_iter().map(convert).collect()
}

/// Checks that a returned `&Self` or `&mut Self` is the target, for which the proxy stands in.
#[inline]
pub fn assert_same<T>(returned: *const T, target: &T, method: &str) {
    assert!(
        std::ptr::eq(returned, target),
        "`{method}` returned a reference to another `{}`, which has no proxy",
        type_name::<T>()
    );
}

/// Any generated proxy.
pub trait IsProxy {
    fn instance(proxy: &Self) -> &Instance;
}

impl<K, T, W, S> IsProxy for Proxy<K, T, W, S> {
    #[inline]
    fn instance(proxy: &Self) -> &Instance {
        &proxy.woven.instance
    }
}

#[track_caller]
pub fn introduced<I: 'static>(proxy: &impl IsProxy) -> &I {
    match IsProxy::instance(proxy).context().introduced() {
        Some(state) => state,
        None => panic!(
            "this proxy has no `{}`: weave an aspect whose `#[introduce]` function returns one and matches it",
            type_name::<I>()
        ),
    }
}
