//! The interface between the code that `#[aspect]` generates and the two engines.

use std::any::Any;
use std::borrow::Borrow;
use std::fmt::{Debug, Display};
use std::marker::PhantomData;
use std::sync::Arc;

use pointcut_parser::__private::{Bindings, Bound};

use super::info::AspectInfo;
use crate::call::blocking::SyncCall;
use crate::error::BoxError;
use crate::fixed::chain::Layers;
use crate::flow::{self, PerFlow};
use crate::type_map::Stored;
use crate::value::inspect::Held;
use crate::{AsyncCall, JoinPoint, Outcome, Signature};

/// The aspect's functions that are not advice. An index is a position in its [`AspectInfo`].
pub trait Hooks: Send + Sync {
    fn predicate(&self, index: usize, jp: &JoinPoint<'_>) -> bool;
    fn check(&self, index: usize, signature: &'static Signature) -> Result<(), BoxError>;
    fn introduce(&self, index: usize) -> Option<Stored>;
}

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
    type Replay: crate::call::proceed::Replay;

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

/// Hands advice the values that its pointcut bound.
pub struct Binder<'a> {
    pub jp: JoinPoint<'a>,
    pub bindings: Bindings,
}

#[cold]
fn mismatch() -> ! {
    unreachable!("weaving checks that every binding has its type")
}

impl<'a> Binder<'a> {
    #[inline]
    fn inspect(&self, slot: usize) -> Option<&'a dyn crate::value::inspect::Inspect> {
        let Bound::Argument(index) = self.bindings[slot] else {
            return None;
        };
        self.jp.args.get(index.into())
    }

    #[inline]
    pub fn argument<U: ?Sized + 'static>(&self, slot: usize) -> &'a U {
        let value = crate::Value(self.inspect(slot)).downcast_ref();
        value.unwrap_or_else(|| mismatch())
    }

    /// Generated code drops the result when the advice ends.
    #[inline]
    pub fn hold<U: ?Sized + 'static, O: Borrow<U>>(
        &self,
        slot: usize,
        to_owned: Option<fn(&U) -> O>,
    ) -> Held<U, O> {
        // SAFETY: advice runs within the call whose argument this is.
        let hold = |value| unsafe { Held::new(value, to_owned) };
        let held = self.inspect(slot).and_then(hold);
        held.unwrap_or_else(|| mismatch())
    }

    #[inline]
    pub fn annotation<A: Any>(&self, slot: usize) -> &'static A {
        let method = &self.jp.signature.0.method;
        let (tags, index) = match self.bindings[slot] {
            Bound::MethodTag(index) => (method.tags, index),
            Bound::OwnerTag(index) => (method.owner_tags, index),
            Bound::TargetTag(index) => (self.jp.target_annotations().0, index),
            Bound::ParamTag(param, index) => (method.params[usize::from(param)].tags, index),
            Bound::Argument(_) | Bound::Unbound => mismatch(),
        };
        let value = tags[usize::from(index)].value.downcast_ref();
        value.unwrap_or_else(|| mismatch())
    }

    #[inline]
    pub fn outcome<U: ?Sized + 'static>(&self) -> &'a U {
        match self.jp.outcome {
            Some(Outcome::Returned(value) | Outcome::Failed(value)) => {
                value.downcast_ref().unwrap_or_else(|| mismatch())
            }
            _ => mismatch(),
        }
    }
}

/// The around advice that `#[per_flow]` stands for.
pub async fn per_flow<S: Send + Sync + 'static, C: AsyncCall>(
    mut call: C,
    start: impl FnOnce(Binder<'_>) -> S,
) -> C::Output {
    let state = start(Binder {
        jp: call.join_point(),
        bindings: super::binding::UNBOUND,
    });
    flow::scope_async(PerFlow(Arc::new(state)), call.proceed()).await
}

/// Boxes an error in the best way its type allows. Call `erase` on `&&&&Eraser`.
pub struct Eraser<E>(PhantomData<E>);

pub fn eraser<E>(_: &E) -> Eraser<E> {
    Eraser(PhantomData)
}

pub fn take_error<E: 'static>(error: &mut dyn Any) -> E {
    let error = error.downcast_mut::<Option<E>>().and_then(Option::take);
    error.expect("advice raises the error type that it declares")
}

macro_rules! erase {
    ($($name:ident for $on:ty where [$($bound:tt)*] |$error:pat_param| $boxed:expr;)*) => {$(
        pub trait $name<E> {
            fn erase(&self, error: E) -> BoxError;
        }

        impl<E: $($bound)*> $name<E> for $on {
            fn erase(&self, $error: E) -> BoxError {
                $boxed.into()
            }
        }
    )*};
}

erase! {
    EraseError for &&&Eraser<E> where [Into<BoxError>] |error| error;
    EraseDisplay for &&Eraser<E> where [Display] |error| error.to_string();
    EraseDebug for &Eraser<E> where [Debug] |error| format!("{error:?}");
    EraseAny for Eraser<E> where [Sized] |_| std::any::type_name::<E>();
}
