//! Running the same tests through both kinds of weaving.

/// Declares the modules `compile_time` and `run_time` from one file. In it, `proxy!(BankProxy,
/// target, aspects…)` builds a proxy, and `try_proxy!` gives a `Result` of one.
macro_rules! both_engines {
    ($file:literal) => {
        both_engines!($file, $);
    };
    ($file:literal, $d:tt) => {
        #[allow(unused_macros)]
        macro_rules! proxy {
            ($d proxy:ident, $d target:expr $d(, $d aspect:expr)* $d(,)?) => {
                $d proxy::new($d target, ($d($d aspect,)*))
            };
        }
        #[allow(unused_macros)]
        macro_rules! try_proxy {
            ($d proxy:ident, $d target:expr $d(, $d aspect:expr)* $d(,)?) => {
                $d proxy::try_new($d target, ($d($d aspect,)*))
            };
        }
        #[path = $file]
        mod compile_time;

        #[allow(unused_macros)]
        macro_rules! proxy {
            ($d($d all:tt)*) => { try_proxy!($d($d all)*).unwrap() };
        }
        #[allow(unused_macros)]
        macro_rules! try_proxy {
            ($d proxy:ident, $d target:expr $d(, $d aspect:expr)* $d(,)?) => {{
                let weaver = aop_core::Weaver::new();
                $d(weaver.add($d aspect).unwrap();)*
                $d proxy::weave($d target, &weaver)
            }};
        }
        #[path = $file]
        #[allow(clippy::duplicate_mod)]
        mod run_time;
    };
}
