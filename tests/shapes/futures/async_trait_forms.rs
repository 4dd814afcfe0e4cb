//! `#[async_trait]` above `#[advised]`, without `Send`, generic, and with every receiver.
use crate::harness::*;
use async_trait::async_trait;
use std::rc::Rc;
use std::sync::Arc;

#[derive(aop_core::Annotation)]
struct Tag;

#[async_trait]
#[advised]
trait Above<T: Send>: Send + Sync {
    type Error;
    #[annotation(Tag)]
    async fn put(
        &mut self,
        #[annotation(Tag)] item: T,
        (_, count): (u8, u8),
    ) -> Result<u8, Self::Error>;
    async fn parse<V: Default>(&self, _text: &str) -> V
    where
        Self: Sized,
    {
        V::default()
    }
    async fn close(self: Box<Self>) -> u8 {
        1
    }
}

#[advised]
#[async_trait(?Send)]
trait Local {
    async fn share(&self, note: Rc<str>) -> Rc<str> {
        note
    }
}

#[advised]
#[async_trait]
trait Shared: Send + Sync {
    async fn run(self: Arc<Self>) -> u8 {
        2
    }
}

struct Target;

#[async_trait]
impl Above<char> for Target {
    type Error = ();
    async fn put(&mut self, _: char, pair: (u8, u8)) -> Result<u8, ()> {
        Ok(pair.1)
    }
}
impl Local for Target {}
impl Shared for Target {}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut above = proxy!(AboveProxy, Target, counter.clone());
    assert_eq!(
        (
            block_on(above.put('a', (1, 2))),
            block_on(above.parse::<u8>(""))
        ),
        (Ok(2), 0)
    );
    let erased: Box<dyn Above<char, Error = ()>> = Box::new(above);
    assert_eq!(block_on(erased.close()), 1);
    assert_eq!(
        &*block_on(proxy!(LocalProxy, Target, counter.clone()).share("n".into())),
        "n"
    );
    let shared: Arc<dyn Shared> = Arc::new(Target);
    assert_eq!(
        block_on(Arc::new(proxy!(SharedProxy, shared, counter)).run()),
        2
    );
    assert_eq!(calls.get(), 5);
}
