//! `Self` inside containers, builders that return `&mut Self`, constructors and adaptors.
use crate::harness::*;

struct Doubled<S>(S);

#[advised]
trait Cell: Sized {
    fn new(size: u32) -> Self;
    fn size(&self) -> u32;
    fn grow(&mut self, by: u32) -> &mut Self;
    fn split(self) -> (Self, Option<Self>);
    fn merge(&self, others: Vec<Self>, spare: Option<&mut Self>) -> std::io::Result<Box<Self>>;
    async fn checked(self) -> Result<Self, String>;
    #[advised(skip)]
    fn doubled(self) -> Doubled<Self> {
        Doubled(self)
    }
    #[advised(skip)]
    fn largest(&self, all: &[Self]) -> u32;
    fn same(&self) -> bool
    where
        Self: PartialEq,
    {
        self.eq(self)
    }
}

#[derive(PartialEq)]
struct Target(u32);

impl Cell for Target {
    fn new(size: u32) -> Self {
        Self(size)
    }
    fn size(&self) -> u32 {
        self.0
    }
    fn grow(&mut self, by: u32) -> &mut Self {
        self.0 += by;
        self
    }
    fn split(self) -> (Self, Option<Self>) {
        (Self(1), Some(Self(self.0 - 1)))
    }
    fn merge(&self, others: Vec<Self>, spare: Option<&mut Self>) -> std::io::Result<Box<Self>> {
        let spare = spare.map_or(0, |spare| std::mem::take(&mut spare.0));
        Ok(Box::new(Self(self.0 + self.largest(&others) + spare)))
    }
    async fn checked(self) -> Result<Self, String> {
        Ok(self)
    }
    fn largest(&self, all: &[Self]) -> u32 {
        all.iter().map(Self::size).max().unwrap()
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut cell = proxy!(CellProxy, Target::new(2), counter.clone());
    assert_eq!(cell.grow(1).grow(2).size(), 5);
    let (small, large) = cell.split();
    let mut spare = proxy!(CellProxy, Target(10), counter);
    let merged = small.merge(vec![large.unwrap()], Some(&mut spare)).unwrap();
    let checked = block_on(merged.checked()).unwrap();
    assert_eq!(
        (checked.same(), spare.size(), checked.doubled().0.size()),
        (true, 0, 15)
    );
    assert_eq!(calls.get(), 9);
}
