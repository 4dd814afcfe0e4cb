//! The receiver is `self: Box<Self>`, called through a boxed trait object.
use crate::harness::*;

#[advised]
trait Voucher {
    fn redeem(self: Box<Self>, shop: &str) -> String;
}

struct Target(String);

impl Voucher for Target {
    fn redeem(self: Box<Self>, shop: &str) -> String {
        self.0 + " at " + shop
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(VoucherProxy, Target("tea".into()), counter);
    let erased: Box<dyn Voucher> = Box::new(proxy);
    assert_eq!(erased.redeem("kiosk"), "tea at kiosk");
    assert_eq!(calls.get(), 1);
}
