//! Threads that call, weave, change and reload at once.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier};
use std::{fs, thread};

use aop_core::config::{Config, Registry};
use aop_core::prelude::*;
use futures::FutureExt;

use crate::fixtures::*;

/// Repeats each of `work` on a thread of its own for as long as `main` runs.
fn alongside(work: &[&(dyn Fn() + Sync)], main: impl FnOnce()) {
    struct Stop<'a>(&'a AtomicBool);

    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::SeqCst);
        }
    }

    let (stopped, start) = (AtomicBool::new(false), Barrier::new(work.len() + 1));
    thread::scope(|scope| {
        for work in work {
            scope.spawn(|| {
                start.wait();
                work();
                while !stopped.load(Ordering::SeqCst) {
                    work();
                }
            });
        }
        let _stop = Stop(&stopped);
        start.wait();
        main();
    });
}

#[test]
fn threads_call_and_weave_through_ten_thousand_changes() {
    finishes(|| {
        let (weaver, aspect) = (Weaver::new(), Arc::new(Tag("b")));
        weaver.add(Tag("a")).unwrap();
        let billing = BillingProxy::weave(Shop, &weaver).unwrap();
        let shipping = ShippingProxy::weave(Shop, &weaver).unwrap();
        let is_whole = |log: String| assert!(log == "a( )a" || log == "a( b( )b )a", "{log}");
        let call = || is_whole(charged(&billing));
        let call_async = || {
            shipping.ship(already_packed()).now_or_never().unwrap();
            is_whole(logged());
        };
        let weave = || is_whole(charged(&BillingProxy::weave(Shop, &weaver).unwrap()));
        alongside(&[&call, &call_async, &weave], || {
            for _ in 0..5_000 {
                let id = weaver.add(Arc::clone(&aspect)).unwrap();
                assert_eq!(charged(&billing), "a( b( )b )a");
                assert!(weaver.remove(id));
                assert_eq!(charged(&billing), "a( )a");
            }
        });
        assert_eq!(Arc::strong_count(&aspect), 1);
    });
}

/// A check that stops its thread the first time, until `meanwhile` has run on another.
fn interrupted(
    meanwhile: impl FnOnce(),
    action: impl FnOnce(OnCheck<Box<dyn Fn() + Send + Sync>>) + Send,
) {
    let (pause, is_first) = (Arc::new(Barrier::new(2)), AtomicBool::new(true));
    let paused = Arc::clone(&pause);
    let check = OnCheck::<Box<dyn Fn() + Send + Sync>>(Box::new(move || {
        if is_first.swap(false, Ordering::SeqCst) {
            paused.wait();
            paused.wait();
        }
    }));
    thread::scope(|scope| {
        scope.spawn(|| action(check));
        pause.wait();
        meanwhile();
        pause.wait();
    });
}

#[test]
fn a_proxy_woven_during_a_change_gets_it() {
    finishes(|| {
        let (weaver, mut late) = (Weaver::new(), None);
        let _early = BillingProxy::weave(Shop, &weaver).unwrap();
        interrupted(
            || late = BillingProxy::weave(Shop, &weaver).ok(),
            |check| assert!(weaver.add(check).is_ok()),
        );
        let explanation = BillingProxy::explain(&late.unwrap());
        assert!(
            explanation
                .why("OnCheck::check", "charge")
                .unwrap()
                .applies()
        );
    });
}

#[test]
fn a_change_made_while_a_proxy_is_being_woven_reaches_it() {
    finishes(|| {
        let weaver = Weaver::new();
        interrupted(
            || assert!(weaver.add(Tag("a")).is_ok()),
            |check| {
                weaver.add(check).unwrap();
                assert_eq!(
                    charged(&BillingProxy::weave(Shop, &weaver).unwrap()),
                    "a( )a"
                );
            },
        );
    });
}

#[test]
fn changes_from_several_threads_all_take_effect() {
    let weaver = Weaver::new();
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    let add = || Vec::from_iter((0..25).map(|_| weaver.add(Tag("a")).unwrap()));
    let ids: BTreeSet<_> = thread::scope(|scope| {
        let threads = [(); 4].map(|()| scope.spawn(add));
        threads
            .into_iter()
            .flat_map(|it| it.join().unwrap())
            .collect()
    });
    assert_eq!(
        (ids.len(), charged(&billing).matches("a(").count()),
        (100, 100)
    );
}

#[test]
fn no_call_sees_half_of_a_reload_or_a_mix_of_two() {
    finishes(|| {
        let weaver = Weaver::new();
        let billing = BillingProxy::weave(Shop, &weaver).unwrap();
        let registry = Registry::new(&weaver)
            .register("a", Tag("a"))
            .register("b", Tag("b"));
        let [only_a, only_b] = [true, false].map(|a| {
            Config::from_toml(format!("[aspects]\na.enabled = {a}\nb.enabled = {}", !a)).unwrap()
        });
        registry.apply(&only_a).unwrap();
        let call = || {
            let log = charged(&billing);
            assert!(log == "a( )a" || log == "b( )b", "{log}");
        };
        let reload = || registry.apply(&only_a).unwrap();
        alongside(&[&call, &reload], || {
            for _ in 0..1_000 {
                registry.apply(&only_b).unwrap();
                call();
            }
        });
    });
}

#[test]
fn a_slow_load_does_not_undo_a_later_one() {
    finishes(|| {
        let (weaver, file) = (Weaver::new(), tempfile::NamedTempFile::new().unwrap());
        let billing = BillingProxy::weave(Shop, &weaver).unwrap();
        let save = |guard: bool| {
            let toml = format!("[aspects]\nslow.enabled = true\nguard.enabled = {guard}");
            fs::write(&file, toml).unwrap();
        };
        let registry = std::sync::OnceLock::<Registry>::new();
        interrupted(
            || {
                save(true);
                registry.wait().load(&file).unwrap();
            },
            |check| {
                let new = Registry::new(&weaver)
                    .register("slow", check)
                    .register("guard", Tag("guard"));
                save(false);
                registry.get_or_init(|| new).load(&file).unwrap();
            },
        );
        assert_eq!(charged(&billing), "guard( )guard");
    });
}
