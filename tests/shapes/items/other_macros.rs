//! Traits that other attribute macros work on too.
use crate::harness::*;
use aop_core::Annotation;

#[derive(Annotation)]
struct Hot;

#[advised]
#[cfg_attr(test, mockall::automock)]
trait Prices {
    #[annotation(Hot)]
    fn price(&self, #[annotation(Hot)] item: u8) -> u8;
    async fn fetch(&self, name: &str) -> usize;
    #[advised(skip)]
    fn is_open(&self) -> bool;
}

#[advised]
#[mockall::automock]
#[async_trait::async_trait]
trait Rates {
    async fn rate(&self) -> u8;
}

#[test]
fn mocks_are_set_up_as_before_and_serve_as_targets() {
    let (counter, calls) = counter();
    let mut prices = MockPrices::new();
    prices.expect_price().returning(|item| item * 2);
    prices.expect_fetch().returning(str::len);
    prices.expect_is_open().return_const(true);
    let prices = proxy!(PricesProxy, prices, counter.clone());
    assert_eq!(
        (
            prices.price(2),
            block_on(prices.fetch("tea")),
            prices.is_open()
        ),
        (4, 3, true)
    );

    let mut rates = MockRates::new();
    rates.expect_rate().return_const(7);
    assert_eq!(block_on(proxy!(RatesProxy, rates, counter).rate()), 7);
    assert_eq!(calls.get(), 3);
}

#[advised]
#[trait_variant::make(Send)]
trait Poll {
    async fn votes(&self) -> u8;
}

impl Poll for u8 {
    async fn votes(&self) -> u8 {
        *self
    }
}

#[test]
fn trait_variant_may_add_a_supertrait() {
    let (counter, calls) = counter();
    assert_eq!(
        (block_on(proxy!(PollProxy, 5, counter).votes()), calls.get()),
        (5, 1)
    );
}
