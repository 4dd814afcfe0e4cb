//! An `#[async_trait]` trait mixes async, provided and plain methods and is called as `dyn`.
use crate::harness::*;

#[advised]
#[async_trait::async_trait]
trait Locker: Send + Sync {
    fn size(&self) -> usize;
    async fn open(&self, code: &str) -> anyhow::Result<&str>;
    async fn accepts(&self, code: &str) -> bool {
        self.open(code).await.is_ok()
    }
}

struct Target(String);

#[async_trait::async_trait]
impl Locker for Target {
    fn size(&self) -> usize {
        self.0.len()
    }
    async fn open(&self, code: &str) -> anyhow::Result<&str> {
        anyhow::ensure!(code == "42", "wrong code {code}");
        Ok(&self.0)
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(LockerProxy, Target("boots".into()), counter);
    let erased: &dyn Locker = &proxy;
    let future = erased.open("42");
    assert_send(&future);
    assert_eq!(block_on(future).unwrap(), "boots");
    assert_eq!(
        block_on(erased.open("7")).unwrap_err().to_string(),
        "wrong code 7"
    );
    assert_eq!((block_on(erased.accepts("42")), erased.size()), (true, 5));
    assert_eq!(calls.get(), 4);
}
