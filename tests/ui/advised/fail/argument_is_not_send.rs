use aop_core::prelude::*;

#[advised]
trait Bank {
    async fn open(&self, owner: std::rc::Rc<str>);
}

fn main() {}
