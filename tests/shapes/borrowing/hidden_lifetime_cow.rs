//! An argument type hides its lifetime parameter, written `Cow<str>` with no `'_`.
use crate::harness::*;
use std::borrow::Cow;

#[advised]
trait Labeller {
    fn label(&self, text: Cow<str>, suffix: Option<&str>) -> String;
}

struct Target;

impl Labeller for Target {
    fn label(&self, text: Cow<str>, suffix: Option<&str>) -> String {
        format!("{text}{}", suffix.unwrap_or("."))
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(LabellerProxy, Target, counter);
    let local = String::from("plum");
    assert_eq!(
        proxy.label(Cow::Borrowed(&local), Some(&local[..1])),
        "plump"
    );
    assert_eq!(proxy.label(Cow::Owned("fig".into()), None), "fig.");
    assert_eq!(calls.get(), 2);
}
