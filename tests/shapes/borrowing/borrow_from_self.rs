//! Returns borrow from `self` by elision, nested in other types, and outlive a borrowed argument.
use crate::harness::*;

struct Page<'a>(&'a [String]);

#[advised]
trait Glossary {
    fn find(&self, prefix: &str) -> Option<&str>;
    fn entry(&self, index: usize) -> Result<&str, &[String]>;
    fn page(&self) -> Page<'_>;
}

struct Target(Vec<String>);

impl Glossary for Target {
    fn find(&self, prefix: &str) -> Option<&str> {
        self.0
            .iter()
            .map(String::as_str)
            .find(|word| word.starts_with(prefix))
    }
    fn entry(&self, index: usize) -> Result<&str, &[String]> {
        self.0.get(index).map(String::as_str).ok_or(&self.0)
    }
    fn page(&self) -> Page<'_> {
        Page(&self.0[1..])
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(
        GlossaryProxy,
        Target(vec!["keel".into(), "mast".into()]),
        counter
    );
    let found = {
        let prefix = String::from("ma");
        proxy.find(&prefix)
    };
    assert_eq!(found, Some("mast"));
    assert_eq!(proxy.entry(0), Ok("keel"));
    assert_eq!(proxy.entry(7).unwrap_err().len(), 2);
    assert_eq!(proxy.page().0, ["mast"]);
    assert_eq!(calls.get(), 4);
}
