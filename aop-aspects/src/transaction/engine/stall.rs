//! Tells a branch that waits for its turn from one that waits for itself.
//!
//! The branches of a `join!` share one task, so nothing says which of them holds the connection.
//! But a pending future must keep the waker it was last polled with. So while anything waits for
//! the connection, the whole transaction is polled with a new waker. If only those waiters kept
//! it, nothing will ever wake the holder.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering, fence};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};

use super::lock;

/// The futures that wait for one transaction's connection.
#[derive(Default)]
pub(super) struct Waiters(Mutex<Vec<Arc<Relay>>>);

/// Passes wake-ups on. It holds one clone of its target, however often it is cloned itself.
struct Relay {
    target: Mutex<Waker>,
    woken: AtomicBool,
    stalled: AtomicBool,
}

impl Relay {
    fn to(target: &Waker) -> Arc<Self> {
        Arc::new(Self {
            target: Mutex::new(target.clone()),
            woken: AtomicBool::new(false),
            stalled: AtomicBool::new(false),
        })
    }

    fn is_woken(&self) -> bool {
        self.woken.load(Ordering::SeqCst)
    }
}

impl Wake for Relay {
    fn wake(self: Arc<Self>) {
        self.woken.store(true, Ordering::SeqCst);
        let target = lock(&self.target).clone();
        target.wake();
    }
}

struct Listed<'a>(&'a Waiters, Arc<Relay>);

impl Drop for Listed<'_> {
    fn drop(&mut self) {
        lock(&self.0.0).retain(|waiter| !Arc::ptr_eq(waiter, &self.1));
    }
}

impl Waiters {
    /// Awaits `turn`; `None` if it can never come.
    pub(super) async fn wait<T>(&self, turn: impl Future<Output = T>) -> Option<T> {
        let listed = Listed(self, Relay::to(Waker::noop()));
        let relay = &listed.1;
        lock(&self.0).push(Arc::clone(relay));
        let waker = Waker::from(Arc::clone(relay));
        let mut turn = pin!(turn);
        poll_fn(|context| {
            lock(&relay.target).clone_from(context.waker());
            relay.woken.store(false, Ordering::SeqCst);
            match turn.as_mut().poll(&mut Context::from_waker(&waker)) {
                Poll::Pending if relay.stalled.load(Ordering::SeqCst) => Poll::Ready(None),
                poll => poll.map(Some),
            }
        })
        .await
    }

    /// Polls `body`, which holds every waiter, and fails the waiters if it has stalled.
    pub(super) fn supervise<T>(
        &self,
        mut body: Pin<&mut impl Future<Output = T>>,
        context: &mut Context<'_>,
    ) -> Poll<T> {
        if lock(&self.0).is_empty() {
            let poll = body.as_mut().poll(context);
            if poll.is_ready() || lock(&self.0).is_empty() {
                return poll;
            }
        }
        let probe = Relay::to(context.waker());
        let waker = Waker::from(Arc::clone(&probe));
        let poll = body.poll(&mut Context::from_waker(&waker));
        if poll.is_pending() {
            for waiter in self.stalled(&probe, &waker) {
                waiter.stalled.store(true, Ordering::SeqCst);
                waiter.wake();
            }
        }
        poll
    }

    fn stalled(&self, probe: &Arc<Relay>, waker: &Waker) -> Vec<Arc<Relay>> {
        let waiters = lock(&self.0);
        let keeps_probe = |waiter: &&Arc<Relay>| lock(&waiter.target).data() == waker.data();
        // `probe` and `waker` are two references themselves.
        let others = Arc::strong_count(probe) - 2 - waiters.iter().filter(keeps_probe).count();
        // A wake-up sets its flag before it lets go of its reference.
        fence(Ordering::Acquire);
        if others > 0 || probe.is_woken() || waiters.iter().any(|waiter| waiter.is_woken()) {
            return Vec::new();
        }
        waiters.clone()
    }
}
