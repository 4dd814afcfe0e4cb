use aop_core::prelude::*;

struct Audit;

#[aspect]
impl Audit {
    #[before]
    fn log(&self) {}
}

static ASPECTS: (Audit,) = (Audit,);
static NO_COMMA: Audit = Audit;

#[advised(with = ASPECTS)]
const fn constant() {}

#[advised(with = NO_COMMA)]
fn single() {}

#[advised(with = ASPECTS)]
mod outer {
    #[cfg(false)]
    mod in_another_file;
}

#[advised(with = ASPECTS)]
#[annotation(())]
mod annotated {}

fn main() {
    (constant(), single());
}
