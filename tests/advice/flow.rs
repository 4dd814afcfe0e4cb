//! Values in the flow context.

use std::pin::pin;

use aop_core::flow::{self, Flow};

use crate::support::*;

#[derive(Clone, Debug, PartialEq)]
struct User(&'static str);

fn user() -> Option<&'static str> {
    flow::get::<User>().map(|user| user.0)
}

#[test]
fn the_innermost_value_wins_and_a_panic_restores_the_outer_one() {
    flow::scope(User("outer"), || {
        flow::scope(7_u8, || {
            assert_eq!((user(), flow::get()), (Some("outer"), Some(7_u8)))
        });
        let seen = panic_message(|| flow::scope(User("inner"), || panic!("{}", user().unwrap())));
        assert_eq!((seen.as_str(), user()), ("inner", Some("outer")));
    });
    assert_eq!(user(), None);
}

#[test]
fn a_value_follows_its_future_across_threads_and_stays_on_none() {
    let mut future = Box::pin(flow::scope_async(User("ann"), async {
        let before = user();
        pause().await;
        (before, user())
    }));
    assert!(poll_once(future.as_mut()).is_pending());
    assert_eq!(user(), None);
    let elsewhere = std::thread::spawn(|| (block_on(future), user()));
    assert_eq!(
        elsewhere.join().unwrap(),
        ((Some("ann"), Some("ann")), None)
    );
}

#[tokio::test]
async fn tasks_on_one_thread_keep_their_own_values() {
    let task = |name| {
        tokio::spawn(flow::scope_async(User(name), async {
            tokio::task::yield_now().await;
            (user(), tokio::spawn(async { user() }).await.unwrap())
        }))
    };
    let (ann, bob) = (task("ann"), task("bob"));
    assert_eq!(
        (ann.await.unwrap(), bob.await.unwrap()),
        ((Some("ann"), None), (Some("bob"), None))
    );
}

#[test]
fn a_future_is_dropped_inside_its_scope() {
    struct Note(Log);
    impl Drop for Note {
        fn drop(&mut self) {
            self.0.push(user().unwrap_or("nobody"));
        }
    }
    let log = Log::default();
    let work = async {
        let _note = Note(log.clone());
        pause().await;
    };
    assert!(poll_once(pin!(flow::scope_async(User("ann"), work))).is_pending());
    assert_eq!((log.take(), user()), (vec!["ann".to_owned()], None));
}

#[test]
fn a_handed_over_flow_replaces_the_current_one_and_leaves_confined_values_behind() {
    let handed = flow::scope(User("outer"), || {
        flow::scope(User("ann"), || {
            flow::confine(1_u8, || (flow::get::<u8>(), Flow::current()))
        })
    });
    assert_eq!(handed.0, Some(1));
    flow::scope(2_u16, || {
        let again = handed.1.run(Flow::current);
        let seen =
            block_on(again.run_async(async { (user(), flow::get::<u8>(), flow::get::<u16>()) }));
        assert_eq!(seen, (Some("ann"), None, None));
        assert_eq!(Flow::default().run(flow::get::<u16>), None);
    });
}

#[test]
fn a_flow_that_is_handed_on_keeps_only_what_can_be_reached() {
    struct PerRun(std::sync::Arc<()>);

    #[aspect]
    impl PerRun {
        #[per_flow]
        fn start(&self) -> std::sync::Arc<()> {
            self.0.clone()
        }

        #[before("cflowbelow(execution(fn tick(..)))")]
        fn again() {}
    }

    struct Job;

    #[advised]
    impl Job {
        fn tick(&self, name: &'static str) -> Flow {
            flow::scope(User(name), Flow::current)
        }
    }

    let states = std::sync::Arc::new(());
    let job = JobProxy::new(Job, (PerRun(states.clone()),));
    let mut next = job.tick("first");
    for _ in 0..100 {
        next = next.run(|| job.tick("later"));
    }
    assert_eq!(next.run(user), Some("later"));
    // The test's, the aspect's, and that of the last run.
    assert_eq!(std::sync::Arc::strong_count(&states), 3);
}
