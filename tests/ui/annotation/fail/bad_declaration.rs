use aop_core::prelude::*;

#[derive(Annotation)]
#[needs_aspect]
struct Unnamed;

#[derive(Annotation)]
#[needs_aspect(Audit)]
#[needs_aspect(Limit)]
struct Twice;

#[derive(Annotation)]
#[covers_supertraits(true)]
struct Valued;

fn main() {
    let _ = [Unnamed::PATH, Twice::PATH, Valued::PATH];
}
