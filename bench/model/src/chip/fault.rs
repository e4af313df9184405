//! Faults that a test can stage.

use crate::units::ByteAddr;

/// A defect of the chip. It lasts until `Flash::clear_faults`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Every program in the block that holds this byte takes its maximum time, changes only some
    /// of its bits, and reports an error.
    ProgramFails(ByteAddr),
    /// Every erase of the block that holds this byte does the same.
    EraseFails(ByteAddr),
    /// One bit keeps its level. A program or erase that needs the other level reports an error.
    StuckBit {
        /// The byte that holds the bit.
        at: ByteAddr,
        /// Which bit of it, from 0 to 7.
        bit: u8,
        /// The level that it is stuck at.
        level: bool,
    },
    /// Every operation in the block that holds this byte takes its maximum time.
    WornBlock(ByteAddr),
    /// No operation that starts from now on ends or can be suspended. A reset still stops it.
    NeverFinishes,
}

impl Fault {
    pub(crate) fn address(self) -> Option<ByteAddr> {
        match self {
            Fault::ProgramFails(at)
            | Fault::EraseFails(at)
            | Fault::StuckBit { at, .. }
            | Fault::WornBlock(at) => Some(at),
            Fault::NeverFinishes => None,
        }
    }
}
