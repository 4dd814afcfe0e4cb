//! Many scopes at once, of which some are cancelled and some panic.

use std::panic::{AssertUnwindSafe, resume_unwind};
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};

use futures::FutureExt;
use tokio::task::yield_now;

use crate::support::*;

#[derive(Default)]
struct Counts {
    alive: AtomicI64,
    unstopped: AtomicI64,
    lazy_builds: AtomicI64,
    advised_calls: AtomicI64,
}

/// Counts itself while it lives.
struct Alive(Arc<Counts>);

impl Alive {
    fn new(counts: &Arc<Counts>) -> Self {
        counts.alive.fetch_add(1, SeqCst);
        Self(Arc::clone(counts))
    }
}

impl Drop for Alive {
    fn drop(&mut self) {
        self.0.alive.fetch_sub(1, SeqCst);
    }
}

struct Ticket(usize, #[expect(dead_code)] Alive);

struct Slow<const N: u8>(#[expect(dead_code)] Alive);

#[component(lazy)]
fn blocking(counts: Arc<Counts>) -> Slow<0> {
    std::thread::sleep(Duration::from_millis(5));
    counts.lazy_builds.fetch_add(1, SeqCst);
    Slow(Alive::new(&counts))
}

#[component(lazy)]
async fn waiting(counts: Arc<Counts>) -> Slow<1> {
    tokio::time::sleep(Duration::from_millis(5)).await;
    counts.lazy_builds.fetch_add(1, SeqCst);
    Slow(Alive::new(&counts))
}

#[advised(dyn)]
trait Work {
    async fn ticket(&self) -> usize;
}

struct Worker(usize, Alive);

#[component(provides(dyn Work), scope = Request, stop = Self::stop)]
impl Worker {
    async fn new(
        counts: Arc<Counts>,
        ticket: Arc<Ticket>,
        _: Arc<Slow<0>>,
        _: Arc<Slow<1>>,
    ) -> Self {
        yield_now().await;
        if ticket.0.is_multiple_of(13) {
            resume_unwind(Box::new(()));
        }
        counts.unstopped.fetch_add(1, SeqCst);
        Self(ticket.0, Alive::new(&counts))
    }

    async fn stop(&self) {
        yield_now().await;
        self.1.0.unstopped.fetch_sub(1, SeqCst);
    }
}

impl Work for Worker {
    async fn ticket(&self) -> usize {
        yield_now().await;
        self.0
    }
}

#[component(aspect)]
struct SameTicket(Arc<Counts>, Provider<Ticket>);

#[aspect]
impl SameTicket {
    #[after_returning(returning = ticket)]
    fn compare(&self, ticket: &usize) {
        assert_eq!(self.1.get().unwrap().0, *ticket);
        self.0.advised_calls.fetch_add(1, SeqCst);
    }
}

async fn serve(app: &Container, number: usize) {
    let (first, second) = tokio::join!(app.get_async::<dyn Work>(), app.get_async::<dyn Work>());
    let (first, second) = (first.unwrap(), second.unwrap());
    assert!(Arc::ptr_eq(&first, &second));
    assert_eq!(first.ticket().await, number);
    if number.is_multiple_of(11) {
        resume_unwind(Box::new(()));
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn no_scope_sees_another_and_everything_is_dropped() {
    const TASKS: usize = 64;
    const SCOPES: usize = 100_000;

    let counts = Arc::new(Counts::default());
    let app = Container::builder()
        .provide_plain(Arc::clone(&counts))
        .supplied::<Ticket>(Request);
    let app = app
        .add(components![blocking, waiting, Worker, SameTicket])
        .start()
        .await
        .unwrap();
    let tasks = (0..TASKS).map(|task| {
        let (app, counts) = (app.clone(), Arc::clone(&counts));
        tokio::spawn(async move {
            for number in (task..SCOPES).step_by(TASKS) {
                let scope = app.scope(Request).with(Ticket(number, Alive::new(&counts)));
                let mut request =
                    Box::pin(AssertUnwindSafe(scope.run(serve(&app, number))).catch_unwind());
                drop(scope);
                // Every seventh is dropped after a few polls.
                let mut polls = if number.is_multiple_of(7) {
                    1 + number % 4
                } else {
                    usize::MAX
                };
                let ended = std::future::poll_fn(|context| {
                    polls -= 1;
                    match request.poll_unpin(context) {
                        std::task::Poll::Pending if polls == 0 => None.into(),
                        poll => poll.map(Some),
                    }
                });
                match ended.await {
                    Some(Err(panic)) if !panic.is::<()>() => resume_unwind(panic),
                    Some(Ok(entered)) => entered.unwrap(),
                    _ => {}
                }
            }
        })
    });
    for task in Vec::from_iter(tasks) {
        task.await.unwrap();
    }
    app.stop().await.unwrap();
    assert_eq!(counts.lazy_builds.load(SeqCst), 2);
    assert!(counts.advised_calls.load(SeqCst) > 75_000);
    assert_eq!(
        (counts.unstopped.load(SeqCst), counts.alive.load(SeqCst)),
        (0, 0)
    );
}
