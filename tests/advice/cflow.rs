//! `cflow`, `cflowbelow`, `if` and per-flow state.

use std::pin::pin;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use aop_core::flow::{self, Flow};
use futures::future::BoxFuture;

use crate::support::*;

#[advised]
#[async_trait::async_trait]
trait Tree: Send + Sync {
    fn walk(&self, depth: u32);
    fn leaf(&self) {}
    async fn during(&self, work: BoxFuture<'static, ()>) {
        work.await;
    }
    async fn twig(&self) {
        pause().await;
    }
}

/// Calls itself through its proxy.
#[derive(Clone, Default)]
struct Target(Arc<OnceLock<&'static dyn Tree>>);

impl Tree for Target {
    fn walk(&self, depth: u32) {
        let this = self.0.get().unwrap();
        if depth == 0 {
            this.leaf()
        } else {
            this.walk(depth - 1)
        }
    }
}

/// A tree and its target point at each other for good. Listed here, they are no leak to a sanitizer.
static TREES: std::sync::Mutex<Vec<&dyn Tree>> = std::sync::Mutex::new(Vec::new());

macro_rules! tree {
    ($($aspect:expr),*) => {{
        let target = Target::default();
        let tree: &'static dyn Tree = Box::leak(Box::new(proxy!(TreeProxy, target.clone(), $($aspect),*)));
        assert!(target.0.set(tree).is_ok());
        TREES.lock().unwrap().push(tree);
        tree
    }};
}

struct Names(Log);

#[aspect]
impl Names {
    #[after]
    fn note(&self, jp: &JoinPoint) {
        let depth = jp.arg(0).and_then(|it| it.downcast_ref::<u32>());
        self.0.push(
            jp.signature().name().to_owned() + &depth.map(u32::to_string).unwrap_or_default(),
        );
    }

    fn is_odd(jp: &JoinPoint) -> bool {
        jp.arg(0)
            .and_then(|it| it.downcast_ref::<u32>())
            .is_some_and(|depth| depth % 2 == 1)
    }
}

#[test]
fn cflow_includes_the_call_itself_and_cflowbelow_does_not() {
    macro_rules! assert_selects {
        ($($at:literal => $expected:literal,)*) => {$(
            let log = Log::default();
            let tree = tree!(advisor!(Names(log.clone()), at = $at));
            tree.leaf();
            tree.walk(2);
            assert_eq!(log.take().join(" "), $expected, "{}", $at);
        )*};
    }
    assert_selects! {
        "cflow(execution(fn walk(..)))" => "leaf walk0 walk1 walk2",
        "cflowbelow(execution(fn walk(..)))" => "leaf walk0 walk1",
        "execution(fn walk(..)) && !cflowbelow(execution(fn walk(..)))" => "walk2",
        "execution(fn leaf(..)) && !cflow(execution(fn walk(..)))" => "leaf",
        "cflow(if(is_odd))" => "leaf walk0 walk1",
        "cflowbelow(args(u32) && cflowbelow(args(u32)))" => "leaf walk0",
        "cflowbelow(args(u32) && cflow(if(is_odd)))" => "leaf walk0",
    }
}

struct Inside(Log);

#[aspect(at = "execution(fn twig(..)) && cflow(execution(fn during(..)))")]
impl Inside {
    #[around]
    async fn around<C: AsyncCall>(&self, mut call: C) -> C::Output {
        self.0.push("inside");
        call.proceed().await
    }

    #[after]
    fn after(&self, jp: &JoinPoint) {
        self.0.push(format!("{:?}", jp.outcome().unwrap()));
    }
}

const ONCE: [&str; 2] = ["inside", "Returned(())"];

#[test]
fn cflow_spans_proxies_woven_with_the_same_aspect() {
    let log = Log::default();
    let (outer, inner, unwoven) = (
        tree!(Inside(log.clone())),
        tree!(Inside(log.clone())),
        tree!(),
    );
    block_on(unwoven.during(inner.twig()));
    assert_eq!(log.take(), [""; 0]);
    block_on(outer.during(inner.twig()));
    assert_eq!(log.take(), ONCE);
}

#[test]
fn cflow_does_not_leak_to_a_future_polled_beside_it() {
    let log = Log::default();
    let tree = tree!(Inside(log.clone()));
    block_on(async { futures::join!(tree.during(tree.twig()), tree.twig()) });
    assert_eq!(log.take(), ONCE);
}

#[test]
fn cflow_still_holds_while_a_future_is_dropped() {
    let log = Log::default();
    let tree = tree!(Inside(log.clone()));
    assert!(poll_once(pin!(tree.during(tree.twig()))).is_pending());
    assert_eq!(log.take(), ["inside", "Cancelled"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_spawned_task_is_in_the_cflow_only_if_handed_the_flow() {
    let log = Log::default();
    let tree = tree!(Inside(log.clone()));
    tree.during(Box::pin(async move {
        tokio::spawn(tree.twig()).await.unwrap();
        tokio::spawn(Flow::current().run_async(tree.twig()))
            .await
            .unwrap();
    }))
    .await;
    assert_eq!(log.take(), ONCE);
}

#[test]
fn a_predicate_is_asked_on_every_call_in_the_flow_of_the_call() {
    #[derive(Clone)]
    struct Verbose;
    struct Provide;
    #[aspect]
    impl Provide {
        #[around]
        async fn provide<C: AsyncCall>(mut call: C) -> C::Output {
            flow::scope_async(Verbose, call.proceed()).await
        }
    }
    struct Switch(AtomicBool, Log);
    #[aspect]
    impl Switch {
        fn is_on(&self) -> bool {
            self.0.load(Ordering::SeqCst) && flow::get::<Verbose>().is_some()
        }
        #[around("if(is_on)")]
        async fn note<C: AsyncCall>(&self, mut call: C) -> C::Output {
            self.1.push(call.signature().name());
            call.proceed().await
        }
    }
    let switch = Arc::new(Switch(false.into(), Log::default()));
    let tree = tree!(Provide, Arc::clone(&switch));
    for is_on in [false, true, false] {
        switch.0.store(is_on, Ordering::SeqCst);
        tree.leaf();
        block_on(tree.twig());
    }
    assert_eq!(switch.1.take(), ["leaf", "twig"]);
}

#[test]
fn per_flow_state_lasts_for_one_outermost_call() {
    struct Calls(AtomicU32);
    struct Tally(Log);
    #[aspect]
    impl Tally {
        #[pointcut(
            "execution(fn walk(..)) && !cflowbelow(within(Tree)) || execution(fn during(..))"
        )]
        fn top() {}
        #[before]
        fn count(&self, jp: &JoinPoint) {
            match jp.per_flow::<Calls>() {
                Some(calls) => drop(calls.0.fetch_add(1, Ordering::SeqCst)),
                None => self.0.push("outside"),
            }
        }
        #[after("top()")]
        fn report(&self, jp: &JoinPoint) {
            self.0
                .push(format!("{:?}", jp.per_flow::<Calls>().unwrap().0));
        }
        #[per_flow("top()")]
        fn start(&self) -> Calls {
            Calls(0.into())
        }
    }
    let log = Log::default();
    let tree = tree!(Tally(log.clone()));
    tree.walk(2);
    tree.leaf();
    block_on(async {
        futures::join!(
            tree.during(tree.twig()),
            tree.during(tree.during(tree.twig()))
        )
    });
    assert_eq!(log.take(), ["4", "outside", "2", "2", "1"]);
}
