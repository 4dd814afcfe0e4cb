use aop_core::prelude::*;

#[advised(dyn)]
trait Store {
    async fn put<T: Send>(&self, value: T);
    async fn clear(&mut self);
    fn keys(&self) -> impl Iterator<Item = String>;
}

#[advised(dyn)]
trait Repo {
    type Id;
}

#[advised]
trait Named {}

#[advised(dyn)]
trait Service: Named {
    async fn run(&self);
}

#[advised(dyn)]
trait Bank {
    async fn withdraw(&self);
}

async fn through_a_reference(bank: &dyn Bank) {
    bank.withdraw().await;
}

fn main() {}
