//! A pin-level, timing-checked model of parallel NOR flash.

mod chip;
mod commands;
mod event;
mod flash;
mod instant;
mod pace;
mod part;
mod signals;
mod units;

pub use chip::Fault;
pub use event::{
    BusCycle, CycleKind, Detail, Event, Finding, Margin, Operation, OperationKind, Tightest,
    Unverified,
};
pub use flash::{BurstPosition, Flash, OutOfRange};
pub use pace::{Corner, Pace};
pub use part::{
    Bank, Block, Burst, Command, CommandSet, CrcSettings, Latency, Limit, Part, PartError,
    Protection, Quirk, Rule, RuleKind, Standing, Task, TaskTime, WaitLevel,
};
pub use signals::{Bits, Inputs, Outputs, Pin, Vid, Vpp, Width};
pub use units::{ByteAddr, Hertz, ParseError, Picos, WordAddr};
