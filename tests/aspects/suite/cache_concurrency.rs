use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Barrier, OnceLock};
use std::time::Duration;

use aop_aspects::Cache;
use aop_aspects::cache::{Cached, Evicts};
use aop_core::prelude::*;
use futures::FutureExt;
use futures::executor::block_on;
use futures::future::{BoxFuture, join, join_all};

use crate::support::*;

const VALUES: Cached = Cached::named("values");

#[derive(Clone, Default)]
struct Register {
    loads: Counter,
    value: Arc<AtomicU32>,
    /// What the first load does; later ones succeed.
    first: Option<Act>,
}

#[advised]
impl Register {
    #[annotation(VALUES)]
    async fn read(&self, _key: u8) -> Result<u32, Fault> {
        let (value, is_first) = (self.value.load(SeqCst), self.loads.bump() == 1);
        self.first
            .filter(|_| is_first)
            .unwrap_or(Act::Succeed)
            .later()
            .await?;
        Ok(value)
    }

    #[annotation(VALUES)]
    fn read_slowly(&self, millis: u8) -> u32 {
        let value = self.value.load(SeqCst);
        self.loads.bump();
        std::thread::sleep(Duration::from_millis(millis.into()));
        value
    }

    #[annotation(Evicts::key(VALUES, &["_key"]))]
    fn increment(&self, _key: u8) -> u32 {
        self.value.fetch_add(1, SeqCst) + 1
    }

    #[annotation(Evicts::all(VALUES))]
    fn increment_all(&self) -> u32 {
        self.value.fetch_add(1, SeqCst) + 1
    }
}

#[test]
fn concurrent_tasks_load_each_key_once() {
    let target = Register::default();
    let register = proxy!(RegisterProxy, target.clone(), Cache::new());
    let results = block_on(join_all((0..40).map(|task| register.read(task % 2))));
    assert!(results.iter().all(|result| *result == Ok(0)));
    assert_eq!(target.loads.get(), 2);
}

#[test]
fn concurrent_threads_load_a_key_once() {
    let (target, start) = (Register::default(), Barrier::new(8));
    let register = proxy!(RegisterProxy, target.clone(), Cache::new());
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| (start.wait(), register.read_slowly(30)));
        }
    });
    assert_eq!(target.loads.get(), 1);
}

#[test]
fn one_waiter_takes_over_from_a_load_that_fails_panics_or_is_cancelled() {
    for first in [Act::Busy, Act::Panic, Act::Hang] {
        let target = Register {
            first: Some(first),
            ..Register::default()
        };
        let register = proxy!(RegisterProxy, target.clone(), Cache::new());
        let mut loader = Box::pin(register.read(0));
        let mut waiters = Box::pin(join(register.read(0), register.read(0)));
        assert!(
            loader.as_mut().now_or_never().is_none() && waiters.as_mut().now_or_never().is_none()
        );
        assert_eq!(block_on(register.read(1)), Ok(0), "other keys do not wait");
        match first {
            Act::Busy => assert_eq!(block_on(loader), Err(Fault::Busy)),
            Act::Panic => assert_panics(|| block_on(loader)),
            _ => drop(loader),
        }
        assert_eq!((block_on(waiters), target.loads.get()), ((Ok(0), Ok(0)), 3));
    }
}

#[test]
fn a_load_that_an_eviction_overtook_is_neither_stored_nor_shared() {
    for evicts_all in [false, true] {
        let register = proxy!(RegisterProxy, Register::default(), Cache::new());
        let mut overtaken = Box::pin(register.read(0));
        assert_eq!(overtaken.as_mut().now_or_never(), None);
        assert_eq!(
            if evicts_all {
                register.increment_all()
            } else {
                register.increment(0)
            },
            1
        );
        assert_eq!(block_on(join(register.read(0), overtaken)), (Ok(1), Ok(0)));
        assert_eq!(block_on(register.read(0)), Ok(1));
    }
}

#[test]
fn racing_threads_never_read_less_than_they_wrote() {
    let register = proxy!(RegisterProxy, Register::default(), Cache::new());
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for round in 0..1_000 {
                    let written = if round % 7 == 0 {
                        register.increment_all()
                    } else {
                        register.increment(0)
                    };
                    assert!(register.read_slowly(0) >= written);
                    assert!(block_on(register.read(0)).unwrap() >= written);
                }
            });
        }
    });
}

type Reenter = Box<dyn Fn(u8) -> BoxFuture<'static, u32> + Send + Sync>;

/// Its first two loads ask the proxy for `key ^ mask`. It gives the depth that was reached.
struct Cyclic(Counter, OnceLock<Reenter>, u8);

#[advised]
impl Cyclic {
    #[annotation(Cached::new())]
    async fn depth(&self, key: u8) -> u32 {
        if self.0.bump() > 2 {
            return 0;
        }
        yield_once().await;
        self.1.get().unwrap()(key ^ self.2).await + 1
    }
}

fn cyclic(mask: u8) -> impl Fn(u8) -> BoxFuture<'static, u32> {
    let proxy = &*Box::leak(Box::new(proxy!(
        CyclicProxy,
        Cyclic(Counter::default(), OnceLock::new(), mask),
        Cache::new()
    )));
    let depth = move |key| proxy.depth(key).boxed();
    assert!(CyclicProxy::target(proxy).1.set(Box::new(depth)).is_ok());
    depth
}

#[tokio::test(start_paused = true)]
async fn a_load_that_needs_its_own_key_does_not_wait_for_itself() {
    for mask in [0, 1] {
        assert_eq!(
            tokio::time::timeout(Duration::from_secs(1), cyclic(mask)(0)).await,
            Ok(2)
        );
    }
}

#[tokio::test(start_paused = true)]
async fn two_loads_that_need_each_other_do_not_deadlock() {
    let depth = cyclic(1);
    assert_eq!(
        tokio::time::timeout(Duration::from_secs(1), join(depth(0), depth(1))).await,
        Ok((2, 1))
    );
}
