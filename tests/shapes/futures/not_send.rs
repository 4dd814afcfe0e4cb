//! The target, the arguments, the results and a native future are all `!Send`.
use crate::harness::*;
use std::cell::RefCell;
use std::rc::Rc;

#[advised(?Send)]
trait Noticeboard {
    fn post(&self, note: Rc<str>) -> usize;
    async fn swap(&self, note: Rc<str>) -> Option<Rc<str>>;
}

struct Target(Rc<RefCell<Vec<Rc<str>>>>);

impl Noticeboard for Target {
    fn post(&self, note: Rc<str>) -> usize {
        self.0.borrow_mut().push(note);
        self.0.borrow().len()
    }
    async fn swap(&self, note: Rc<str>) -> Option<Rc<str>> {
        let old = self.0.borrow_mut().pop();
        std::future::ready(()).await;
        self.post(note);
        old
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(NoticeboardProxy, Target(Rc::default()), counter);
    assert_eq!(proxy.post("lost".into()), 1);
    assert_eq!(
        block_on(proxy.swap("found".into())).as_deref(),
        Some("lost")
    );
    assert_eq!(calls.get(), 2);
}
