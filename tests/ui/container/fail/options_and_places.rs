use aop_container::prelude::*;
use std::sync::Arc;

trait Clock: Send + Sync {}

#[component(lazzy)]
struct Misspelt;

#[component(provides(Clock))]
struct WithoutDyn;

#[component(scope(Request))]
struct WrongForm;

#[component]
enum Kind {}

struct Ledger;

#[component]
impl Ledger {}

#[component]
impl Clock for Ledger {}

#[component]
fn nothing() {}

#[component]
fn borrows(_: &Ledger, #[setting(url)] _: String, #[setting("${url}")] _: String) -> u8 {
    0
}

#[component]
fn core(_: Arc<u8>) -> core::ops::Range<u8> {
    0..1
}

#[settings]
struct Db;

fn main() {
    let _ = components![Misspelt, WithoutDyn, WrongForm, borrows];
}
