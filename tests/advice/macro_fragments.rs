//! A fragment of `macro_rules!` stays whole in every macro that takes expressions.

use aop_core::prelude::*;

#[derive(Annotation)]
struct Weight(i32);

trait Measured {
    const SIZE: i32;
    fn size(&self) -> i32;
}

struct State;
struct Fail;
struct Fixed;

#[aspect(order = 5)]
impl Fixed {
    #[before]
    fn fail() -> Result<(), String> {
        Err("order 5".into())
    }
}

macro_rules! declare {
    ($sum:expr) => {
        #[aspect(order = $sum * 2)]
        impl Fail {
            #[introduce]
            fn start(&self) -> State {
                State
            }

            #[before("@annotation(weight)")]
            fn fail(weight: &Weight) -> Result<(), String> {
                Err(format!("{} {}", $sum * 2, weight.0))
            }
        }

        #[introduction]
        impl Measured for State {
            const SIZE: i32 = $sum * 2;
            fn size(&self) -> i32 {
                $sum * 2
            }
        }

        #[advised]
        trait Job {
            #[annotation(Weight($sum * 2))]
            fn run(&self) -> Result<(), String> {
                Ok(())
            }
        }

        aspects! {
            static ASPECTS: (Fail, Fixed) = (advisor!(Fail, order = $sum * 2), Fixed);
        }

        fn reordered() -> impl Job {
            JobProxy::new((), (advisor!(Fail, order = $sum * 2), Fixed))
        }
    };
}

declare!(1 + 2);

impl Job for () {}

#[advised(with = ASPECTS)]
#[annotation(Weight(0))]
fn in_place() -> Result<(), String> {
    Ok(())
}

#[test]
fn in_bodies() {
    fn sizes<T: Measured>(value: &T) -> (i32, i32) {
        (T::SIZE, value.size())
    }
    let job = JobProxy::new((), (Fail,));
    assert_eq!(job.run(), Err("6 6".into()));
    assert_eq!(sizes(&job), (6, 6));
}

/// `1 + 2 * 2` would tie with `Fixed`, and run first.
#[test]
fn in_orders() {
    let results = [
        JobProxy::new((), (Fail, Fixed)).run(),
        reordered().run(),
        in_place(),
    ];
    assert_eq!(results.map(Result::unwrap_err), ["order 5"; 3]);
}
