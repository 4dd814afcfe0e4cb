//! Advice of each kind, through both engines.

use aop_core::prelude::*;

use crate::workload::*;

#[derive(Default)]
pub struct Around(Counter);

#[aspect]
impl Around {
    #[around]
    async fn count<C: AsyncCall>(&self, mut call: C) -> C::Output {
        self.0.bump();
        call.proceed().await
    }
}

macro_rules! counting {
    ($($name:ident #[$attribute:meta] ($($input:tt)*) $condition:expr;)*) => {$(
        #[derive(Default)]
        struct $name(Counter);

        #[aspect]
        impl $name {
            #[$attribute]
            fn count(&self, $($input)*) {
                if $condition {
                    self.0.bump();
                }
            }
        }
    )*};
}

counting! {
    Before #[before] () true;
    After #[after] () true;
    AfterReturning #[after_returning] () true;
    AfterThrowing #[after_throwing] () true;
    BoundArgument #[before("args(a, ..)")] (a: &u64) *a != u64::MAX;
    BoundResult #[after_returning(returning = sum)] (sum: &u64) *sum != 0;
    InFlow #[before("cflow(execution(fn add(..)))")] () true;
    OtherBean #[before("bean(other)")] () true;
    Elsewhere #[before("within(elsewhere)")] () true;
}

pub fn weaver<A: Aspect + Default + 'static>(count: usize) -> Weaver {
    let weaver = Weaver::new();
    for _ in 0..count {
        weaver.add(A::default()).unwrap();
    }
    weaver
}

/// The four cases of one tuple type, all of whose aspects are `$aspect`.
macro_rules! cases {
    ($label:literal, $aspect:ty, $tuple:ty) => {{
        let weaver = || weaver::<$aspect>(size_of::<$tuple>() / size_of::<$aspect>());
        [
            case(concat!("sync/compile time/", $label), || {
                sync(AdderProxy::new(Direct, <$tuple>::default()))
            }),
            case(concat!("async/compile time/", $label), || {
                asynchronous(AsyncAdderProxy::new(Direct, <$tuple>::default()))
            }),
            case(concat!("sync/Weaver/", $label), move || {
                sync(AdderProxy::weave(Direct, &weaver()).unwrap())
            }),
            case(concat!("async/Weaver/", $label), move || {
                asynchronous(AsyncAdderProxy::weave(Direct, &weaver()).unwrap())
            }),
        ]
    }};
}

pub type Five<A> = (A, A, A, A, A);
pub type Twelve<A> = (A, A, A, A, A, A, A, A, A, A, A, A);

pub fn cases() -> Vec<Case> {
    let all = [
        cases!("no aspects", Around, ()),
        cases!("5 that do not match", Elsewhere, Five<Elsewhere>),
        cases!(
            "5 under a `bean(…)` that does not match",
            OtherBean,
            Five<OtherBean>
        ),
        cases!("1 around", Around, (Around,)),
        cases!("5 around", Around, Five<Around>),
        cases!("12 around", Around, Twelve<Around>),
        cases!("5 before", Before, Five<Before>),
        cases!("5 after_returning", AfterReturning, Five<AfterReturning>),
        cases!("5 after_throwing", AfterThrowing, Five<AfterThrowing>),
        cases!("5 after", After, Five<After>),
        cases!("5 binding an argument", BoundArgument, Five<BoundArgument>),
        cases!("5 binding the result", BoundResult, Five<BoundResult>),
        cases!("1 under cflow", InFlow, (InFlow,)),
    ];
    all.into_iter().flatten().collect()
}
