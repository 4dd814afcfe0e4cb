//! Finding the proxy of an `#[advised] impl` by the type alone.
//!
//! A type may have several such impls, of which only one can be found. That is why this is a feature.

use std::any::{TypeId, type_name};
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::Proxy;
use super::build::{ImplementedBy, Lister, Proxied, TargetInfo};
use crate::Weaver;
use crate::entry::announce::{Link, List};

/// A type with an `#[advised] impl` that [`Woven`] can stand for.
#[diagnostic::on_unimplemented(
    message = "`Woven<{Self}>` needs an `#[advised] impl {Self}`",
    note = "if that impl renames its proxy, add the option `woven`: `#[advised(proxy = Name, woven)]`",
    note = "a type that is not advised is used as it is: `Arc<{Self}>`"
)]
pub trait Advised: Sized {
    /// The generated proxy, with the type's methods.
    type Proxy;
    #[doc(hidden)]
    type Marker: Proxied<Self, ()>;
    #[doc(hidden)]
    fn __describe_type() -> TargetInfo<'static>;
    #[doc(hidden)]
    fn __wrap(proxy: Proxy<Self::Marker, Self, Weaver, Arc<Self>>) -> Self::Proxy;
}

/// A `T` with its advice. It has the methods of `T`'s `#[advised] impl`, and comes from a
/// [`Template`](crate::Template) or a container.
pub struct Woven<T: Advised>(T::Proxy);

impl<T: Advised> Deref for Woven<T> {
    type Target = T::Proxy;

    #[inline(always)]
    fn deref(&self) -> &T::Proxy {
        &self.0
    }
}

impl<T: Advised> fmt::Debug for Woven<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Woven<{}>", type_name::<T>())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Advised + 'static> ImplementedBy<T> for Woven<T> {
    type Marker = T::Marker;

    fn __list(lister: &mut impl Lister) {
        T::Marker::list(lister);
    }

    fn __describe(target: &T) -> TargetInfo<'_> {
        T::Marker::describe(target)
    }

    fn __describe_type() -> Option<TargetInfo<'static>> {
        Some(T::__describe_type())
    }

    #[inline]
    fn __wrap(proxy: Proxy<T::Marker, T, Weaver, Arc<T>>) -> Arc<Self> {
        Arc::new(Self(T::__wrap(proxy)))
    }
}

/// The type of an `#[advised] impl`.
#[doc(hidden)]
pub enum AdvisedType {
    Exactly(TypeId),
    /// The module of the impl, and the type's name.
    Generic(&'static str, &'static str),
}

static TYPES: List<AdvisedType> = List::new();

#[doc(hidden)]
impl Link<AdvisedType> {
    pub fn add(&'static self) {
        TYPES.push(self);
    }
}

/// Whether `T` has an `#[advised] impl`, for generic code that must not hand out a bare `T`.
///
/// A generic impl is known only by its crate and its type's name. On WebAssembly none is known.
pub fn is_advised<T: ?Sized + 'static>() -> bool {
    let generic = type_name::<T>().split_once('<').map(|it| it.0);
    TYPES.iter().any(|known| match *known {
        AdvisedType::Exactly(id) => id == TypeId::of::<T>(),
        AdvisedType::Generic(module, name) => generic.is_some_and(|path| {
            path.split("::").next() == module.split("::").next()
                && path.rsplit("::").next() == Some(name)
        }),
    })
}
