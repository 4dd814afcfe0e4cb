//! `#[advised(dyn)]`

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Debug;
use std::rc::Rc;
use std::sync::Arc;

use crate::harness::*;

#[advised(dyn)]
trait Store: Debug {
    async fn get(&self, key: &str, fallback: &mut String) -> &str;
    async fn pick<'a>(&'a self, left: &'a str, right: Cow<'_, str>) -> &'a str;
    async fn each(&self, visit: &(dyn Fn(&str) + Sync), (from, _): (usize, usize)) -> usize {
        visit(self.name());
        from + self.size().await
    }
    fn size(&self) -> impl Future<Output = usize> + Send;
    fn name(&self) -> &'static str;
    async fn detach(self: Arc<Self>, key: &str) -> usize;
    #[cfg(any())]
    async fn removed(&self);

    #[advised(skip)]
    async fn size_as<T: From<usize>>(&self) -> T {
        self.size().await.into()
    }
}

#[derive(Debug)]
struct Memory(String);

impl Store for Memory {
    async fn get(&self, key: &str, fallback: &mut String) -> &str {
        fallback.push_str(key);
        &self.0
    }
    async fn pick<'a>(&'a self, left: &'a str, right: Cow<'_, str>) -> &'a str {
        if right.is_empty() { left } else { &self.0 }
    }
    async fn size(&self) -> usize {
        self.0.len()
    }
    fn name(&self) -> &'static str {
        "memory"
    }
    async fn detach(self: Arc<Self>, key: &str) -> usize {
        self.0.len() + key.len()
    }
}

#[test]
fn native_async_methods_are_called_through_an_arc() {
    let (aspect, calls) = counter();
    let store: Arc<dyn Store> = Arc::new(proxy!(StoreProxy, Memory("abc".into()), aspect));
    let mut fallback = String::new();
    let get = store.get("key", &mut fallback);
    assert_send(&get);
    assert_eq!((block_on(get), &*fallback), ("abc", "key"));
    assert_eq!(block_on(store.pick("left", "".into())), "left");
    assert_eq!(block_on(store.each(&|_| (), (1, 0))), 4);
    assert_eq!(block_on(store.size_as::<usize>()), 3);
    assert_eq!(store.name(), "memory");
    assert_eq!(block_on(Arc::new(Arc::clone(&store)).detach("k")), 4);
    assert_eq!(calls.get(), 6);
}

#[advised(dyn)]
trait Source<T, const N: usize = 1>
where
    T: Copy,
{
    async fn read(&self, last: &T) -> [T; N];
}

#[advised(dyn)]
#[async_trait::async_trait]
trait Named: Source<u8> {
    async fn title(&self) -> String;
}

#[advised(dyn)]
trait Rewinding: Named {
    async fn rewind(&self) -> u8 {
        self.read(&0).await[0]
    }
}

struct Next;

impl Source<u8> for Next {
    async fn read(&self, last: &u8) -> [u8; 1] {
        [last + 1]
    }
}

#[async_trait::async_trait]
impl Named for Next {
    async fn title(&self) -> String {
        "next".into()
    }
}

impl Rewinding for Next {}

#[test]
fn generic_traits_subtraits_and_async_trait_go_together() {
    let (aspect, calls) = counter();
    let it: Arc<dyn Rewinding> = Arc::new(proxy!(RewindingProxy, Next, aspect.clone()));
    assert_eq!(
        (block_on(it.rewind()), block_on(it.title())),
        (1, "next".into())
    );
    let source: Arc<dyn Source<u8>> = it;
    assert_eq!(block_on(source.read(&4)), [5]);
    assert_eq!(block_on(proxy!(SourceProxy, source, aspect).read(&5)), [6]);
    assert_eq!(calls.get(), 5);
}

#[test]
fn a_local_trait_needs_no_send() {
    #[advised(dyn, ?Send)]
    trait Count {
        async fn add(&self, step: Rc<u8>) -> u8;
    }

    impl Count for Cell<u8> {
        async fn add(&self, step: Rc<u8>) -> u8 {
            self.get() + *step
        }
    }

    let (aspect, calls) = counter();
    #[expect(clippy::arc_with_non_send_sync)]
    let count: Arc<dyn Count> = Arc::new(proxy!(CountProxy, Cell::new(1), aspect));
    assert_eq!((block_on(count.add(Rc::new(2))), calls.get()), (3, 1));
}

#[test]
fn an_impl_can_be_woven_in_place() {
    static CALLS: std::sync::LazyLock<(Counter,)> = std::sync::LazyLock::new(Default::default);

    #[advised(dyn)]
    trait Job {
        async fn step(&self) {}
        async fn run(&self);
    }

    #[advised(with = CALLS)]
    impl Job for Next {
        async fn step(&self) {}
        async fn run(&self) {
            self.step().await;
        }
    }

    block_on((Arc::new(Next) as Arc<dyn Job>).run());
    assert_eq!(CALLS.0.get(), 2);
}
