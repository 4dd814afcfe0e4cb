//! Advice that proceeds many times.

use crate::support::*;

struct Attempt(u32, Log);

impl Drop for Attempt {
    fn drop(&mut self) {
        self.1.push(format!("dropped {}", self.0));
    }
}

#[advised]
trait Oven {
    fn bake(&mut self, dough: String, tray: &mut Vec<String>) -> Attempt;
    async fn bake_async(&mut self, dough: String, tray: &mut Vec<String>) -> Attempt;
}

struct Target(u32, Log);

impl Oven for Target {
    fn bake(&mut self, dough: String, tray: &mut Vec<String>) -> Attempt {
        self.0 += 1;
        self.1.push(format!("ran {}", self.0));
        tray.push(dough);
        Attempt(self.0, self.1.clone())
    }

    async fn bake_async(&mut self, dough: String, tray: &mut Vec<String>) -> Attempt {
        pause().await;
        self.bake(dough, tray)
    }
}

/// Bakes once each way, and gives the attempt returned, the tray and the events.
fn both_ways<O: Oven>(oven: impl Fn(Target) -> O) -> (u32, Vec<String>, String) {
    let [sync, asynchronous] = [false, true].map(|is_async| {
        let (log, mut tray) = (Log::default(), Vec::new());
        let mut oven = oven(Target(0, log.clone()));
        let attempt = match is_async {
            true => block_on(oven.bake_async("rye".into(), &mut tray)),
            false => oven.bake("rye".into(), &mut tray),
        };
        (attempt.0, tray, log.take().join(", "))
    });
    assert_eq!(sync, asynchronous);
    sync
}

struct Thrice;

#[aspect]
impl Thrice {
    #[around(replay)]
    async fn thrice<C: AsyncCall>(mut call: C) -> C::Output {
        let first = call.proceed().await;
        drop(call.proceed().await);
        call.proceed().await;
        first
    }
}

#[test]
fn the_caller_gets_the_very_output_returned_and_others_drop_at_once() {
    let (attempt, tray, events) = both_ways(|target| proxy!(OvenProxy, target, Thrice));
    assert_eq!((attempt, tray), (1, vec!["rye".to_owned(); 3]));
    assert_eq!(events, "ran 1, ran 2, dropped 2, ran 3, dropped 3");
}

#[test]
fn many_outputs_can_be_held_at_once() {
    struct Hoard;
    #[aspect]
    impl Hoard {
        #[around(replay)]
        async fn hoard<C: AsyncCall>(mut call: C) -> C::Output {
            let mut outputs = Vec::new();
            for _ in 0..6 {
                outputs.push(call.proceed().await);
            }
            outputs.remove(4)
        }
    }
    let (attempt, _, events) = both_ways(|target| proxy!(OvenProxy, target, Hoard));
    assert_eq!(attempt, 5);
    assert!(
        events.ends_with("ran 6, dropped 1, dropped 2, dropped 3, dropped 4, dropped 6"),
        "{events}"
    );
}

#[test]
fn each_attempt_starts_from_the_arguments_of_the_replaying_advice() {
    struct Salt;
    #[aspect]
    impl Salt {
        #[around]
        async fn salt<C: AsyncCall>(mut call: C) -> C::Output {
            call.arg_mut::<String>("dough").unwrap().push('+');
            call.proceed().await
        }
    }
    let (_, tray, _) = both_ways(|target| proxy!(OvenProxy, target, Salt, Thrice, Salt, Thrice));
    assert_eq!(tray, ["rye++"; 9]);
}

#[advised]
#[async_trait::async_trait]
trait Store<Item: Clone + Send + 'static> {
    async fn put(&mut self, item: Item, seen: &mut u32) -> anyhow::Result<Vec<Item>>;
    fn extend<I: IntoIterator<Item = Item> + Clone>(&mut self, items: I) -> Option<Item>
    where
        Self: Sized;
}

#[async_trait::async_trait]
impl Store<char> for Vec<char> {
    async fn put(&mut self, item: char, seen: &mut u32) -> anyhow::Result<Vec<char>> {
        *seen += 1;
        self.push(item);
        Ok(self.clone())
    }
    fn extend<I: IntoIterator<Item = char> + Clone>(&mut self, items: I) -> Option<char> {
        Extend::extend(self, items);
        self.last().copied()
    }
}

#[test]
fn generic_arguments_replay_if_their_bounds_say_clone() {
    let (mut store, mut seen) = (proxy!(StoreProxy, Vec::<char>::new(), Thrice), 0);
    assert_eq!(block_on(store.put('a', &mut seen)).unwrap(), ['a']);
    assert_eq!(store.extend(['b']), Some('b'));
    assert_eq!((seen, StoreProxy::into_target(store).len()), (3, 6));
}

#[test]
fn awaiting_one_proceed_twice_does_not_run_the_target_again() {
    struct Again;
    #[aspect]
    impl Again {
        #[around]
        async fn again<C: AsyncCall>(mut call: C) -> C::Output {
            let mut attempt = std::pin::pin!(call.proceed());
            attempt.as_mut().await;
            attempt.await
        }
    }
    struct Bell(Log);
    #[advised]
    impl Bell {
        fn ring(&self) {
            self.0.push("rang");
        }
    }
    let log = Log::default();
    let bell = proxy!(BellProxy, Bell(log.clone()), Again);
    assert_contains(
        panic_message(|| bell.ring()),
        &["polled after it completed"],
    );
    assert_eq!(log.take(), ["rang"]);
}
