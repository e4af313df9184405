//! Blank check and CRC through the Enhanced Flash Interface, which frames them like a buffer load:
//! EBh, a sub-code, a count, that many loads and one more, 29h.

use std::ops::Range;

use super::{Amd, Step, code};
use crate::chip::{Chip, Job, Work, Write};
use crate::event::OperationKind;
use crate::part::{Block, Command, CrcSettings, Task, Topic};

const RANGE_OPTION: u16 = 0xFFFE;
const CHIP_OPTION: u16 = 0xFFFF;
/// The option and four words of CRC.
const CHIP_WORDS: u32 = 5;
/// Those, then the start and the stop, each two words and a reserved one.
const RANGE_WORDS: u32 = 11;
const START: usize = 5;
const STOP: usize = 8;
/// The CRC runs over this many bytes at a time, so that a whole chip needs no copy.
const CHUNK: u32 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Efi {
    SubCode,
    Count { crc: bool },
    Data { crc: bool, units: u8, left: u8 },
    Confirm { crc: bool, units: u8 },
}

impl Efi {
    pub(super) fn expects_data(self) -> bool {
        matches!(self, Efi::Data { crc: true, .. })
    }
}

impl Amd {
    pub(super) fn efi(&mut self, chip: &mut Chip, write: Write, efi: Efi) {
        if !self.is_in_setup_block(chip, write) {
            return self.abort(chip, write, "every cycle must go to the command's block");
        }
        let block = chip.block(write.word());
        let per_word = if chip.is_x8() { 2 } else { 1 };
        let next = match efi {
            Efi::SubCode => match chip.part.command(write.code()) {
                Some(Command::EfiBlankCheck) => {
                    chip.name("EFI Blank Check");
                    Efi::Count { crc: false }
                }
                Some(Command::Crc) => {
                    chip.name("CRC");
                    chip.journal.rely_on(Topic::Crc);
                    Efi::Count { crc: true }
                }
                _ => return self.abort(chip, write, "it is no EFI sub-code of this part"),
            },
            Efi::Count { crc } => {
                let units = u32::from(write.data) + 1;
                let of_crc = [CHIP_WORDS * per_word, RANGE_WORDS * per_word].contains(&units);
                if if crc { !of_crc } else { units != 1 } {
                    return self.abort(chip, write, "the count does not fit the command");
                }
                chip.loads.clear();
                Efi::Data { crc, units: units as u8, left: units as u8 }
            }
            Efi::Data { crc, units, left } => {
                let offset = write.at - block.start.0;
                if crc && chip.bus_address(offset) >= units.into() {
                    return self.abort(chip, write, "it is outside the command's parameters");
                }
                if !crc && write.code() != 0 {
                    return self.abort(chip, write, "a blank check loads 00h");
                }
                chip.add_load(chip.load_of(write, offset >> 1));
                self.last_data = write.data;
                if left == 1 {
                    Efi::Confirm { crc, units }
                } else {
                    Efi::Data { crc, units, left: left - 1 }
                }
            }
            Efi::Confirm { .. } if write.code() != code::CONFIRM => {
                return self.abort(chip, write, "29h must follow the last load");
            }
            Efi::Confirm { crc: false, .. } => return blank_check(chip, write, block),
            Efi::Confirm { units, .. } => {
                return self.crc(chip, write, u32::from(units) / per_word);
            }
        };
        self.step = Step::Efi(next);
    }

    fn crc(&mut self, chip: &mut Chip, write: Write, count: u32) {
        let Some(settings) = chip.part.crc.clone() else { return };
        let mut words = [0xFFFF; RANGE_WORDS as usize];
        for load in &chip.loads {
            if let Some(word) = words.get_mut(load.word as usize) {
                *word = load.value;
            }
        }
        let join = |words: &[u16]| words.iter().rev().fold(0, |all, &w| all << 16 | u64::from(w));
        if settings.high_word_first {
            words[1..START].reverse();
        }
        let size = chip.part.geometry.size;
        let (start, stop) = (join(&words[START..START + 2]), join(&words[STOP..STOP + 2]));
        let end = stop + u64::from(settings.stop_inclusive);
        let (work, task, bytes) = match (words[0], count) {
            (CHIP_OPTION, CHIP_WORDS) => (Work::ChipCrc, Task::ChipCrc, 0..size),
            (RANGE_OPTION, RANGE_WORDS) if stop <= start => {
                return chip
                    .ignore(write, "the stop is not above the start, which looks like a pass");
            }
            (RANGE_OPTION, RANGE_WORDS) if end > size.into() => {
                return self.abort(chip, write, "the stop address is beyond the array");
            }
            (RANGE_OPTION, RANGE_WORDS) => (Work::RangeCrc, Task::Crc, start as u32..end as u32),
            _ => {
                return self.abort(chip, write, "the option is unknown, or does not fit the count");
            }
        };
        let mut job = Job::new(work, chip.block(bytes.start >> 1));
        job.banks = u64::MAX;
        job.fails =
            checksum(chip, &settings, bytes.clone()).map(|crc| crc != join(&words[1..START]));
        let length = bytes.len() as u32;
        let units = if chip.is_x8() { length } else { length.div_ceil(2) };
        chip.log(write.now, OperationKind::Crc, bytes.start, units);
        let time = chip.time(task, length.div_ceil(2));
        chip.start(write.now, job, time);
    }
}

/// The CRC of some bytes of the array, or `None` if any is unknown.
fn checksum(chip: &Chip, settings: &CrcSettings, bytes: Range<u32>) -> Option<u64> {
    let whole_words = bytes.start & !1..bytes.end.next_multiple_of(2);
    if chip.is_observed() && chip.array.census(whole_words.start / 2..whole_words.end / 2).1 > 0 {
        return None;
    }
    let engine = settings.engine();
    let mut digest = engine.digest();
    for start in whole_words.clone().step_by(CHUNK as usize) {
        let end = (start + CHUNK).min(whole_words.end);
        let mut chunk = chip.array.bytes(start..end);
        if settings.high_byte_first {
            chunk.chunks_exact_mut(2).for_each(|word| word.swap(0, 1));
        }
        let wanted = bytes.start.max(start) - start..bytes.end.min(end) - start;
        digest.update(&chunk[wanted.start as usize..wanted.end as usize]);
    }
    Some(digest.finalize())
}

pub(super) fn blank_check(chip: &mut Chip, write: Write, block: Block) {
    let mut job = Job::new(Work::BlankCheck, block);
    job.fails = chip.is_blank(block).map(|blank| !blank);
    chip.log(write.now, OperationKind::BlankCheck, block.start.0, 1);
    let time = chip.time(Task::BlankCheck, block.size / 2);
    chip.start(write.now, job, time);
}
