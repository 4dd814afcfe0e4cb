//! The interface between the code that `#[aspect]` generates and the two engines.

use std::any::{Any, TypeId};

use pointcut_parser::__private::Bindings;

use super::binder::Binder;
use super::call::blocking::SyncCall;
use super::call::proceed::Replay;
use super::info::AspectInfo;
use super::nesting::chain::Layers;
use crate::description::error::BoxError;
use crate::description::type_map::Stored;
use crate::{AsyncCall, JoinPoint, Signature};

/// The aspect's functions that are not advice. An index is a position in its [`AspectInfo`].
pub trait Hooks: Send + Sync {
    fn predicate(&self, index: usize, jp: &JoinPoint<'_>) -> bool;
    fn check(&self, index: usize, signature: &'static Signature) -> Result<(), BoxError>;
    fn introduce(&self, index: usize) -> Option<Stored>;
    /// Whether the around advice may answer calls of this method from a cache.
    fn caches(&self, index: usize, signature: &'static Signature) -> bool;

    fn resource(&self) -> usize {
        0
    }

    fn role(&self) -> Role {
        Role(typeid::of::<Self>(), self.resource())
    }
}

/// An aspect's type and what it works on. Aspects with equal roles can stand in for each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Role(TypeId, usize);

pub trait Advice: Hooks + Sized {
    const INFO: &'static AspectInfo;
    /// Outermost first: `(AroundAt<0>, (AroundAt<3>, Observers))`, or ending in `()`.
    type Layers: Layers<Self>;
    /// Offers the before and after advice in running order.
    fn observe<V: Visit>(&self, visit: &mut V);
}

pub struct AroundAt<const INDEX: usize>;
pub struct Observers;

pub trait Visit {
    fn advise<const INDEX: usize, R: Exit<()>>(&mut self, advice: impl FnOnce(&Binder<'_>) -> R);
}

pub trait Around<const INDEX: usize>: Advice {
    type Replay: Replay;

    fn run<'a, C: SyncCall + 'a>(&'a self, call: C, bindings: Bindings) -> impl Exit<C::Output>;

    fn run_async<'a, C: AsyncCall + 'a>(
        &'a self,
        call: C,
        bindings: Bindings,
    ) -> impl Future<Output: Exit<C::Output>> + 'a;
}

/// What advice returns: an `O`, or a `Result` of one.
#[diagnostic::on_unimplemented(
    message = "advice cannot return `{Self}`",
    note = "before and after advice returns nothing or `Result<(), E>`; around advice returns `C::Output` or `Result<C::Output, E>`"
)]
pub trait Exit<O> {
    /// `fail` gets the error in an `Option`.
    fn finish(self, fail: impl FnOnce(&mut dyn Any) -> O) -> O;
}

impl<O> Exit<O> for O {
    #[inline]
    fn finish(self, _: impl FnOnce(&mut dyn Any) -> O) -> O {
        self
    }
}

impl<O, E: 'static> Exit<O> for Result<O, E> {
    #[inline]
    fn finish(self, fail: impl FnOnce(&mut dyn Any) -> O) -> O {
        self.unwrap_or_else(|error| fail(&mut Some(error)))
    }
}

/// Names the error type of a `Result` alias.
#[diagnostic::on_unimplemented(
    message = "advice cannot return `{Self}`",
    note = "before and after advice returns nothing or `Result<(), E>`; around advice returns `C::Output` or `Result<C::Output, E>`"
)]
pub trait Fallible {
    type Error: 'static;
}

impl<E: 'static> Fallible for Result<(), E> {
    type Error = E;
}
