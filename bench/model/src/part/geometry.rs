//! The block map and the banks.

use std::ops::Range;

use crate::units::ByteAddr;

/// An erase block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// Its number, counted from address 0.
    pub index: u32,
    /// Its first byte.
    pub start: ByteAddr,
    /// Its size in bytes.
    pub size: u32,
    /// The number of its bank, counted from address 0.
    pub bank: u32,
    /// Whether it is smaller than the part's main blocks.
    pub is_parameter: bool,
}

/// A group of blocks that can be read while another is busy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bank {
    /// Its first byte.
    pub start: ByteAddr,
    /// Its size in bytes.
    pub size: u32,
}

impl Block {
    /// The byte addresses that it covers.
    pub fn bytes(&self) -> Range<u32> {
        self.start.0..self.start.0 + self.size
    }

    pub(crate) fn words(&self) -> Range<u32> {
        self.start.0 / 2..(self.start.0 + self.size) / 2
    }
}

#[derive(Debug)]
pub(crate) struct Geometry {
    pub(crate) size: u32,
    pub(crate) blocks: Vec<Block>,
    pub(crate) banks: Vec<Bank>,
    /// The block of each granule of `1 << shift` words, so that a look-up needs no search.
    by_granule: Vec<u16>,
    shift: u32,
}

impl Geometry {
    /// Lays out blocks and banks of these sizes. Both must add up to `size`, and each block must
    /// be a multiple of 256 bytes. Fails with the start of a bank that cuts a block in two.
    pub(crate) fn new(size: u32, blocks: &[u32], banks: &[u32]) -> Result<Geometry, ByteAddr> {
        let banks: Vec<Bank> = placed(banks).map(|(start, size)| Bank { start, size }).collect();
        let main = blocks.iter().copied().max().unwrap_or(size);
        let blocks: Vec<Block> = (0..)
            .zip(placed(blocks))
            .map(|(index, (start, size))| {
                let bank = banks.partition_point(|bank| bank.start <= start) as u32 - 1;
                Block { index, start, size, bank, is_parameter: size < main }
            })
            .collect();
        let on_boundary = |at| blocks.binary_search_by_key(&at, |block| block.start).is_ok();
        if let Some(bank) = banks.iter().find(|bank| !on_boundary(bank.start)) {
            return Err(bank.start);
        }
        let shift = blocks.iter().fold(0, |all, block| all | (block.size / 2)).trailing_zeros();
        let granules = |block: &Block| ((block.size / 2) >> shift) as usize;
        let by_granule = blocks
            .iter()
            .flat_map(|block| std::iter::repeat_n(block.index as u16, granules(block)))
            .collect();
        Ok(Geometry { size, blocks, banks, by_granule, shift })
    }

    /// The block that holds `word`, which must be inside the array.
    #[inline]
    pub(crate) fn block(&self, word: u32) -> &Block {
        &self.blocks[usize::from(self.by_granule[(word >> self.shift) as usize])]
    }

    pub(crate) fn words(&self) -> u32 {
        self.size / 2
    }
}

fn placed(sizes: &[u32]) -> impl Iterator<Item = (ByteAddr, u32)> {
    sizes.iter().scan(0, |next, &size| {
        let start = std::mem::replace(next, *next + size);
        Some((ByteAddr(start), size))
    })
}
