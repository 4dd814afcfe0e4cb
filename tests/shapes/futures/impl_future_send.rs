//! A generic trait returns `impl Future + Send` with no `Send`, `Sync` or `'static` supertrait to lean on.
use crate::harness::*;

#[advised]
trait Ferry<Cargo> {
    type Receipt;
    fn carry(&self, cargo: Cargo, port: &str) -> impl Future<Output = Self::Receipt> + Send;
}

struct Target;

impl<'c> Ferry<&'c [u32]> for Target {
    type Receipt = String;
    async fn carry(&self, cargo: &'c [u32], port: &str) -> String {
        std::future::ready(()).await;
        format!("{} to {port}", cargo.iter().sum::<u32>())
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let cargo = vec![2, 3];
    let proxy = proxy!(FerryProxy, Target, counter);
    let future = proxy.carry(cargo.as_slice(), "north");
    assert_send(&future);
    assert_eq!(block_on(future), "5 to north");
    assert_eq!(calls.get(), 1);
}
