use aop_core::prelude::*;

struct Audit;

#[aspect]
impl Audit {
    #[before("within(bank)")]
    fn unmentioned(&self, _amount: &u64) {}

    #[before("args(.., amuont)")]
    fn misspelt(&self, _amount: &u64) {}

    #[after_returning]
    fn no_option(&self, _left: &u64) {}

    #[after_throwing(throwing = eror)]
    fn misspelt_option(&self, _error: &String) {}

    #[before("args(amount) || within(bank)")]
    fn on_one_side(&self, _amount: &u64) {}

    #[before("args(amount)")]
    fn by_value(&self, _amount: u64) {}

    #[before("args(amount)")]
    fn mutable(&self, _amount: &mut u64) {}

    #[before("args(value)")]
    fn any_type(&self, _value: &dyn std::fmt::Debug) {}
}

fn main() {
    Weaver::new().add(Audit).unwrap();
}
