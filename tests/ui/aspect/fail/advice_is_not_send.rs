use aop_core::prelude::*;

struct Serial(std::sync::Mutex<()>);

#[aspect]
impl Serial {
    #[around]
    async fn one_at_a_time<C: AsyncCall>(&self, mut call: C) -> C::Output {
        let _guard = self.0.lock().unwrap();
        call.proceed().await
    }
}

fn main() {
    Weaver::new().add(Serial(().into())).unwrap();
}
