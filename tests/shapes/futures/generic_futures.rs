//! Async methods over generic types get the `Send` bounds that their futures need.
use crate::harness::*;
use std::fmt::Display;
use std::pin::Pin;
use std::sync::Arc;

#[advised]
trait Repository<Key> {
    type Row;
    async fn find(&self, key: &Key) -> Option<Self::Row>;
    async fn first(&mut self, keys: Vec<Key>) -> Result<Self::Row, String> {
        let found = self.find(&keys[0]).await;
        Ok(found.ok_or("missing")?)
    }
    async fn show<T: Display>(
        &self,
        value: T,
        shared: Arc<T>,
        more: &impl Display,
        _: impl Sized,
    ) -> String {
        format!("{value}{shared}{more}")
    }
    async fn rows(&self) -> impl Iterator<Item = u8> {
        0..2
    }
    async fn boxed(&self, early: bool) -> Box<dyn Display + Send> {
        if early {
            return Box::new(1);
        }
        Box::new("late")
    }
    async fn stop(&self) -> ! {
        panic!("stopped")
    }
    async fn connect(name: &str) -> usize {
        name.len()
    }
    fn plain(&self) -> impl Future<Output = u8> {
        async { 3 }
    }
    fn unborrowed<'a>(&'a self, text: &str) -> Pin<Box<dyn Future<Output = usize> + 'a>> {
        Box::pin(std::future::ready(text.len()))
    }
}

struct Target;

impl Repository<u8> for Target {
    type Row = char;
    async fn find(&self, key: &u8) -> Option<char> {
        Some(*key as char)
    }
}

fn spawnable<R: Repository<u8, Row: Send> + Send + Sync>(
    repository: &mut R,
) -> impl Future<Output = Result<R::Row, String>> + Send {
    repository.first(vec![98])
}

fn connect<R: Repository<u8>>(_: &R) -> usize {
    block_on(R::connect("db"))
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut proxy = proxy!(RepositoryProxy, Target, counter);
    assert_eq!(block_on(spawnable(&mut proxy)), Ok('b'));
    let all = async {
        let shown = proxy.show(1, Arc::new(2), &3, ()).await;
        (
            shown,
            proxy.find(&97).await,
            proxy.rows().await.count(),
            proxy.boxed(true).await.to_string(),
        )
    };
    assert_send(&all);
    assert_eq!(block_on(all), ("123".into(), Some('a'), 2, "1".into()));
    let unborrowed = proxy.unborrowed(&String::from("four"));
    assert_eq!(
        (
            block_on(proxy.plain()),
            block_on(unborrowed),
            connect(&proxy)
        ),
        (3, 4, 2)
    );
    drop(proxy.stop());
    assert_eq!(calls.get(), 7);
}
