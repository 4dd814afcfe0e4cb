use aop_core::prelude::*;

struct Counter(std::cell::Cell<u32>);

#[aspect]
impl Counter {
    #[before]
    fn count(&self) {
        self.0.set(self.0.get() + 1);
    }
}

fn main() {
    Counter(0.into()).count();
}
