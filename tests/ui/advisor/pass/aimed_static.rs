use aop_core::prelude::*;

struct Deny;

#[aspect]
impl Deny {
    #[before]
    fn deny(&self) -> Result<(), String> {
        Err("denied".into())
    }
}

aspects! {
    static ASPECTS: (Deny,) = (advisor!(Deny, at = "execution(fn close())"),);
}

#[advised(with = ASPECTS)]
fn open() {}

#[advised(with = ASPECTS)]
fn close() -> Result<(), String> {
    Ok(())
}

fn main() {
    open();
    assert_eq!(close(), Err("denied".into()));
}
