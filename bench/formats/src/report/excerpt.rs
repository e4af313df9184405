//! The pins around a finding, for drawing it.

use norbench_model::{Bits, Inputs, Picos};

/// The levels on the flash's pins, from `time` until the next frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// When they began.
    pub time: Picos,
    /// What the host drove.
    pub inputs: Inputs,
    /// The data bus, whichever end drove it.
    pub dq: Bits,
    /// WAIT.
    pub wait: Bits,
    /// Ready/busy.
    pub ry_by: Bits,
}

impl Frame {
    /// A frame of these levels.
    pub fn new(time: Picos, inputs: Inputs, dq: Bits, wait: Bits, ry_by: Bits) -> Self {
        Self { time, inputs, dq, wait, ry_by }
    }
}

/// The last changes before the first finding of a rule, and a few after it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Excerpt {
    /// The rule.
    pub rule: String,
    /// The pins, in order of time.
    pub frames: Vec<Frame>,
}

impl Excerpt {
    /// The excerpt for `rule`.
    pub fn new(rule: impl Into<String>, frames: Vec<Frame>) -> Self {
        Self { rule: rule.into(), frames }
    }
}
