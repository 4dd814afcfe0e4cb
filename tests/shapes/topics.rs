//! Compiled once per engine.

#[path = "borrowing/mod.rs"]
mod borrowing;
#[path = "futures/mod.rs"]
mod futures;
#[path = "generics/mod.rs"]
mod generics;
#[path = "items/mod.rs"]
mod items;
#[path = "receivers/mod.rs"]
mod receivers;
#[path = "supertraits/mod.rs"]
mod supertraits;
#[path = "targets/mod.rs"]
mod targets;
