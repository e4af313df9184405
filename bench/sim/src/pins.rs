//! The words of a waveform assertion: levels and edges at the flash's pins.
//!
//! ```
//! use norbench_sim::model::Picos;
//! use norbench_sim::model::Pin::{Addr, CeN, OeN, WeN};
//! use norbench_sim::pins::{changes, falls, low, rises};
//!
//! fn check_two_writes(pins: &norbench_sim::Recording) -> norbench_sim::Result<()> {
//!     pins.expect_order(&[falls(CeN), falls(WeN), rises(WeN), rises(CeN)])?;
//!     pins.expect_count(rises(WeN), 2)?;
//!     pins.expect_time(falls(WeN), rises(WeN), Picos::ns(45)..=Picos::ns(60))?;
//!     pins.expect_never_while(low(OeN), low(WeN))?;
//!     pins.expect_never_while(changes(Addr), low(WeN))
//! }
//! ```

use std::fmt;
use std::rc::Rc;

use norbench_model::{Bits, Pin};

use crate::recording::Sample;

/// Is given the pins before and after a change. A level looks only at the latter.
type Test = Rc<dyn Fn(&Sample, &Sample) -> bool>;

/// A level, which holds for a while, or an edge, which happens at an instant. Where an edge is
/// wanted, a level stands for the instant at which it begins to hold.
#[derive(Clone)]
#[must_use]
pub struct Condition {
    text: String,
    test: Test,
    is_edge: bool,
}

/// The level of a pin that is low.
///
/// # Panics
/// If `pin` is no single line. So do [`high`], [`falls`] and [`rises`].
#[track_caller]
pub fn low(pin: Pin) -> Condition {
    at_level(pin, false)
}

/// The level of a pin that is high. RY/BY# is high when it floats, as its pull-up makes it.
#[track_caller]
pub fn high(pin: Pin) -> Condition {
    at_level(pin, true)
}

/// The edge at which a pin becomes low.
#[track_caller]
pub fn falls(pin: Pin) -> Condition {
    low(pin).begins(format!("{pin} falls"))
}

/// The edge at which a pin becomes high.
#[track_caller]
pub fn rises(pin: Pin) -> Condition {
    high(pin).begins(format!("{pin} rises"))
}

/// The edge at which a pin or any line of a bus changes.
pub fn changes(pin: Pin) -> Condition {
    let test = move |before: &Sample, after: &Sample| match pin {
        Pin::Addr => {
            let address = |it: &Sample| (it.inputs.addr, it.inputs.addr_known);
            address(before) != address(after)
        }
        Pin::Vpp => before.inputs.vpp != after.inputs.vpp,
        Pin::Dq => before.dq() != after.dq(),
        _ => line(pin, before) != line(pin, after),
    };
    Condition { text: format!("{pin} changes"), test: Rc::new(test), is_edge: true }
}

/// Any other level. `text` describes it in a failure, as in "the host drives dq".
pub fn when(text: &str, holds: impl Fn(&Sample) -> bool + 'static) -> Condition {
    Condition { text: text.to_owned(), test: Rc::new(move |_, now| holds(now)), is_edge: false }
}

impl Condition {
    /// Both at once. It is an edge if either is, with a level taken just after that edge.
    pub fn and(self, other: Self) -> Self {
        let (text, is_edge) = (format!("{self} and {other}"), self.is_edge || other.is_edge);
        let test = move |before: &Sample, after: &Sample| {
            (self.test)(before, after) && (other.test)(before, after)
        };
        Self { text, test: Rc::new(test), is_edge }
    }

    pub(crate) fn is_edge(&self) -> bool {
        self.is_edge
    }

    /// Whether it is so at `samples[index]`. No edge is at the first sample.
    pub(crate) fn holds(&self, samples: &[Sample], index: usize) -> bool {
        (self.test)(&samples[index.saturating_sub(1)], &samples[index])
    }

    /// Whether it comes about at `samples[index]`.
    pub(crate) fn happens(&self, samples: &[Sample], index: usize) -> bool {
        index > 0 && self.holds(samples, index) && (self.is_edge || !self.holds(samples, index - 1))
    }

    fn begins(self, text: String) -> Self {
        let test = move |before: &Sample, after: &Sample| {
            !(self.test)(before, before) && (self.test)(after, after)
        };
        Self { text, test: Rc::new(test), is_edge: true }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Condition({self})")
    }
}

#[track_caller]
fn at_level(pin: Pin, high: bool) -> Condition {
    let is_line = !matches!(pin, Pin::Addr | Pin::Dq | Pin::Vpp);
    assert!(is_line, "{pin} is neither just high nor low: use `changes` or `when`");
    let text = format!("{pin} is {}", if high { "high" } else { "low" });
    when(&text, move |sample| line(pin, sample) == Some(high))
}

/// The level of a single line, if it has one.
fn line(pin: Pin, sample: &Sample) -> Option<bool> {
    let known = |bits: Bits| (bits.known & 1 != 0).then_some(bits.value & 1 != 0);
    let Sample { inputs, outputs, .. } = sample;
    match pin {
        Pin::CeN => Some(inputs.ce_n),
        Pin::OeN => Some(inputs.oe_n),
        Pin::WeN => Some(inputs.we_n),
        Pin::RstN => Some(inputs.rst_n),
        Pin::AdvN => Some(inputs.adv_n),
        Pin::Clk => Some(inputs.clk),
        Pin::WpN => Some(inputs.wp_n),
        Pin::ByteN => Some(inputs.byte_n),
        Pin::Wait => known(outputs.wait),
        Pin::RyBy if outputs.ry_by.driven == 0 => Some(true),
        Pin::RyBy => known(outputs.ry_by),
        Pin::Binv => known(sample.binv()),
        Pin::Addr | Pin::Dq | Pin::Vpp => None,
    }
}
