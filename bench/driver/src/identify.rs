//! Finding out what the flash is, from CFI and its IDs.

use crate::bus::Bus;
use crate::catalogue::{self, Abilities, Span};
use crate::chip::{Chip, Family, Geometry, MOST_REGIONS, Region};
use crate::codes::READ_CFI;
use crate::driver::Driver;
use crate::error::FlashError;
use crate::raw::Raw;
use crate::registers::{banks, size};

/// Parts take the query at one of these words, and may ignore the other.
const QUERY_ADDRESSES: [u32; 2] = [0x555, 0x55];
/// Long enough for an erase to get on between suspensions.
const SUSPEND_INTERVAL_US: u32 = 500;

/// Word offsets in the CFI table.
const QRY: usize = 0x10;
const COMMAND_SET: usize = 0x13;
const PRIMARY_TABLE: usize = 0x15;
const WORD_TIME: usize = 0x1F;
const BLOCK_TIME: usize = 0x21;
const CHIP_TIME: usize = 0x22;
const SIZE: usize = 0x27;
const REGION_COUNT: usize = 0x2C;
const REGIONS: usize = 0x2D;
/// From a typical time to its multiplier for the maximum.
const TO_MAXIMUM: usize = 4;
/// In AMD's primary table.
const BOOT_FLAG: u32 = 0x0F;
const TOP_BOOT: u16 = 3;
/// A device code that ends in this has two more words, at these offsets.
const EXTENDED_ID: u16 = 0x7E;
const MORE_ID: [u32; 2] = [0x0E, 0x0F];

/// The standard part of a CFI table.
struct Cfi {
    bytes: [u8; REGIONS + 4 * MOST_REGIONS],
    /// Some AMD parts list their regions from the bottom even when the boot blocks are on top.
    top_boot: bool,
}

impl Cfi {
    fn word(&self, offset: usize) -> u16 {
        u16::from_le_bytes([self.bytes[offset], self.bytes[offset + 1]])
    }

    fn family(&self) -> Option<Family> {
        match self.word(COMMAND_SET) {
            1 | 3 => Some(Family::Intel),
            2 => Some(Family::Amd),
            _ => None,
        }
    }

    fn region_count(&self) -> usize {
        self.bytes[REGION_COUNT].into()
    }

    /// One past the last offset that has a meaning.
    fn end(&self) -> usize {
        REGIONS + 4 * self.region_count().min(MOST_REGIONS)
    }

    fn geometry(&self) -> Result<Geometry, FlashError> {
        let mut all = [Region::default(); MOST_REGIONS];
        let regions = all.get_mut(..self.region_count()).ok_or(FlashError::BadGeometry)?;
        for (region, offset) in regions.iter_mut().zip((REGIONS..).step_by(4)) {
            region.count = u32::from(self.word(offset)) + 1;
            region.block_bytes = u32::from(self.word(offset + 2)) * 256;
        }
        if let [first, .., last] = regions
            && self.top_boot
            && first.block_bytes < last.block_bytes
        {
            regions.reverse();
        }
        Geometry::new(self.bytes[SIZE], all)
    }

    /// CFI rounds a typical time up to a power of two, so half of it is taken.
    fn time(&self, offset: usize, unit_us: u32) -> Option<Span> {
        let power = |offset: usize| 2u32.saturating_pow(self.bytes[offset].into());
        let typical = power(offset).saturating_mul(unit_us);
        let factor =
            if self.bytes[offset + TO_MAXIMUM] == 0 { 32 } else { power(offset + TO_MAXIMUM) };
        (self.bytes[offset] != 0)
            .then_some(Span { typical: typical / 2, max: typical.saturating_mul(factor) })
    }

    fn common_abilities(&self, family: Family) -> Abilities {
        let word = self.time(WORD_TIME, 1).unwrap_or(Span { typical: 8, max: 10_000 });
        let erase =
            self.time(BLOCK_TIME, 1000).unwrap_or(Span { typical: 500_000, max: 30_000_000 });
        let chip = self.time(CHIP_TIME, 1000).unwrap_or(Span { max: u32::MAX, ..erase });
        let chip_erase = (family == Family::Amd).then_some(chip);
        Abilities { chip_erase, ..Abilities::common(word, erase) }
    }
}

impl<B: Bus> Driver<B> {
    /// Identifies the flash, and tells the controller its size, blocks and banks.
    pub async fn identify(&mut self) -> Result<Chip, FlashError> {
        (self.chip, self.crc_trusted) = (None, None);
        self.set(&[(size::OFFSET, size::LAST_UNIT.mask())]).await?;
        let family = self.family;
        let cfi = self.sequence(async |raw| query(raw).await).await?.ok_or(FlashError::NoCfi)?;
        if cfi.family() != Some(family) {
            return Err(FlashError::WrongFamily { command_set: cfi.word(COMMAND_SET) });
        }
        let geometry = cfi.geometry()?;
        let (manufacturer, device) = self.sequence(async |raw| read_ids(raw, family).await).await?;
        let known = catalogue::find(family, manufacturer, device, self.raw().data_mask());
        let abilities = known.map_or_else(|| cfi.common_abilities(family), |known| known.1);

        self.set(&geometry.registers()).await?;
        self.set(&[(banks::OFFSET, abilities.banks)]).await?;
        self.set_suspend_interval(if abilities.suspends { SUSPEND_INTERVAL_US } else { 0 }).await?;
        // A read of the block under erase has to outlast it, suspensions included.
        self.set_read_timeout(abilities.erase.max.saturating_mul(4)).await?;
        let name = known.map(|known| known.0);
        Ok(*self.chip.insert(Chip { name, family, manufacturer, device, geometry, abilities }))
    }
}

/// An ignored query reads the array, which may hold "QRY" too. So a table counts for more if the
/// array differs from it.
async fn query<B: Bus>(raw: &mut Raw<'_, B>) -> Result<Option<Cfi>, FlashError> {
    let mut found = None;
    for address in QUERY_ADDRESSES {
        raw.write(raw.word(0, address), READ_CFI).await?;
        let table = read_table(raw).await?;
        raw.read_array(0).await?;
        let Some(table) = table else { continue };
        for offset in QRY..table.end() {
            if raw.read(raw.word(0, offset as u32)).await? as u8 != table.bytes[offset] {
                return Ok(Some(table));
            }
        }
        found = Some(table);
    }
    Ok(found)
}

async fn read_table<B: Bus>(raw: &mut Raw<'_, B>) -> Result<Option<Cfi>, FlashError> {
    let mut cfi = Cfi { bytes: [0; REGIONS + 4 * MOST_REGIONS], top_boot: false };
    let mut offset = QRY;
    while offset < cfi.end() {
        cfi.bytes[offset] = raw.read(raw.word(0, offset as u32)).await? as u8;
        if b"QRY".get(offset - QRY).is_some_and(|&letter| letter != cfi.bytes[offset]) {
            return Ok(None);
        }
        offset += 1;
    }
    if cfi.family() == Some(Family::Amd) {
        let flag = raw.word(0, u32::from(cfi.word(PRIMARY_TABLE)) + BOOT_FLAG);
        cfi.top_boot = raw.read(flag).await? & 0xFF == TOP_BOOT;
    }
    Ok(Some(cfi))
}

async fn read_ids<B: Bus>(
    raw: &mut Raw<'_, B>,
    family: Family,
) -> Result<(u16, [u16; 3]), FlashError> {
    raw.read_signature(0).await?;
    let manufacturer = raw.read(0).await?;
    let mut device = [raw.read(raw.word(0, 1)).await?, 0, 0];
    if family == Family::Amd && device[0] & 0xFF == EXTENDED_ID {
        for (code, offset) in device[1..].iter_mut().zip(MORE_ID) {
            *code = raw.read(raw.word(0, offset)).await?;
        }
    }
    raw.read_array(0).await?;
    Ok((manufacturer, device))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 2 MiB: eight blocks of 8 KiB, then 31 of 64 KiB.
    fn table(top_boot: bool) -> Cfi {
        let mut bytes = [0; REGIONS + 4 * MOST_REGIONS];
        bytes[WORD_TIME..=SIZE].copy_from_slice(&[4, 0, 10, 0, 5, 0, 0, 0, 21]);
        bytes[REGION_COUNT..][..9].copy_from_slice(&[2, 7, 0, 0x20, 0, 30, 0, 0, 1]);
        Cfi { bytes, top_boot }
    }

    #[test]
    fn the_top_boot_flag_turns_the_regions_round() {
        let main_region = |top_boot| table(top_boot).geometry().unwrap().registers()[2].1;
        assert_eq!(main_region(false), 0x1FF << 16 | 16);
        assert_eq!(main_region(true), 0x1EF << 16);
    }

    #[test]
    fn times_come_from_the_exponents() {
        let cfi = table(false);
        assert_eq!(cfi.time(WORD_TIME, 1), Some(Span { typical: 8, max: 512 }));
        assert_eq!(cfi.time(BLOCK_TIME, 1000), Some(Span { typical: 512_000, max: 32_768_000 }));
        assert_eq!(cfi.time(CHIP_TIME, 1000), None);
    }

    #[test]
    fn a_table_of_noise_is_refused() {
        for byte in 0..=255 {
            let cfi = Cfi { bytes: [byte; REGIONS + 4 * MOST_REGIONS], top_boot: true };
            assert_eq!(cfi.geometry(), Err(FlashError::BadGeometry));
            assert!(cfi.common_abilities(Family::Amd).erase.max > 0);
        }
    }
}
