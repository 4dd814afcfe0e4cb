//! Methods return `&mut` borrowed from `&mut self` or from a `&mut` argument.
use crate::harness::*;

#[advised]
trait Pegboard {
    fn peg(&mut self, index: usize) -> Result<&mut u32, String>;
    fn last<'r>(&self, row: &'r mut [u32]) -> &'r mut u32;
    fn total(&self) -> u32;
}

struct Target([u32; 2]);

impl Pegboard for Target {
    fn peg(&mut self, index: usize) -> Result<&mut u32, String> {
        self.0.get_mut(index).ok_or(format!("no peg {index}"))
    }
    fn last<'r>(&self, row: &'r mut [u32]) -> &'r mut u32 {
        row.last_mut().unwrap()
    }
    fn total(&self) -> u32 {
        self.0.iter().sum()
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut proxy = proxy!(PegboardProxy, Target([1, 2]), counter);
    *proxy.peg(1).unwrap() += 10;
    assert_eq!(proxy.peg(5), Err("no peg 5".to_string()));
    assert_eq!(proxy.total(), 13);
    let mut row = [0, 0];
    *proxy.last(&mut row) = 9;
    assert_eq!(row, [0, 9]);
    assert_eq!(calls.get(), 4);
}
