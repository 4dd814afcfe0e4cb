//! Running async advice on a sync method.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use super::frame::HasFrame;
use crate::{AsyncCall, Call, Signature};

/// What generated code needs of a sync call, beyond what advice may do with it.
pub trait SyncCall: Call<Output = <Self::Frame as super::Frame>::Output> + HasFrame {
    /// Waiting for the poll puts wrappers such as a `tracing` span in force first.
    fn proceed_when_polled(&mut self) -> impl Future<Output = Self::Output>;
}

pub struct Blocking<C>(pub C);

impl<C: HasFrame> HasFrame for Blocking<C> {
    type Frame = C::Frame;

    #[inline(always)]
    fn frame(&self) -> &C::Frame {
        self.0.frame()
    }

    #[inline(always)]
    fn frame_mut(&mut self) -> &mut C::Frame {
        self.0.frame_mut()
    }

    #[inline(always)]
    fn seen(&self) -> &'static Signature {
        self.0.seen()
    }
}

impl<C: SyncCall> AsyncCall for Blocking<C> {
    #[inline(always)]
    fn proceed(&mut self) -> impl Future<Output = Self::Output> {
        self.0.proceed_when_polled()
    }
}

/// Advice that waits for nothing finishes on the first poll, and the rest optimises away. That
/// takes a single place of polling, and a future whose address goes nowhere else.
#[inline(always)]
pub fn block_on<F: Future>(future: F) -> F::Output {
    let mut future = pin!(future);
    let mut waiting: Option<Box<Waiting>> = None;
    loop {
        let waker = waiting.as_ref().map_or(Waker::noop(), |it| &it.waker);
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(waker)) {
            return output;
        }
        waiting = Some(wait(waiting));
    }
}

/// The first poll had a waker that does nothing, so the second follows at once.
#[cold]
fn wait(waiting: Option<Box<Waiting>>) -> Box<Waiting> {
    let Some(waiting) = waiting else {
        let signal = Arc::new(Signal {
            thread: thread::current(),
            is_woken: AtomicBool::new(false),
        });
        let waker = Arc::clone(&signal).into();
        return Box::new(Waiting { signal, waker });
    };
    while !waiting.signal.is_woken.swap(false, Ordering::Acquire) {
        thread::park();
    }
    waiting
}

struct Waiting {
    signal: Arc<Signal>,
    waker: Waker,
}

struct Signal {
    thread: Thread,
    /// The thread's own token will not do: a target that parks during the poll uses it up.
    is_woken: AtomicBool,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.is_woken.store(true, Ordering::Release);
        self.thread.unpark();
    }
}

/// The async form of sync around advice.
pub fn sync_only<T>() -> std::future::Ready<T> {
    unreachable!("weaving refuses sync around advice on an async method")
}
