//! Lifetime, const, defaulted and unsized parameters, higher-ranked bounds and `where` clauses.
use crate::harness::*;
use std::fmt::Debug;

struct SearchResult<T: Ord>(Vec<T>);
struct Page<T>(T);

#[advised]
trait Grid<'a, T: ?Sized + 'a, const N: usize = 2, U = u8>
where
    U: Debug + Default,
    for<'x> &'x T: Debug,
{
    fn cells(&self, seed: &'a T) -> [&'a T; N];
    fn fill<const M: usize>(&self, extra: [U; M]) -> String {
        format!("{extra:?}")
    }
    fn visit<F>(&self, visit: F, raw: for<'x> fn(&'x u8, &'a u8) -> &'x u8) -> u8
    where
        F: for<'x> Fn(&'x str) -> &'x str,
    {
        visit("abc").len() as u8 + raw(&1, &2)
    }
    fn search<K: Ord>(&self, key: K) -> SearchResult<K> {
        SearchResult(vec![key])
    }
    fn page<K>(&self, key: K) -> Page<K> {
        Page(key)
    }
    fn longest<'l, 's: 'l>(&self, one: &'s mut String, _other: &'l str) -> &'l str {
        one
    }
    fn callback<'c>(&self, callback: Box<dyn Fn(&'c str) -> usize + 'c>, text: &'c str) -> usize {
        callback(text)
    }
}

struct Target;

impl<'a> Grid<'a, str> for Target {
    fn cells(&self, seed: &'a str) -> [&'a str; 2] {
        [seed; 2]
    }
}

#[advised]
trait Convert<T> {
    fn convert(&self, value: u8) -> T;
}

impl<T: From<u8>> Convert<T> for Target {
    fn convert(&self, value: u8) -> T {
        value.into()
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let (grid, mut text) = (
        proxy!(GridProxy, Target, counter.clone()),
        String::from("x"),
    );
    assert_eq!(grid.cells(text.as_str()), ["x"; 2]);
    assert_eq!(grid.fill([1, 2, 3]), "[1, 2, 3]");
    assert_eq!(grid.visit(|text| &text[1..], |first, _| first), 3);
    assert_eq!((grid.search(4).0, grid.page('p').0), (vec![4], 'p'));
    assert_eq!(grid.callback(Box::new(str::len), &text), 1);
    assert_eq!(grid.longest(&mut text, ""), "x");
    let both = proxy!(ConvertProxy, Target, counter);
    assert_eq!(
        (
            Convert::<char>::convert(&both, 97),
            Convert::<u64>::convert(&both, 2)
        ),
        ('a', 2)
    );
    assert_eq!(calls.get(), 9);
}
