use aop_core::prelude::*;

struct Audit(u32);

#[aspect]
impl Audit {
    #[before]
    fn mutable(&mut self) {
        self.0 += 1;
    }

    #[before]
    async fn waits(&self) {}

    #[around]
    fn not_generic(&self, _call: &mut u8) {}

    #[around]
    async fn wrong_bound<C: Call>(&self, mut call: C) -> C::Output {
        call.proceed()
    }

    #[around]
    fn with_join_point<C: Call>(&self, _jp: &JoinPoint, mut call: C) -> C::Output {
        call.proceed()
    }

    #[after]
    unsafe fn risky(&self) {}

    #[after]
    fn generic<T>(&self) {}

    #[introduce]
    fn no_state(&self) {}

    #[check]
    fn check(&self, _: &Signature) {}

    #[pointcut("args(amount)")]
    fn paying(amount: &u64) {}
}

fn main() {
    Weaver::new().add(Audit(0)).unwrap();
}
