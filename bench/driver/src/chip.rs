//! What the driver knows about the flash that it found.

use core::ops::Range;

use crate::catalogue::Abilities;
use crate::error::FlashError;
use crate::registers::{blocks, main_region, size};

/// The controller counts sizes in units of 4 KiB.
const UNIT: u32 = 4096;
pub(crate) const MOST_REGIONS: usize = 4;

/// A command set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// CFI command sets 0001h and 0003h.
    Intel,
    /// CFI command set 0002h.
    Amd,
}

/// Consecutive blocks of one size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Region {
    pub(crate) count: u32,
    pub(crate) block_bytes: u32,
}

/// The blocks of a flash, in order of address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Geometry {
    size: u32,
    regions: [Region; MOST_REGIONS],
}

impl Geometry {
    pub(crate) fn new(size_log2: u8, regions: [Region; MOST_REGIONS]) -> Result<Self, FlashError> {
        let mut end = 0u64;
        for region in regions.iter().filter(|region| region.count != 0) {
            let bytes = region.block_bytes;
            let fits = (UNIT..=UNIT * (blocks::MAIN_MASK.max() + 1)).contains(&bytes);
            if !fits || !bytes.is_power_of_two() || !end.is_multiple_of(bytes.into()) {
                return Err(FlashError::BadGeometry);
            }
            end += u64::from(region.count) * u64::from(bytes);
        }
        let fits = end <= u64::from(UNIT * (size::LAST_UNIT.max() + 1));
        if !fits || 1u64.checked_shl(size_log2.into()) != Some(end) {
            return Err(FlashError::BadGeometry);
        }
        Ok(Self { size: end as u32, regions })
    }

    /// Each region's addresses and block size.
    fn spans(&self) -> impl Iterator<Item = (Range<u32>, u32)> {
        self.regions.iter().filter(|region| region.count != 0).scan(0, |end, region| {
            let start = *end;
            *end += region.count * region.block_bytes;
            Some((start..*end, region.block_bytes))
        })
    }

    /// The controller knows two block sizes. A block of a third is handled as several of the
    /// smallest, which only repeats a command.
    pub(crate) fn registers(&self) -> [(u32, u32); 3] {
        let (main, main_bytes) = self.spans().max_by_key(|span| span.1).unwrap_or((0..UNIT, UNIT));
        let small_bytes = self.spans().map(|span| span.1).min().unwrap_or(UNIT);
        let last_unit = |bytes: u32| bytes / UNIT - 1;
        [
            (size::OFFSET, size::LAST_UNIT.put(last_unit(self.size))),
            (
                blocks::OFFSET,
                blocks::MAIN_MASK.put(last_unit(main_bytes))
                    | blocks::SMALL_MASK.put(last_unit(small_bytes)),
            ),
            (
                main_region::OFFSET,
                main_region::FIRST_UNIT.put(main.start / UNIT)
                    | main_region::LAST_UNIT.put(last_unit(main.end)),
            ),
        ]
    }
}

/// An identified flash.
#[derive(Clone, Copy, Debug)]
pub struct Chip {
    pub(crate) name: Option<&'static str>,
    pub(crate) family: Family,
    pub(crate) manufacturer: u16,
    pub(crate) device: [u16; 3],
    pub(crate) geometry: Geometry,
    pub(crate) abilities: Abilities,
}

impl Chip {
    /// The part's name, if the driver knows its IDs. If not, it gets only the commands that its
    /// whole family shares.
    pub fn name(&self) -> Option<&'static str> {
        self.name
    }

    /// Its command set.
    pub fn family(&self) -> Family {
        self.family
    }

    /// The manufacturer code. In x8, IDs have only their low byte.
    pub fn manufacturer(&self) -> u16 {
        self.manufacturer
    }

    /// The device code. The last two words are 0 unless the first says that they exist.
    pub fn device(&self) -> [u16; 3] {
        self.device
    }

    /// The size of the array.
    pub fn size_bytes(&self) -> u32 {
        self.geometry.size
    }

    /// The addresses of the erase block that holds `address`.
    pub fn block_at(&self, address: u32) -> Option<Range<u32>> {
        let (_, bytes) = self.geometry.spans().find(|(span, _)| span.contains(&address))?;
        let start = address / bytes * bytes;
        Some(start..start + bytes)
    }

    /// The addresses of each erase block that `range` touches.
    pub fn blocks(&self, range: Range<u32>) -> impl Iterator<Item = Range<u32>> + use<> {
        let chip = *self;
        let from = move |start: u32| chip.block_at(start).filter(|_| start < range.end);
        core::iter::successors(from(range.start), move |block| from(block.end))
    }

    /// The size of the largest erase block.
    pub fn largest_block(&self) -> u32 {
        self.geometry.spans().map(|span| span.1).max().unwrap_or(UNIT)
    }

    /// `range`, widened to whole blocks.
    pub(crate) fn whole_blocks(&self, range: &Range<u32>) -> Option<Range<u32>> {
        Some(self.block_at(range.start)?.start..self.block_at(range.end.checked_sub(1)?)?.end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn geometry(size_log2: u8, kib: [(u32, u32); 4]) -> Result<Geometry, FlashError> {
        Geometry::new(size_log2, kib.map(|(count, kib)| Region { count, block_bytes: kib << 10 }))
    }

    #[test]
    fn a_boot_area_of_three_sizes_is_handled_in_the_smallest() {
        let boot = geometry(21, [(1, 16), (2, 8), (1, 32), (31, 64)]).unwrap();
        assert_eq!(boot.registers().map(|(_, value)| value), [0x1FF, 0x010F, 0x1FF << 16 | 16]);
    }

    #[test]
    fn impossible_geometries_are_refused() {
        let none = (0, 0);
        for (size_log2, regions) in [
            (21, [(31, 64), none, none, none]),
            (21, [(1024, 2), none, none, none]),
            (17, [(1, 32), (1, 96), none, none]),
            (17, [(1, 32), (1, 64), (1, 32), none]),
            (29, [(4096, 128), none, none, none]),
            (255, [(65536, 1024); 4]),
            (0, [none; 4]),
        ] {
            assert_eq!(geometry(size_log2, regions), Err(FlashError::BadGeometry), "{regions:?}");
        }
    }
}
