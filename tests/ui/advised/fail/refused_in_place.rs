use aop_core::prelude::*;

struct Policy;

#[aspect]
impl Policy {
    #[declare_error("execution(fn withdraw(..))", "withdrawals go through `Teller`")]
    fn no_withdrawals() {}
}

struct Timer;

#[aspect]
impl Timer {
    #[around]
    fn time<C: Call>(&self, mut call: C) -> C::Output {
        call.proceed()
    }
}

static ASPECTS: (Policy, Timer) = (Policy, Timer);

#[advised(with = ASPECTS)]
fn withdraw() {}

#[advised(with = ASPECTS)]
async fn audit() {}

fn main() {
    withdraw();
    let mut context = std::task::Context::from_waker(std::task::Waker::noop());
    let _ = std::pin::pin!(audit()).poll(&mut context);
}
