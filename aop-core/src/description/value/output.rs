//! A method's result, split into its `Ok` and `Err` sides.

use std::any::Any;
use std::marker::PhantomData;

use super::caps::Caps;
use super::inspect::{Inspect, erase, erase_mut};
use super::owned::SharedValue;
use super::{Outcome, Value};
use crate::AdviceError;

pub struct Shape<const IS_RESULT: bool, O, E>(PhantomData<(O, E)>);

impl<const IS_RESULT: bool, O, E> Shape<IS_RESULT, O, E> {
    pub const NEW: Self = Self(PhantomData);
}

/// What advice offers in place of the target's result. Each `Any` is an `Option` to take from.
pub enum Source<'a> {
    Ok(&'a mut dyn Any),
    Shared(&'a SharedValue),
    Err(&'a mut dyn Any),
    Advice(AdviceError),
}

pub trait OutputShape<R>: 'static {
    /// The part that advice sees as returned, and the error; `()` where there is none.
    type Ok;
    type Err;
    fn side(output: &R) -> Result<&dyn Inspect, &dyn Inspect>;
    fn side_mut(output: &mut R) -> Result<&mut dyn Inspect, &mut dyn Inspect>;
    fn make(source: Source<'_>) -> Option<R>;
}

impl<R, O: Caps<R>, E: 'static> OutputShape<R> for Shape<false, O, E> {
    type Ok = R;
    type Err = ();

    #[inline]
    fn side(output: &R) -> Result<&dyn Inspect, &dyn Inspect> {
        Ok(erase::<R, O>(output))
    }

    #[inline]
    fn side_mut(output: &mut R) -> Result<&mut dyn Inspect, &mut dyn Inspect> {
        Ok(erase_mut::<R, O>(output))
    }

    #[inline]
    fn make(source: Source<'_>) -> Option<R> {
        match source {
            Source::Ok(value) => O::take(value),
            Source::Shared(value) => O::unshare(value),
            Source::Err(_) | Source::Advice(_) => None,
        }
    }
}

impl<T, U, O: Caps<T>, E: Caps<U>> OutputShape<Result<T, U>> for Shape<true, O, E> {
    type Ok = T;
    type Err = U;

    #[inline]
    fn side(output: &Result<T, U>) -> Result<&dyn Inspect, &dyn Inspect> {
        match output {
            Ok(value) => Ok(erase::<T, O>(value)),
            Err(error) => Err(erase::<U, E>(error)),
        }
    }

    #[inline]
    fn side_mut(output: &mut Result<T, U>) -> Result<&mut dyn Inspect, &mut dyn Inspect> {
        match output {
            Ok(value) => Ok(erase_mut::<T, O>(value)),
            Err(error) => Err(erase_mut::<U, E>(error)),
        }
    }

    #[inline]
    fn make(source: Source<'_>) -> Option<Result<T, U>> {
        match source {
            Source::Ok(value) => O::take(value).map(Ok),
            Source::Shared(value) => O::unshare(value).map(Ok),
            Source::Err(error) => E::take(error).map(Err),
            Source::Advice(error) => E::from_advice(error).map(Err),
        }
    }
}

#[inline]
pub(crate) fn outcome<'a>(side: Result<&'a dyn Inspect, &'a dyn Inspect>) -> Outcome<'a> {
    match side {
        Ok(value) => Outcome::Returned(Value(Some(value))),
        Err(error) => Outcome::Failed(Value(Some(error))),
    }
}
