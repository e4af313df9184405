//! A pin-level, timing-checked model of parallel NOR flash.

mod event;
mod pace;
mod signals;
mod units;

pub use event::{
    BusCycle, CycleKind, Detail, Event, Finding, Margin, Operation, OperationKind, Tightest,
    Unverified,
};
pub use pace::{Corner, Pace};
pub use signals::{Bits, Inputs, Outputs, Pin, Vid, Vpp, Width};
pub use units::{ByteAddr, Hertz, ParseError, Picos, WordAddr};
