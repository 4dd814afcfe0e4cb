//! `#[advised]` on an inherent impl.
use crate::harness::*;
use std::collections::HashMap;
use std::pin::Pin;

#[derive(Debug, Clone, Default)]
struct Ledger {
    entries: Vec<i64>,
}

#[advised]
impl Ledger {
    const LIMIT: usize = 2;

    fn new() -> Self {
        Self::default()
    }
    #[must_use]
    const fn target(&self) -> usize {
        self.entries.len()
    }
    fn post(&mut self, amount: i64) -> Result<&mut i64, [i64; Self::LIMIT]> {
        self.entries.push(amount);
        Ok(self.entries.last_mut().unwrap())
    }
    async fn total(&self) -> i64 {
        self.entries.iter().sum()
    }
    fn with(mut self, amount: i64) -> Self {
        self.entries.push(amount);
        self
    }
    fn copy(&self) -> Self {
        self.clone()
    }
    fn merge(&mut self, other: &Self) -> &mut Self {
        self.entries.extend(&other.entries);
        self
    }
    fn by_year(&self) -> HashMap<u16, Self> {
        [(2000, self.clone())].into()
    }
    #[advised(skip)]
    fn entries(&self) -> impl Iterator<Item = &i64> {
        self.entries.iter()
    }
}

struct Window<'a, T, const N: usize>(&'a [T; N]);

#[advised]
impl<T: Clone, const N: usize> Window<'_, T, N>
where
    T: Default,
{
    async fn get(&self, index: usize) -> T {
        self.0.get(index).cloned().unwrap_or_default()
    }
    fn pinned(self: Pin<&mut Self>) -> usize {
        N
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut ledger = proxy!(LedgerProxy, Ledger::new(), counter.clone()).with(1);
    *ledger.post(2).unwrap() += 1;
    let copy = ledger.copy();
    assert_eq!(ledger.merge(&copy).target(), 4);
    assert_send(&ledger.total());
    assert_eq!((block_on(ledger.total()), ledger.entries().count()), (8, 4));
    assert_eq!(
        copy.by_year()[&2000].entries,
        LedgerProxy::into_target(copy.clone()).entries
    );
    assert_eq!(calls.get(), 7);

    let cells = [std::rc::Rc::new(5)];
    let mut window = proxy!(WindowProxy, Window(&cells), counter);
    assert_eq!(
        (
            *block_on(window.get(0)),
            Pin::new(&mut window).pinned(),
            calls.get()
        ),
        (5, 1, 9)
    );
}
