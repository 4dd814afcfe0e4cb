use aop_core::prelude::*;

struct InAt;

#[aspect(at = "witin(crate::bank)")]
impl InAt {
    #[before]
    fn log(&self) {}
}

struct InAdvice;

#[aspect]
impl InAdvice {
    #[before("execution(fn withdraw(..) && args(amount)")]
    fn before(&self, amount: &u64) {
        println!("{amount}");
    }

    #[after("within(bank) & args()")]
    fn after(&self) {}

    #[after_returning("call(* *(..))", returning = left)]
    fn after_returning(&self, left: &u64) {
        println!("{left}");
    }

    #[after_throwing("@anotation(Secured)")]
    fn after_throwing(&self) {}

    #[around("execution(withdraw)")]
    fn around<C: Call>(&self, mut call: C) -> C::Output {
        call.proceed()
    }

    #[before(within(bank))]
    fn unquoted(&self) {}
}

struct Elsewhere;

#[aspect]
#[declare_error("within(api) &&", "not in the API")]
impl Elsewhere {
    #[pointcut("within(bank::)")]
    fn banking() {}

    #[check("regex(\"(\")")]
    fn check(&self, _: &Signature) -> Result<(), String> {
        Ok(())
    }

    #[introduce("bean([)")]
    fn state(&self) -> u8 {
        0
    }

    #[per_flow("within(“bank”)")]
    fn flow(&self) -> u8 {
        0
    }

    #[before("banking()")]
    fn log(&self) {}
}

struct PerCall;

#[aspect]
#[declare_error("cflow(within(api))", "not from the API")]
impl PerCall {}

fn main() {
    Weaver::new().add(InAt).unwrap();
    Weaver::new().add(InAdvice).unwrap();
    Weaver::new().add(advisor!(Elsewhere, at = "banking()")).unwrap();
}
