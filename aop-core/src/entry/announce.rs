//! The list of functions woven in place that `explain` must know before their first call: methods
//! of trait impls, and annotated functions. Each adds itself when the program is loaded, as advised
//! types do to their own list.
//!
//! `inventory` does the same, but tests for the platform in the user's crate, where a name that the
//! compiler does not know gives a warning that cannot be allowed.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::in_place::{Site, SourceId};
use crate::Signature;

pub struct Announced {
    pub(crate) site: &'static Site,
    pub(crate) signature: &'static Signature,
    /// Calls `InPlace::weave_early`. A generic impl has no type to call that with.
    weave: Option<fn(Option<SourceId>)>,
}

/// A static that puts its value in a `List`.
pub struct Link<T: 'static> {
    value: T,
    previous: OnceLock<Option<&'static Self>>,
}

impl<T> Link<T> {
    pub const fn new(value: T) -> Self {
        let previous = OnceLock::new();
        Self { value, previous }
    }
}

/// It allocates nothing, so the program's allocator need not be ready.
pub(crate) struct List<T: 'static>(Mutex<Option<&'static Link<T>>>);

impl<T> List<T> {
    pub(crate) const fn new() -> Self {
        Self(Mutex::new(None))
    }

    pub(crate) fn push(&self, link: &'static Link<T>) {
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        link.previous.get_or_init(|| last.replace(link));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &'static T> {
        let last = *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        std::iter::successors(last, |it| *it.previous.get()?).map(|it| &it.value)
    }
}

static FUNCTIONS: List<Announced> = List::new();

impl Link<Announced> {
    pub fn add(&'static self) {
        FUNCTIONS.push(self);
    }
}

impl Announced {
    pub const fn new(
        site: &'static Site,
        signature: &'static Signature,
        weave: Option<fn(Option<SourceId>)>,
    ) -> Self {
        Self {
            site,
            signature,
            weave,
        }
    }

    /// Unless `only` is another static than the function's.
    pub(crate) fn weave(&self, only: Option<SourceId>) {
        if let Some(weave) = self.weave {
            weave(only);
        }
    }
}

/// In the order of the source code.
pub(crate) fn announced(is_wanted: impl Fn(&Announced) -> bool) -> Vec<&'static Announced> {
    let mut wanted: Vec<_> = FUNCTIONS.iter().filter(|it| is_wanted(it)).collect();
    wanted.sort_by_key(|it| (it.signature.0.method.file, it.signature.0.line));
    wanted
}

/// Defines `__announce!` for a platform whose loader calls the function pointers in `$section`.
macro_rules! with_constructors_in {
    ($dollar:tt $($section:literal)?) => {
        #[doc(hidden)]
        #[macro_export]
        macro_rules! __announce {
            ($dollar ty:ty = $dollar value:expr) => {
                static __AOP_ANNOUNCED: $crate::__private::Link<$dollar ty> = $crate::__private::Link::new($dollar value);
                extern "C" fn __aop_announce() {
                    __AOP_ANNOUNCED.add();
                }
                // SAFETY: the section holds such pointers, and the function only takes a lock, which
                // needs nothing that `main` sets up.
                #[used]
                $(#[unsafe(link_section = $section)])?
                static __AOP_CONSTRUCTOR: extern "C" fn() = __aop_announce;
            };
        }
        pub use __announce as announce;
    };
}

cfg_select! {
    target_vendor = "apple" => { with_constructors_in!($ "__DATA,__mod_init_func,mod_init_funcs"); }
    windows => { with_constructors_in!($ ".CRT$XCU"); }
    all(unix, not(any(target_family = "wasm", target_os = "aix", target_os = "cygwin"))) => {
        with_constructors_in!($ ".init_array");
    }
    _ => { with_constructors_in!($); }
}

#[cfg(test)]
mod tests {
    use super::*;

    static NONE: () = ();

    #[crate::advised(with = NONE)]
    impl Iterator for Marker {
        type Item = ();

        fn next(&mut self) -> Option<()> {
            None
        }
    }

    struct Marker;

    #[test]
    fn a_function_is_listed_before_any_call() {
        let own = || announced(|it| it.signature.module() == module_path!());
        assert_eq!(
            Vec::from_iter(own().iter().map(|it| it.signature.name())),
            ["next"]
        );
        assert_eq!(Marker.next(), None);
    }
}
