//! `#[advised(remote = …)]` on traits of other crates.
use crate::harness::*;
use std::io::{self, Write as _};
use std::pin::Pin;
use std::task::{Context, Poll};
use tower::ServiceExt;

#[advised(remote = std::io::Write)]
trait Write {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize>;
    fn flush(&mut self) -> io::Result<()>;
}

#[advised(remote = Iterator)]
trait Iterator {
    type Item;
    fn next(&mut self) -> Option<Self::Item>;
    #[advised(skip)]
    fn size_hint(&self) -> (usize, Option<usize>);
}

#[advised(remote = tower::Service)]
trait Service<Request> {
    type Response;
    type Error;
    type Future: Future<Output = Result<Self::Response, Self::Error>>;
    #[advised(skip)]
    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Self::Error>>;
    fn call(&mut self, request: Request) -> Self::Future;
}

#[advised(remote = io::BufRead, proxy = Buffered)]
trait BufRead: io::Read {
    fn fill_buf(&mut self) -> io::Result<&[u8]>;
    fn consume(&mut self, amount: usize);
}

#[advised(remote = futures::Stream)]
trait Stream {
    type Item;
    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>>;
}

#[test]
fn write() {
    let ((counter, calls), mut bytes) = (counter(), Vec::new());
    let mut writer = proxy!(WriteProxy, &mut bytes, counter);
    writer.write_all(b"ab").unwrap();
    writer.flush().unwrap();
    assert_eq!((bytes, calls.get()), (b"ab".to_vec(), 2));
}

#[test]
fn iterator() {
    let (counter, calls) = counter();
    let numbers = proxy!(IteratorProxy, 1..4, counter);
    assert_eq!(numbers.size_hint(), (3, Some(3)));
    assert_eq!((numbers.sum::<u8>(), calls.get()), (6, 4));
}

#[test]
fn service() {
    let (counter, calls) = counter();
    let double = tower::service_fn(|number: u8| async move { Ok::<_, ()>(number * 2) });
    let service = proxy!(ServiceProxy, double, counter);
    assert_eq!(block_on(service.clone().oneshot(4)), Ok(8));
    assert_eq!((block_on(service.oneshot(5)), calls.get()), (Ok(10), 2));
}

#[test]
fn supertraits_and_pinned_receivers() {
    let (counter, calls) = counter();
    let mut line = String::new();
    io::BufRead::read_line(
        &mut proxy!(Buffered, &b"one\ntwo"[..], counter.clone()),
        &mut line,
    )
    .unwrap();
    assert_eq!((line.as_str(), calls.get()), ("one\n", 2));
    let stream = proxy!(StreamProxy, futures::stream::once(async { 7 }), counter);
    assert_eq!(
        (
            block_on(futures::StreamExt::collect::<Vec<_>>(stream)),
            calls.get()
        ),
        (vec![7], 4)
    );
}
