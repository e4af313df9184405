//! Access that takes no time and no pins, for setting a test up and judging it.

use std::ops::Range;

use super::Flash;
use crate::chip::{Cell, Fault};
use crate::event::{Detail, Event};
use crate::instant::picos;
use crate::units::ByteAddr;

/// A range of bytes that does not lie within the array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{len} bytes at {start} do not fit in the array, which has {size} bytes")]
#[non_exhaustive]
pub struct OutOfRange {
    /// The first byte asked for.
    pub start: ByteAddr,
    /// How many were asked for.
    pub len: usize,
    /// The size of the array.
    pub size: u32,
}

impl Flash {
    fn range(&self, start: ByteAddr, len: usize) -> Result<Range<u32>, OutOfRange> {
        let size = self.part.size_bytes();
        let end = u32::try_from(len).ok().and_then(|len| start.0.checked_add(len));
        end.filter(|&end| end <= size).map(|end| start.0..end).ok_or(OutOfRange {
            start,
            len,
            size,
        })
    }

    /// Overwrites bytes of the array, whatever protects them.
    pub fn load(&mut self, start: ByteAddr, bytes: &[u8]) -> Result<(), OutOfRange> {
        let mut at = self.range(start, bytes.len())?.start;
        let chip = &mut self.device.chip;
        let (head, rest) = bytes.split_at((at as usize % 2).min(bytes.len()));
        for piece in [head].into_iter().chain(rest.chunks(2)) {
            let cell = match *piece {
                [low, high] => Cell::of(u16::from_le_bytes([low, high])),
                [byte] => {
                    let shift = 8 * (at & 1);
                    chip.array.get(at >> 1).with(u16::from(byte) << shift, 0xFF << shift)
                }
                _ => continue,
            };
            chip.store(at >> 1, cell);
            at += piece.len() as u32;
        }
        chip.trust(start.0.div_ceil(2)..at / 2);
        self.overwritten(start.0..at);
        Ok(())
    }

    fn overwritten(&mut self, bytes: Range<u32>) {
        self.refresh_read(false);
        let journal = &mut self.device.chip.journal;
        if journal.detail == Detail::Cycles && !bytes.is_empty() {
            let words = ByteAddr(bytes.start).word()..=ByteAddr(bytes.end - 1).word();
            journal.events.push(Event::Overwritten { time: picos(self.now), words });
        }
    }

    /// Bytes of the array. A bit that is not known reads as 1.
    pub fn peek(&self, start: ByteAddr, len: usize) -> Result<Vec<u8>, OutOfRange> {
        Ok(self.device.chip.array.bytes(self.range(start, len)?))
    }

    /// The whole array. Byte 2n is DQ7:0 of word n.
    pub fn dump(&self) -> Vec<u8> {
        self.device.chip.array.bytes(0..self.part.size_bytes())
    }

    /// The first word that is not as in `other`, a flash of the same part. It takes time only for
    /// what has been written.
    pub fn first_difference(&self, other: &Flash) -> Option<ByteAddr> {
        let word = self.device.chip.array.first_difference(&other.device.chip.array)?;
        Some(ByteAddr(2 * word))
    }

    /// Whether every word that these bytes touch reads as FFFFh. It takes time only for what has
    /// been written.
    pub fn is_erased(&self, bytes: Range<ByteAddr>) -> bool {
        let end = bytes.end.0.min(self.part.size_bytes());
        bytes.start.0 >= end
            || self.device.chip.array.census(bytes.start.0 / 2..end.div_ceil(2)).0 == 0
    }

    /// Turns over one bit, from 0 to 7, of a byte.
    ///
    /// # Panics
    ///
    /// If there is no such byte or bit.
    pub fn flip_bit(&mut self, at: ByteAddr, bit: u8) {
        assert!(at.0 < self.part.size_bytes() && bit < 8, "the array has no bit {bit} at {at}");
        let chip = &mut self.device.chip;
        let cell = chip.array.get(at.word().0);
        chip.store(at.word().0, cell.with(!cell.value, 1 << (8 * (at.0 & 1) + u32::from(bit))));
        self.overwritten(at.0..at.0 + 1);
    }

    /// Gives the chip a defect.
    ///
    /// # Panics
    ///
    /// If the fault's address is beyond the array.
    pub fn stage(&mut self, fault: Fault) {
        let inside = fault.address().is_none_or(|at| at.0 < self.part.size_bytes());
        assert!(inside, "{fault:?} is beyond the array");
        self.device.chip.stage(fault);
        if let Fault::StuckBit { at, .. } = fault {
            self.overwritten(at.0..at.0 + 1);
        }
    }

    /// Mends every staged defect. An operation that is already running is not affected.
    pub fn clear_faults(&mut self) {
        self.device.chip.clear_faults();
    }

    /// How many erases of this block have run to their end; 0 if there is no such block.
    pub fn erase_count(&self, block: u32) -> u32 {
        self.device.chip.blocks.get(block as usize).map_or(0, |block| block.erase_count)
    }

    /// Whether these bytes can be relied on: no program or erase of them was interrupted, or
    /// failed, without being made good since.
    pub fn is_trusted(&self, bytes: Range<ByteAddr>) -> bool {
        let end = bytes.end.0.min(self.part.size_bytes());
        bytes.start.0 >= end || self.device.chip.is_trusted(bytes.start.0 / 2..end.div_ceil(2))
    }

    /// Whether the part is as boot logic needs it: idle, with no command begun, asynchronous, and
    /// reading its array everywhere.
    pub fn reads_array(&self) -> bool {
        let chip = &self.device.chip;
        let idle = chip.running.is_none() && chip.suspended().is_none();
        idle && !self.device.is_in_sequence()
            && self.device.state_name() == "read array"
            && self.part.banks().iter().all(|bank| self.reads_array_at(bank.start))
    }

    /// Whether an asynchronous read of this byte is a read of the array, so that page mode applies.
    pub fn reads_array_at(&self, at: ByteAddr) -> bool {
        !self.supply.asleep
            && !self.device.chip.config.synchronous
            && self.device.reads_array(at.0 % self.part.size_bytes())
    }
}
