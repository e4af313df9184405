//! What a part offers for synchronous reads.

use serde::Deserialize;

use crate::units::Picos;

/// A part's synchronous reads, and the layout of its configuration register.
///
/// Every part has these fields: 15 asynchronous, 13:11 latency, 8 early WAIT, 7 sequential,
/// 6 rising edge, 3 no wrap, 2:0 length (1, 2, 3 for 4, 8, 16 words; 7 for continuous).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Burst {
    /// The register after power-up.
    pub reset_value: u16,
    /// The bits of `reset_value` that the datasheet gives.
    pub reset_known: u16,
    /// The latencies that may be set, in ascending order.
    pub latencies: Vec<Latency>,
    /// The fixed lengths that may be set, in words.
    pub lengths: Vec<u32>,
    /// Whether bit 7 may be cleared for interleaved order.
    pub interleaved: bool,
    /// The bit that makes WAIT active high. Without one, WAIT is active low.
    pub wait_polarity_bit: Option<u8>,
    /// The bit that holds each word for two clocks.
    pub data_hold_bit: Option<u8>,
    /// The bit that enables bus invert.
    pub bus_invert_bit: Option<u8>,
    /// The bit that makes RP low a power-down.
    pub power_down_bit: Option<u8>,
    /// Whether a reset leaves the power-down bit as it is.
    pub reset_keeps_power_down: bool,
    /// A burst that starts at s waits s mod 4 data cycles at the first multiple of this many words.
    pub wait_boundary_words: u32,
    /// Whether WAIT is asserted in the latency and after a fixed burst, as well as in wait states.
    pub wait_in_latency: bool,
    /// What WAIT does while E is low and G is high.
    pub wait_with_g_high: WaitLevel,
    /// What WAIT does in an asynchronous read.
    pub wait_when_asynchronous: WaitLevel,
    /// Whether a synchronous read of anything but the array repeats its word, or gives it once.
    pub single_read_repeats: bool,
}

/// One X-latency setting. With edge 0 latching the address, the first word is driven after edge
/// `clocks`, and sampled on the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Latency {
    /// The value of bits 13:11.
    pub clocks: u8,
    /// The shortest clock period that a controller should use with it. The first word is then
    /// valid tKHQV after its edge, like any other.
    pub min_period: Picos,
    /// The period below which the model raises a violation, if the datasheet has a table of them.
    pub(crate) limit: Option<Picos>,
}

/// A state of WAIT.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WaitLevel {
    /// Not driven.
    Floating,
    /// Driven, and saying that data is not valid.
    Asserted,
    /// Driven, and saying that data is valid.
    Deasserted,
}
