//! Passing standard traits on to the target, so that they can be supertraits of an advised one.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::parts::{Hold, by_pin_mut};
use super::{Dyn, Proxy};

/// A wrapper that standard traits see through.
pub trait Wrapper {
    type Inner;
    fn inner(wrapper: &Self) -> &Self::Inner;
    fn inner_mut(wrapper: &mut Self) -> &mut Self::Inner;
}

impl<K, T, W, S: Hold<T>> Wrapper for Proxy<K, T, W, S> {
    type Inner = T;

    fn inner(wrapper: &Self) -> &T {
        wrapper.target.get()
    }

    fn inner_mut(wrapper: &mut Self) -> &mut T {
        wrapper.target.get_mut()
    }
}

impl<P> Wrapper for Dyn<P> {
    type Inner = P;

    fn inner(wrapper: &Self) -> &P {
        &wrapper.0
    }

    fn inner_mut(wrapper: &mut Self) -> &mut P {
        &mut wrapper.0
    }
}

/// `__forward!([generics] Wrapper => Inner: Trait)`. Other traits are the user's to implement.
#[doc(hidden)]
#[macro_export]
macro_rules! __forward {
    ($generics:tt $ty:ty => $inner:ident: $($name:ident),*) => {
        $($crate::__forward!(@$name $generics $ty, $inner);)*
    };
    (@impl [$($generics:tt)*] $ty:ty, $inner:ident, $path:path { $($items:tt)* }) => {
        impl<$($generics)*> $path for $ty where $inner: $path { $($items)* }
    };
    (@fmt $generics:tt $ty:ty, $inner:ident, $path:path) => {
        $crate::__forward!(@impl $generics $ty, $inner, $path {
            fn fmt(&self, out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                <$inner as $path>::fmt($crate::__private::Wrapper::inner(self), out)
            }
        });
    };
    (@mut $generics:tt $ty:ty, $inner:ident, $path:path { $($extra:tt)* }
        $(fn $method:ident($($arg:ident: $arg_ty:ty),*) -> $output:ty;)*
    ) => {
        $crate::__forward!(@impl $generics $ty, $inner, $path {
            $($extra)*
            $(fn $method(&mut self, $($arg: $arg_ty),*) -> $output {
                <$inner as $path>::$method($crate::__private::Wrapper::inner_mut(self), $($arg),*)
            })*
        });
    };
    (@Debug $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@fmt $generics $ty, $inner, ::core::fmt::Debug);
    };
    (@Display $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@fmt $generics $ty, $inner, ::core::fmt::Display);
    };
    (@Error $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@impl $generics $ty, $inner, ::core::error::Error {
            fn source(&self) -> ::core::option::Option<&(dyn ::core::error::Error + 'static)> {
                ::core::error::Error::source($crate::__private::Wrapper::inner(self))
            }
        });
    };
    (@PartialEq $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@impl $generics $ty, $inner, ::core::cmp::PartialEq {
            fn eq(&self, other: &Self) -> bool {
                $crate::__private::Wrapper::inner(self) == $crate::__private::Wrapper::inner(other)
            }
        });
    };
    (@Eq $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@impl $generics $ty, $inner, ::core::cmp::Eq {});
    };
    (@PartialOrd $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@impl $generics $ty, $inner, ::core::cmp::PartialOrd {
            fn partial_cmp(&self, other: &Self) -> ::core::option::Option<::core::cmp::Ordering> {
                $crate::__private::Wrapper::inner(self).partial_cmp($crate::__private::Wrapper::inner(other))
            }
        });
    };
    (@Ord $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@impl $generics $ty, $inner, ::core::cmp::Ord {
            fn cmp(&self, other: &Self) -> ::core::cmp::Ordering {
                $crate::__private::Wrapper::inner(self).cmp($crate::__private::Wrapper::inner(other))
            }
        });
    };
    (@Hash $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@impl $generics $ty, $inner, ::core::hash::Hash {
            fn hash<Hasher: ::core::hash::Hasher>(&self, hasher: &mut Hasher) {
                $crate::__private::Wrapper::inner(self).hash(hasher);
            }
        });
    };
    (@Iterator $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@mut $generics $ty, $inner, ::core::iter::Iterator {
            type Item = $inner::Item;
            fn size_hint(&self) -> (usize, ::core::option::Option<usize>) {
                $crate::__private::Wrapper::inner(self).size_hint()
            }
        }
            fn next() -> ::core::option::Option<Self::Item>;
        );
    };
    (@DoubleEndedIterator $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@mut $generics $ty, $inner, ::core::iter::DoubleEndedIterator {}
            fn next_back() -> ::core::option::Option<Self::Item>;
        );
    };
    (@ExactSizeIterator $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@impl $generics $ty, $inner, ::core::iter::ExactSizeIterator {});
    };
    (@Read $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@mut $generics $ty, $inner, ::std::io::Read {}
            fn read(buffer: &mut [u8]) -> ::std::io::Result<usize>;
        );
    };
    (@BufRead $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@mut $generics $ty, $inner, ::std::io::BufRead {}
            fn fill_buf() -> ::std::io::Result<&[u8]>;
            fn consume(amount: usize) -> ();
        );
    };
    (@Seek $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@mut $generics $ty, $inner, ::std::io::Seek {}
            fn seek(to: ::std::io::SeekFrom) -> ::std::io::Result<u64>;
        );
    };
    (@Write $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@mut $generics $ty, $inner, ::std::io::Write {}
            fn write(buffer: &[u8]) -> ::std::io::Result<usize>;
            fn flush() -> ::std::io::Result<()>;
        );
    };
    (@FmtWrite $generics:tt $ty:ty, $inner:ident) => {
        $crate::__forward!(@mut $generics $ty, $inner, ::core::fmt::Write {}
            fn write_str(text: &str) -> ::core::fmt::Result;
        );
    };
    (@$other:ident $generics:tt $ty:ty, $inner:ident) => {};
}

__forward!([K, T, W, S: Hold<T>] Proxy<K, T, W, S> => T:
    Debug, Display, Error, PartialEq, Eq, PartialOrd, Ord, Hash, Iterator, DoubleEndedIterator,
    ExactSizeIterator, Read, BufRead, Seek, Write, FmtWrite);

__forward!([P] Dyn<P> => P:
    Debug, Display, Iterator, DoubleEndedIterator, ExactSizeIterator, Read, BufRead, Seek, Write);

// `Box<dyn Error>` is itself no `Error`.
impl<P> std::error::Error for Dyn<P>
where
    P: std::ops::Deref<Target: std::error::Error> + std::fmt::Debug + std::fmt::Display,
{
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}

impl<K, T: AsRef<U>, W, S: Hold<T>, U: ?Sized> AsRef<U> for Proxy<K, T, W, S> {
    fn as_ref(&self) -> &U {
        self.target.get().as_ref()
    }
}

impl<K, T: AsMut<U>, W, S: Hold<T>, U: ?Sized> AsMut<U> for Proxy<K, T, W, S> {
    fn as_mut(&mut self) -> &mut U {
        self.target.get_mut().as_mut()
    }
}

impl<K, T: Future, W> Future for Proxy<K, T, W> {
    type Output = T::Output;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T::Output> {
        by_pin_mut(self).0.poll(context)
    }
}
