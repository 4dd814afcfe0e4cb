//! The rarer pointer receivers, async ones, and an inherited `Arc<Self>`.
use crate::harness::*;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;

#[advised]
trait Counted {
    fn owned(self: Rc<Self>) -> u8 {
        1
    }
    fn lent(self: &Rc<Self>) -> u8 {
        2
    }
    #[allow(clippy::needless_arbitrary_self_type)]
    fn spelled(self: &mut Self) -> u8 {
        3
    }
}

#[advised]
trait Pinned {
    fn shared(self: Pin<&Self>) -> u8 {
        4
    }
    fn boxed(self: Pin<Box<Self>>) -> u8 {
        5
    }
}

#[advised]
trait Task: Send + Sync + 'static {
    async fn run(self: Arc<Self>, step: u8) -> u8 {
        step + 1
    }
    async fn finish(self) -> u8
    where
        Self: Sized,
    {
        8
    }
    async fn unbox(self: Box<Self>) -> u8 {
        9
    }
}

#[advised(shared)]
trait Worker: Task {
    fn id(&self) -> u8 {
        7
    }
}

struct Target;
impl Counted for Target {}
impl Pinned for Target {}
impl Task for Target {}
impl Worker for Target {}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut counted = proxy!(CountedProxy, Target, counter.clone());
    assert_eq!(counted.spelled(), 3);
    let counted = Rc::new(counted);
    assert_eq!((counted.lent(), counted.owned()), (2, 1));
    assert_eq!(
        pin!(proxy!(PinnedProxy, Target, counter.clone()))
            .as_ref()
            .shared(),
        4
    );
    assert_eq!(
        Box::pin(proxy!(PinnedProxy, Target, counter.clone())).boxed(),
        5
    );
    let worker = Arc::new(proxy!(WorkerProxy, Target, counter.clone()));
    assert_eq!(worker.id(), 7);
    let run = worker.run(5);
    assert_eq!(std::thread::spawn(|| block_on(run)).join().unwrap(), 6);
    assert_eq!(
        block_on(proxy!(TaskProxy, Target, counter.clone()).finish()),
        8
    );
    assert_eq!(
        block_on(Box::new(proxy!(TaskProxy, Target, counter)).unbox()),
        9
    );
    assert_eq!(calls.get(), 9);
}
