//! The norbench flash controller on the norbench harness: its bench, its tests, and the command
//! line.

mod bench;
#[doc(hidden)]
pub mod cli;
pub mod controller;
mod mismatch;
mod program;
mod random;
mod raw_port;
mod regression;
pub mod timing;

pub use bench::{Bench, SimBus};
