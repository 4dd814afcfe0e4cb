use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use aop_core::advised;
use aop_core::{AsyncCall, aspect};
pub use futures::executor::block_on;

pub fn assert_send<T: Send>(_: &T) {}

/// Counts every call on entry. Clones share the count.
#[derive(Clone, Debug, Default)]
pub struct Counter(Arc<AtomicUsize>);

#[aspect]
impl Counter {
    #[around]
    async fn count<C: AsyncCall>(&self, mut call: C) -> C::Output {
        self.0.fetch_add(1, Ordering::SeqCst);
        call.proceed().await
    }

    pub fn get(&self) -> usize {
        self.0.load(Ordering::SeqCst)
    }
}

pub fn counter() -> (Counter, Counter) {
    let counter = Counter::default();
    (counter.clone(), counter)
}
