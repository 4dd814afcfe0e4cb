//! Boxing the error that advice returns, whatever its type.

use std::any::Any;
use std::fmt::{Debug, Display};
use std::marker::PhantomData;

use crate::description::error::BoxError;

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
