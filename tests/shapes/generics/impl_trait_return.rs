//! Methods return an `impl Trait` that is not a future, bare or nested inside a `Result`.
use crate::harness::*;

#[advised]
trait Orchard {
    fn rows(&self) -> impl Iterator<Item = &u32> + '_;
    fn grafter(&self, row: usize) -> Result<impl Fn(u32) -> u32, String>;
}

struct Target(Vec<u32>);

impl Orchard for Target {
    fn rows(&self) -> impl Iterator<Item = &u32> + '_ {
        self.0.iter().rev()
    }
    fn grafter(&self, row: usize) -> Result<impl Fn(u32) -> u32, String> {
        let trees = self.0.get(row).ok_or("no such row")?;
        Ok(move |extra| trees + extra)
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(OrchardProxy, Target(vec![3, 8]), counter);
    assert_eq!(proxy.rows().copied().collect::<Vec<_>>(), [8, 3]);
    assert_eq!(proxy.grafter(1).unwrap()(2), 10);
    assert_eq!(proxy.grafter(9).err().unwrap(), "no such row");
    assert_eq!(calls.get(), 3);
}
