//! Unused arguments with destructors are dropped after the body, last first, in sync and async methods.
use crate::harness::*;
use std::cell::RefCell;

struct Token<'a>(&'static str, &'a RefCell<Vec<&'static str>>);

impl Drop for Token<'_> {
    fn drop(&mut self) {
        self.1.borrow_mut().push(self.0);
    }
}

#[advised(?Send)]
trait Cloakroom {
    fn hand_in(&self, coat: Token<'_>, _: Token<'_>, _hat: Token<'_>);
    async fn hand_in_later(&self, coat: Token<'_>, _: Token<'_>, _hat: Token<'_>);
}

struct Target;

impl Cloakroom for Target {
    fn hand_in(&self, coat: Token<'_>, _: Token<'_>, _hat: Token<'_>) {
        coat.1.borrow_mut().push("body");
    }
    async fn hand_in_later(&self, coat: Token<'_>, _: Token<'_>, _hat: Token<'_>) {
        coat.1.borrow_mut().push("body");
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(CloakroomProxy, Target, counter);
    let log = RefCell::new(Vec::new());
    let token = |name| Token(name, &log);
    proxy.hand_in(token("coat"), token("bag"), token("hat"));
    assert_eq!(log.take(), ["body", "hat", "bag", "coat"]);
    let future = proxy.hand_in_later(token("coat"), token("bag"), token("hat"));
    assert_eq!(log.borrow().len(), 0);
    block_on(future);
    assert_eq!(log.take(), ["body", "hat", "bag", "coat"]);
    assert_eq!(calls.get(), 2);
}
