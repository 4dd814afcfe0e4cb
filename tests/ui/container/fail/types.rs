use aop_container::prelude::*;
use std::sync::Arc;

#[component]
struct OwnState {
    count: u32,
}

#[component(stop = Self::close)]
struct Pool;

impl Pool {
    fn close(&mut self) {}
}

#[component]
fn not_send() -> Result<u8, Box<dyn std::error::Error>> {
    Ok(0)
}

#[component(aspect)]
struct NoAdvice;

struct Plain;

fn takes(_: Arc<Woven<Plain>>) {}

fn main() {
    let _ = components![Plain];
}
