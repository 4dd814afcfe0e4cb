//! Threads, the cost of weaving as it grows, and the size of futures.

use std::cell::Cell;
use std::hint::black_box;
use std::time::{Duration, Instant};

use aop_core::prelude::*;

use crate::measure::time;
use crate::workload::*;
use crate::woven::{Around, Five, Twelve, weaver};

/// Counts per thread, so that the threads share nothing but the proxy.
#[derive(Default)]
struct PerThread;

#[aspect]
impl PerThread {
    #[around]
    fn count<C: Call>(mut call: C) -> C::Output {
        thread_local!(static CALLS: Cell<u64> = const { Cell::new(0) });
        CALLS.set(CALLS.get() + 1);
        call.proceed()
    }
}

fn timed(count: u64, mut work: impl FnMut()) -> Duration {
    let start = Instant::now();
    (0..count).for_each(|_| work());
    start.elapsed()
}

fn calls_per_second(threads: u8) -> f64 {
    // Enough per round for starting the threads not to count.
    const ROUND: u64 = 100_000;
    let adder = AdderProxy::weave(Direct, &weaver::<PerThread>(5)).unwrap();
    let nanoseconds = time(|rounds| {
        let calls = || {
            timed(rounds * ROUND, || {
                _ = black_box(Adder::add(black_box(&adder), 1, 1))
            })
        };
        timed(1, || {
            std::thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(calls))))
        })
    });
    f64::from(threads) * ROUND as f64 / nanoseconds * 1e9
}

fn weave_time(aspects: usize) -> f64 {
    let weaver = weaver::<Around>(aspects);
    time(|count| timed(count, || drop(AdderProxy::weave(Direct, &weaver).unwrap())))
}

/// Of one `add` and one `remove`.
fn change_time(aspects: usize, proxies: usize) -> f64 {
    let weaver = weaver::<Around>(aspects);
    let _live: Vec<_> = (0..proxies)
        .map(|_| AdderProxy::weave(Direct, &weaver).unwrap())
        .collect();
    time(|count| {
        timed(count, || {
            assert!(weaver.remove(weaver.add(Around::default()).unwrap()))
        })
    })
}

pub fn table() -> String {
    let mut rows = vec!["| Measure | Figure |\n|---|---:|".to_owned()];
    let mut row = |name: &str, figure: String| rows.push(format!("| {name} | {figure} |"));
    let [one, two] = [1, 2].map(calls_per_second);
    row(
        "one thread on a `Weaver` proxy",
        format!("{:.1} million calls/s", one / 1e6),
    );
    row(
        "two threads on it",
        format!("{:.1} million calls/s, {:.2} ×", two / 1e6, two / one),
    );

    let micros = |nanoseconds: f64| format!("{:.1} µs", nanoseconds / 1e3);
    let build = || drop(AdderProxy::new(Direct, Five::<Around>::default()));
    row(
        "`new` and drop, 5 aspects",
        micros(time(|count| timed(count, build))),
    );
    for aspects in [5, 50] {
        row(
            &format!("`weave` and drop, {aspects} aspects"),
            micros(weave_time(aspects)),
        );
    }
    for (aspects, proxies) in [(5, 100), (5, 1_000), (50, 100)] {
        let name = format!("`add` and `remove`, {aspects} aspects, {proxies} proxies");
        row(&name, micros(change_time(aspects, proxies)));
    }

    fn size(adder: impl AsyncAdder) -> String {
        format!("{} bytes", size_of_val(&adder.add(1, 1)))
    }
    row("future, direct call", size(Direct));
    row(
        "future, 5 hand-written decorators",
        size(crate::peers::five_decorators()),
    );
    row(
        "future, compile time, no aspects",
        size(AsyncAdderProxy::new(Direct, ())),
    );
    row(
        "future, compile time, 1 around",
        size(AsyncAdderProxy::new(Direct, (Around::default(),))),
    );
    row(
        "future, compile time, 5 around",
        size(AsyncAdderProxy::new(Direct, Five::<Around>::default())),
    );
    row(
        "future, compile time, 12 around",
        size(AsyncAdderProxy::new(Direct, Twelve::<Around>::default())),
    );
    row(
        "future, `Weaver`, any advice",
        size(AsyncAdderProxy::weave(Direct, &Weaver::new()).unwrap()),
    );
    rows.join("\n")
}
