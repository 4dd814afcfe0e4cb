//! The receiver is `self: Pin<&mut Self>` on a target that is not `Unpin`.
use crate::harness::*;
use std::cell::Cell;
use std::marker::PhantomPinned;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

#[advised]
trait Hourglass {
    fn poll_empty(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<&'static str>;
}

struct Target(Cell<u8>, PhantomPinned);

impl Hourglass for Target {
    fn poll_empty(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<&'static str> {
        if self.0.get() == 0 {
            return Poll::Ready("empty");
        }
        self.0.set(self.0.get() - 1);
        context.waker().wake_by_ref();
        Poll::Pending
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(HourglassProxy, Target(Cell::new(1), PhantomPinned), counter);
    let mut pinned = pin!(proxy);
    let mut context = Context::from_waker(Waker::noop());
    assert_eq!(pinned.as_mut().poll_empty(&mut context), Poll::Pending);
    assert_eq!(
        pinned.as_mut().poll_empty(&mut context),
        Poll::Ready("empty")
    );
    assert_eq!(calls.get(), 2);
}
