//! Bus masters: plain state machines that the kernel steps, so that a task wakes only when its
//! whole transaction has ended.

mod apb;
mod avalon;
mod axi4;
mod axi4_lite;
mod axi4_write;
mod wishbone;
mod words;

use std::cell::Cell;
use std::ops::RangeInclusive;

use anyhow::Result;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

pub use self::apb::Apb;
pub(crate) use self::apb::ApbMaster;
pub use self::avalon::Avalon;
pub(crate) use self::avalon::AvalonMaster;
pub(crate) use self::axi4::Axi4Master;
pub use self::axi4::{Axi4, Beat, Burst, BurstKind};
pub use self::axi4_lite::Axi4Lite;
pub(crate) use self::axi4_lite::Axi4LiteMaster;
pub use self::wishbone::Wishbone;
pub(crate) use self::wishbone::WishboneMaster;
pub use self::words::Transfer;
use crate::design::Design;
use crate::ports::{Direction, Field, Ports, WordSet, facing};

/// Drives some ports of the design, clock by clock. [`master`](crate::master) has an example.
pub trait Master: 'static {
    /// Looks at the ports before a rising edge. Returns whether it has anything to do at that edge;
    /// if not, it promises to have nothing until one of its outputs changes or a task asks.
    ///
    /// It may be called several times for one edge, and only the last call counts.
    fn sample(&mut self, ports: &Ports) -> bool;

    /// Acts on the last sample, after the edge. Returns whether a transaction ended, without which
    /// the task that waits for it sleeps on; or how the design broke the protocol, which fails the
    /// test.
    fn clock(&mut self, ports: &mut Ports) -> Result<bool, String>;

    /// Drops every transaction, and leaves the bus idle. It is called when the master is attached,
    /// and whenever the design is reset. The other two are not called during a reset.
    fn reset(&mut self, ports: &mut Ports);
}

/// The response to an AXI transfer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Response {
    /// OKAY.
    #[default]
    Okay,
    /// EXOKAY, which no request of ours invites.
    ExclusiveOkay,
    /// SLVERR, PSLVERR, or Wishbone's ERR.
    SlaveError,
    /// DECERR.
    DecodeError,
}

impl Response {
    fn from_bits(bits: u64) -> Self {
        [Self::Okay, Self::ExclusiveOkay, Self::SlaveError, Self::DecodeError][bits as usize & 3]
    }

    fn check(self, address: u64) -> Result<(), BusError> {
        match self {
            Self::Okay => Ok(()),
            response => Err(BusError::Refused { address, response }),
        }
    }
}

/// Why a transaction brought no data.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BusError {
    /// The design answered with an error.
    #[error("the design answered {response:?} at {address:X}h")]
    Refused {
        /// The address of the transfer.
        address: u64,
        /// Its response.
        response: Response,
    },
    /// The design answered with Wishbone's RTY.
    #[error("the design asked for a retry at {address:X}h")]
    Retry {
        /// The address of the transfer.
        address: u64,
    },
    /// The design was reset before it answered.
    #[error("the design was reset during a bus transaction")]
    Reset,
    /// The request is not legal on this bus.
    #[error("illegal request: {0}")]
    Illegal(String),
}

/// How often a master dawdles. The default is never.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pacing {
    /// The chance, in each clock, that a request which is due is held back. At most 99.
    pub idle_percent: u32,
    /// The chance, in each clock, that a response is left waiting. At most 99.
    pub stall_percent: u32,
}

/// A master's pacing, and the dice for it.
struct Pacer {
    pacing: Pacing,
    dice: ChaCha8Rng,
}

impl Pacer {
    fn new(dice: ChaCha8Rng) -> Self {
        Self { pacing: Pacing::default(), dice }
    }

    fn may_request(&mut self) -> bool {
        self.goes_ahead(self.pacing.idle_percent)
    }

    fn may_accept(&mut self) -> bool {
        self.goes_ahead(self.pacing.stall_percent)
    }

    fn goes_ahead(&mut self, percent: u32) -> bool {
        percent == 0 || !self.dice.random_ratio(percent.min(99), 100)
    }
}

/// Finds the ports of one bus: its prefix and the standard name in any letter case, perhaps with
/// `_i` or `_o` behind, or `i_` or `o_` in front.
#[non_exhaustive]
pub struct Finder<'a> {
    pub(crate) design: &'a Design,
    pub(crate) prefix: &'a str,
    /// Those that have been found. An idle master sleeps until one changes.
    pub(crate) outputs: Cell<WordSet>,
}

impl Finder<'_> {
    /// An input of the design. An error lists the ports that would fit.
    pub fn input(&self, name: &str, widths: RangeInclusive<usize>) -> Result<Field> {
        self.required(name, Direction::In, widths)
    }

    /// An output of the design.
    pub fn output(&self, name: &str, widths: RangeInclusive<usize>) -> Result<Field> {
        self.required(name, Direction::Out, widths)
    }

    /// Whether the design has the port. If not, `Field::default()` can stand for it.
    pub fn has(&self, name: &str) -> bool {
        [Direction::In, Direction::Out].iter().any(|side| self.existing(name, *side).is_some())
    }

    fn existing(&self, name: &str, direction: Direction) -> Option<&'static str> {
        let wanted = format!("{}{name}", self.prefix);
        let side = if direction == Direction::In { 'i' } else { 'o' };
        let forms = [format!("{wanted}_{side}"), format!("{side}_{wanted}"), wanted];
        let mut ports = facing(self.design, direction).map(|port| port.name);
        ports.find(|port| forms.iter().any(|form| form.eq_ignore_ascii_case(port)))
    }

    /// The one of `names` that the design uses, or else the first.
    fn spelling(&self, names: &[&'static str], direction: Direction) -> &'static str {
        names.iter().find(|name| self.existing(name, direction).is_some()).unwrap_or(&names[0])
    }

    fn required(
        &self,
        name: &str,
        direction: Direction,
        widths: RangeInclusive<usize>,
    ) -> Result<Field> {
        let plain = format!("{}{name}", self.prefix);
        self.field(self.existing(name, direction).unwrap_or(&plain), direction, widths)
    }

    /// Every port is found here, or a master would sleep through its changes.
    fn field(
        &self,
        signal: &str,
        direction: Direction,
        widths: RangeInclusive<usize>,
    ) -> Result<Field> {
        let field = Field::find(self.design, signal, direction, widths)?;
        if direction == Direction::Out {
            self.outputs.set(self.outputs.get() | field.word_set());
        }
        Ok(field)
    }

    /// A port that the design may leave out, and that then reads as 0.
    fn optional(&self, name: &str, direction: Direction, most: usize) -> Result<Field> {
        let port = self.existing(name, direction);
        port.map_or(Ok(Field::default()), |port| self.field(port, direction, 1..=most))
    }
}

impl Field {
    /// Refuses an address that this port would cut short.
    fn check_address(self, address: u64) -> Result<(), BusError> {
        match address.checked_shr(self.width()) {
            Some(1..) => Err(BusError::Illegal(format!(
                "{address:X}h does not fit an address of {} bits",
                self.width()
            ))),
            _ => Ok(()),
        }
    }
}
