//! Around advice changes arguments and outcomes, or answers by itself.

use crate::support::*;

#[advised]
trait Greeter {
    fn greet(&self, name: &str, times: usize, log: &mut Vec<u8>) -> Result<String, String>;
    async fn fetch(&self, key: String) -> std::io::Result<String>;
    fn count(&self) -> u32;
}

struct Target;

impl Greeter for Target {
    fn greet(&self, name: &str, times: usize, log: &mut Vec<u8>) -> Result<String, String> {
        log.push(2);
        if times == 0 {
            Err("never".into())
        } else {
            Ok(name.repeat(times))
        }
    }
    async fn fetch(&self, key: String) -> std::io::Result<String> {
        Ok(key + "!")
    }
    fn count(&self) -> u32 {
        1
    }
}

macro_rules! greeter {
    ($($advice:tt)*) => {{
        struct Changes;
        #[aspect]
        impl Changes { $($advice)* }
        proxy!(GreeterProxy, Target, Changes)
    }};
}

#[test]
fn arguments_change() {
    let greeter = greeter! {
        #[around("execution(fn greet(..))")]
        fn change<C: Call>(mut call: C) -> C::Output {
            assert_eq!(call.arg::<str>(0), Some("ann"));
            assert!(call.arg_mut::<str>("name").is_none());
            call.set_arg("name", "bo").unwrap();
            *call.arg_mut::<usize>(1).unwrap() += 1;
            call.arg_mut::<Vec<u8>>("log").unwrap().push(1);
            call.proceed()
        }
        #[around("execution(fn fetch(..))")]
        async fn replace<C: AsyncCall>(mut call: C) -> C::Output {
            call.set_arg(0, "other".to_owned()).unwrap();
            let output = call.proceed().await;
            assert_contains(call.set_arg(0, String::new()).unwrap_err(), &["already consumed `key`"]);
            output
        }
    };
    let mut log = Vec::new();
    assert_eq!(greeter.greet("ann", 1, &mut log), Ok("bobo".into()));
    assert_eq!(log, [1, 2]);
    assert_eq!(block_on(greeter.fetch("key".into())).unwrap(), "other!");
}

#[test]
fn outcomes_change() {
    let greeter = greeter! {
        #[around]
        async fn change<C: AsyncCall>(mut call: C) -> C::Output {
            let mut output = call.proceed().await;
            if let Some(text) = call.returned_mut::<String>(&mut output) {
                text.push('?');
            }
            if let Some(error) = call.error_mut::<String>(&mut output) {
                error.push_str(" again");
            }
            call.ok(7_u32).unwrap_or(output)
        }
    };
    assert_eq!(greeter.greet("a", 1, &mut vec![]), Ok("a?".into()));
    assert_eq!(
        greeter.greet("a", 0, &mut vec![]),
        Err("never again".into())
    );
    assert_eq!(block_on(greeter.fetch("k".into())).unwrap(), "k!?");
    assert_eq!(greeter.count(), 7);
}

#[test]
fn a_value_that_does_not_fit_is_an_error_that_says_why() {
    let greeter = greeter! {
        #[around("execution(fn greet(..))")]
        fn misfit<C: Call>(mut call: C) -> C::Output {
            assert_contains(call.set_arg("nme", 1).unwrap_err(), &["Greeter::greet", "no argument \"nme\""]);
            assert_contains(call.set_arg("times", 1_i8).unwrap_err(), &["`times: usize`", "`i8`"]);
            assert_contains(call.ok(1_u8).err().unwrap(), &["Result<String, String>", "`u8`"]);
            assert!(call.err(1_u8).is_err());
            call.err("skipped".to_owned()).unwrap()
        }
    };
    let mut log = Vec::new();
    assert_eq!(greeter.greet("a", 1, &mut log), Err("skipped".into()));
    assert_eq!(log, [0; 0]);
}

#[test]
fn keys_and_shared_values_are_enough_for_a_cache() {
    #[derive(Default)]
    struct Memo(
        std::sync::Mutex<std::collections::HashMap<aop_core::Key, aop_core::SharedValue>>,
        Log,
    );
    #[aspect(at = "execution(fn fetch(..))")]
    impl Memo {
        #[around]
        async fn memo<C: AsyncCall>(&self, mut call: C) -> C::Output {
            let key = call.join_point().arg(0).unwrap().to_key().unwrap();
            if let Some(known) = self.0.lock().unwrap().get(&key) {
                return call.ok_shared(known).unwrap();
            }
            self.1.push("miss");
            let output = call.proceed().await;
            let value = call
                .outcome(&output)
                .returned()
                .unwrap()
                .to_shared()
                .unwrap();
            self.0.lock().unwrap().insert(key, value);
            output
        }
    }
    let log = Log::default();
    let greeter = proxy!(GreeterProxy, Target, Memo(Default::default(), log.clone()));
    let fetched = ["a", "b", "a"].map(|key| block_on(greeter.fetch(key.into())).unwrap());
    assert_eq!(fetched, ["a!", "b!", "a!"]);
    assert_eq!(log.take().len(), 2);
}

#[test]
fn proceeding_twice_without_replay_panics() {
    let greeter = greeter! {
        #[around]
        async fn twice<C: AsyncCall>(mut call: C) -> C::Output {
            call.proceed().await;
            call.proceed().await
        }
    };
    assert_contains(
        panic_message(|| greeter.count()),
        &["proceeded twice", "Greeter::count", "replay"],
    );
    assert_contains(
        panic_message(|| block_on(greeter.fetch("k".into()))),
        &["proceeded twice"],
    );
}

#[test]
fn a_real_wait_on_a_sync_method_blocks_the_thread() {
    let greeter = greeter! {
        #[around]
        async fn wait<C: AsyncCall>(mut call: C) -> C::Output {
            let (send, receive) = futures::channel::oneshot::channel();
            let mut receive = std::pin::pin!(receive);
            assert!(futures::poll!(&mut receive).is_pending());
            pause().await;
            std::thread::spawn(|| send.send(41_u32));
            let waited = receive.await.unwrap();
            call.proceed().await;
            call.ok(waited).unwrap()
        }
    };
    assert_eq!(greeter.count(), 41);
}

#[test]
fn a_sync_target_that_parks_does_not_swallow_the_wake_up_of_advice() {
    use std::time::Duration;

    struct Alongside;
    #[aspect]
    impl Alongside {
        #[around]
        async fn alongside<C: AsyncCall>(mut call: C) -> C::Output {
            pause().await;
            futures::future::join(pause(), call.proceed()).await.1
        }
    }
    struct Sleeper;
    #[advised]
    impl Sleeper {
        fn nap(&self) -> u8 {
            std::thread::park_timeout(Duration::ZERO);
            7
        }
    }
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(proxy!(SleeperProxy, Sleeper, Alongside).nap()));
    assert_eq!(receiver.recv_timeout(Duration::from_secs(60)), Ok(7));
}
