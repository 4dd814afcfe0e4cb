use aop_core::prelude::*;

#[derive(Annotation)]
#[allowed_on(method)]
struct Role(&'static str);

const ADMIN: Role = Role("admin");

struct Guard;

#[aspect]
impl Guard {
    #[before("@annotation(role)")]
    fn deny(&self, role: &Role) -> Result<(), String> {
        Err(role.0.into())
    }
}

static ASPECTS: (Guard,) = (Guard,);

#[annotation(ADMIN)]
#[advised(with = ASPECTS)]
fn close() -> Result<(), String> {
    Ok(())
}

fn main() {
    assert_eq!(close(), Err("admin".into()));
}
