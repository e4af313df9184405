//! What the bindings for SystemVerilog, Python and C share, so that they give the same findings
//! and the same report. It serves those three crates, and may change in any release.
//!
//! A [`Session`] is one flash with its verdict, its files and its back door. [`Wired`] puts it on
//! the nets of an event-driven simulator, and [`Cycles`] behind whole reads and writes.

mod back_door;
mod cycles;
mod log;
mod options;
mod session;
mod wired;

pub use cycles::Cycles;
pub use log::{Message, Tone};
pub use options::{Options, parse_pace};
pub use session::Session;
pub use wired::{BINV, Drive, Level, Lines, Pins, Wired};
