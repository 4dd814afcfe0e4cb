//! The helpers of [`Proxy`](super::Proxy) for the proxies that are structs of their own.

/// `__proxy_helpers!(Marker: new target …)`, inside `impl<T, W> NameProxy<T, W>`. They are
/// named one by one, so that a method of the same name can take a helper's place.
#[doc(hidden)]
#[macro_export]
macro_rules! __proxy_helpers {
    ($marker:ty: $($helper:ident)*) => {
        $($crate::__proxy_helpers!(@$helper $marker);)*
    };
    (@build $marker:ty, $doc:literal, $name:ident($($label:ident)?)) => {
        #[doc = $doc]
        #[track_caller]
        pub fn $name<U, X>($($label: &str,)? target: U, aspects: W) -> Self
        where
            W: $crate::Aspects,
            $marker: $crate::__private::Accepts<U, T, X>,
        {
            let () = $crate::__private::NoRefusal::<W, $marker>::PROXY;
            Self { proxy: $crate::Proxy::$name($($label,)? target, aspects) }
        }
    };
    (@try $marker:ty, $doc:literal, $name:ident($($label:ident)?)) => {
        #[doc = $doc]
        ///
        /// # Errors
        /// If an aspect is refused on a method.
        pub fn $name<U, X>(
            $($label: &str,)? target: U, aspects: W,
        ) -> ::core::result::Result<Self, $crate::WeaveError>
        where
            W: $crate::Aspects,
            $marker: $crate::__private::Accepts<U, T, X>,
        {
            $crate::Proxy::$name($($label,)? target, aspects).map(|proxy| Self { proxy })
        }
    };
    (@live $marker:ty, $doc:literal, $name:ident($($label:ident)?)) => {
        #[doc = $doc]
        ///
        /// # Errors
        /// If one of its present aspects is refused on a method.
        pub fn $name<U, X>(
            $($label: &str,)? target: U, weaver: &$crate::Weaver,
        ) -> ::core::result::Result<Self, $crate::WeaveError>
        where
            $marker: $crate::__private::Accepts<U, T, X>,
        {
            $crate::Proxy::$name($($label,)? target, weaver).map(|proxy| Self { proxy })
        }
    };
    (@new $marker:ty) => {
        $crate::__proxy_helpers!(@build $marker, "Weaves a tuple of aspects at compile time.", new());
    };
    (@new_named $marker:ty) => {
        $crate::__proxy_helpers!(@build $marker, "Like `new`, with a name for `bean(…)`.", new_named(name));
    };
    (@try_new $marker:ty) => {
        $crate::__proxy_helpers!(@try $marker, "Like `new`, but a refusal is an error.", try_new());
    };
    (@try_new_named $marker:ty) => {
        $crate::__proxy_helpers!(@try $marker, "Like `try_new`, with a name for `bean(…)`.", try_new_named(name));
    };
    (@weave $marker:ty) => {
        $crate::__proxy_helpers!(@live $marker, "Weaves the weaver's aspects, now and whenever they change.", weave());
    };
    (@weave_named $marker:ty) => {
        $crate::__proxy_helpers!(@live $marker, "Like `weave`, with a name for `bean(…)`.", weave_named(name));
    };
    (@target $marker:ty) => {
        /// The target. Calls on it skip the advice.
        pub fn target(proxy: &Self) -> &T {
            $crate::Proxy::target(&proxy.proxy)
        }
    };
    (@target_mut $marker:ty) => {
        /// The target. Calls on it skip the advice.
        pub fn target_mut(proxy: &mut Self) -> &mut T {
            $crate::Proxy::target_mut(&mut proxy.proxy)
        }
    };
    (@into_target $marker:ty) => {
        /// Takes the proxy apart.
        pub fn into_target(proxy: Self) -> T {
            $crate::Proxy::into_target(proxy.proxy)
        }
    };
    (@aspects $marker:ty) => {
        /// The tuple of aspects, or the weaver.
        pub fn aspects(proxy: &Self) -> &W {
            $crate::Proxy::aspects(&proxy.proxy)
        }
    };
    (@proxy_id $marker:ty) => {
        /// The identity that advice sees.
        pub fn proxy_id(proxy: &Self) -> $crate::ProxyId {
            $crate::Proxy::proxy_id(&proxy.proxy)
        }
    };
    (@introduced $marker:ty) => {
        /// The state of type `I` that an aspect introduced.
        pub fn introduced<I: 'static>(proxy: &Self) -> ::core::option::Option<&I> {
            $crate::Proxy::introduced(&proxy.proxy)
        }
    };
    (@explain $marker:ty) => {
        /// Which advice applies to each method.
        pub fn explain(proxy: &Self) -> $crate::Explanation {
            $crate::Proxy::explain(&proxy.proxy)
        }
    };
}
