//! Panics in advice and targets neither abort the process nor repeat or skip anything.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;

use crate::support::*;

struct Job(Log);

#[advised]
impl Job {
    fn fail(&self) {
        panic!("target");
    }

    async fn fail_later(&self) {
        pause().await;
        panic!("target");
    }

    fn succeed(&self) {}

    fn fail_to_start(&self) -> impl Future<Output = ()> + Send {
        self.0.push("called");
        self.fail();
        async {}
    }
}

struct Clumsy(&'static str, Log);

#[aspect]
impl Clumsy {
    #[after]
    fn first(&self) {
        self.1.push(format!("{} 1", self.0));
        panic!("{} 1", self.0);
    }

    #[after]
    fn second(&self) {
        self.1.push(format!("{} 2", self.0));
        panic!("{} 2", self.0);
    }
}

#[test]
fn every_after_advice_runs_though_each_panics_and_the_first_panic_wins() {
    let log = Log::default();
    let (outer, inner) = (Clumsy("outer", log.clone()), Clumsy("inner", log.clone()));
    let job = proxy!(JobProxy, Job(log.clone()), outer, inner);
    let cancel = || assert!(poll_once(pin!(job.fail_later())).is_pending());
    let calls: [(&dyn Fn(), _); 4] = [
        (&|| job.fail(), "target"),
        (&|| block_on(job.fail_later()), "target"),
        (&|| job.succeed(), "inner 1"),
        (&cancel, "inner 1"),
    ];
    for (call, expected) in calls {
        assert_eq!(panic_message(call), expected);
        assert_eq!(log.take(), ["inner 1", "inner 2", "outer 1", "outer 2"]);
    }
}

#[test]
fn a_target_that_panicked_is_not_called_again_by_another_poll() {
    struct Insistent;

    #[aspect]
    impl Insistent {
        #[around("execution(fn fail_to_start(..))")]
        async fn insist<C: AsyncCall>(mut call: C) -> C::Output {
            {
                let mut running = pin!(call.proceed());
                for _ in 0..2 {
                    let poll = AssertUnwindSafe(|| poll_once(running.as_mut()).is_ready());
                    assert!(catch_unwind(poll).is_err());
                }
            }
            call.ok(()).unwrap()
        }
    }

    let log = Log::default();
    block_on(proxy!(JobProxy, Job(log.clone()), Insistent).fail_to_start());
    assert_eq!(log.take(), ["called"]);
}

#[test]
fn a_local_that_needs_itself_panics() {
    struct Circular;

    #[aspect]
    impl Circular {
        #[before]
        fn look_up(jp: &JoinPoint) {
            let method = jp.signature();
            method.local(|| *method.local(|| 'x'));
        }
    }

    let job = proxy!(JobProxy, Job(Log::default()), Circular);
    let message = panic_message(|| job.succeed());
    assert_contains(message, &["`char`", "succeed", "while it is being made"]);
}
