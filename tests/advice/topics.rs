//! Compiled once per engine.

#[path = "aiming.rs"]
mod aiming;
#[path = "around.rs"]
mod around;
#[path = "binding.rs"]
mod binding;
#[path = "cflow.rs"]
mod cflow;
#[path = "crowded_scope.rs"]
mod crowded_scope;
#[path = "errors.rs"]
mod errors;
#[path = "introductions.rs"]
mod introductions;
#[path = "join_point.rs"]
mod join_point;
#[path = "lending.rs"]
mod lending;
#[path = "lifecycle.rs"]
mod lifecycle;
#[path = "panics.rs"]
mod panics;
#[path = "precedence.rs"]
mod precedence;
#[path = "refusals.rs"]
mod refusals;
#[path = "replay.rs"]
mod replay;
#[path = "soundness.rs"]
mod soundness;
