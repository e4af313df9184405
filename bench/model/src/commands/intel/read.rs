//! What reads give in each mode, and what a recorded one says of a running job.

use super::locks::OTP_START;
use super::{Intel, Mode, Step, code, status};
use crate::chip::{Chip, Job, Reading, Source, Undefined, Work, Write};
use crate::commands::Evidence;
use crate::part::{Block, Quirk, Topic};
use crate::signals::Bits;

const MANUFACTURER: u32 = 0;
const DEVICE: u32 = 1;
const LOCK_STATUS: u32 = 2;
const CONFIGURATION: u32 = 5;

impl Intel {
    #[inline]
    fn mode(&self, bank: u32) -> Mode {
        if matches!(self.step, Step::Factory(_)) { Mode::Status } else { self.modes[bank as usize] }
    }

    #[inline]
    pub(in crate::commands) fn reads_array(&self, chip: &Chip, word: u32) -> bool {
        self.mode(chip.block(word).bank) == Mode::Array
    }

    #[inline]
    pub(in crate::commands) fn read(&self, chip: &mut Chip, at: u32) -> Reading {
        let word = at >> 1;
        let block = chip.block(word);
        match self.mode(block.bank) {
            Mode::Array if chip.running.is_none() && chip.suspended().is_none() => {
                chip.read_array(word)
            }
            Mode::Array => match obstacle(chip, word, block) {
                Some(why) => Reading::undefined(why),
                None => chip.read_array(word),
            },
            Mode::Status => {
                chip.journal.rely_on(Topic::StatusUpperByte);
                self.status(chip, block.bank)
            }
            _ if chip.running.is_some_and(|job| hides_queries(chip, &job)) => {
                Reading::undefined(Undefined::DualOperation)
            }
            mode => self.query(chip, word, block, mode),
        }
    }

    fn status(&self, chip: &Chip, bank: u32) -> Reading {
        let independent = chip.part.has(Quirk::IndependentBanks);
        let shows =
            |job: &Option<Job>| job.as_ref().is_some_and(|j| !independent || j.occupies(bank));
        let bit = |set: bool, bit: u8| if set { bit } else { 0 };
        let progress = match (&self.step, &chip.running) {
            (Step::Factory(_), running) => bit(running.is_some(), status::BUSY_ELSEWHERE),
            (_, Some(job)) if shows(&chip.running) => {
                bit(!job.occupies(bank), status::BUSY_ELSEWHERE)
            }
            _ => status::READY,
        };
        let value = progress
            | self.errors[Intel::register(chip, bank)]
            | bit(shows(&chip.suspended_erase), status::ERASE_SUSPENDED)
            | bit(shows(&chip.suspended_program), status::PROGRAM_SUSPENDED);
        let reserved = bit(independent, status::BUSY_ELSEWHERE);
        Reading { value: value.into(), known: !u16::from(reserved), source: Source::Status }
    }

    /// Where `word` falls in the signature and CFI spaces, if its bank has them.
    pub(super) fn query_offset(chip: &Chip, word: u32) -> Option<u32> {
        let bank = chip.block(word).bank;
        if chip.part.has(Quirk::QueryInBottomBank) {
            (bank == 0).then_some(word & 0xFF)
        } else {
            Some(word - chip.part.geometry.banks[bank as usize].start.word().0)
        }
    }

    fn query(&self, chip: &mut Chip, word: u32, block: Block, mode: Mode) -> Reading {
        let offset = Intel::query_offset(chip, word);
        let (topic, reading) = match (offset, mode) {
            (_, Mode::Signature)
                if word - block.words().start == LOCK_STATUS || offset == Some(LOCK_STATUS) =>
            {
                (Topic::Protection, self.locks[block.index as usize].reading(chip))
            }
            (Some(MANUFACTURER), _) => (Topic::Identifiers, Reading::query(chip.part.manufacturer)),
            (Some(DEVICE), _) => (Topic::Identifiers, Reading::query(chip.part.device[0])),
            (Some(CONFIGURATION), Mode::Signature) => {
                (Topic::Configuration, Reading::query_bits(chip.config.value, chip.config.known))
            }
            (Some(offset), _) => match chip.part.cfi.get(offset as usize) {
                Some(&Some(byte)) if mode == Mode::Cfi => (Topic::Cfi, Reading::query(byte.into())),
                _ if offset >= OTP_START => {
                    (Topic::Otp, chip.read_otp((offset - OTP_START) as usize))
                }
                _ => return Reading::RESERVED,
            },
            (None, _) => return Reading::RESERVED,
        };
        chip.journal.rely_on(topic);
        reading
    }

    /// Whether a host would only make this write once the running job had ended.
    pub(in crate::commands) fn implies_ready(&self, chip: &Chip, write: Write) -> bool {
        let Some(job) = chip.running else { return false };
        let independent = chip.part.has(Quirk::IndependentBanks);
        let same_bank = job.occupies(chip.block(write.word()).bank);
        match (self.step, write.code()) {
            (Step::Factory(_), _) => true,
            (Step::Command, code::READ_STATUS | code::SUSPEND) => false,
            (Step::Command, code::READ_ARRAY | code::READ_SIGNATURE | code::READ_CFI) => {
                independent && same_bank
            }
            (Step::Command, code::LOCK_SETUP | code::CLEAR_STATUS) => !independent || same_bank,
            (step, _) => step == Step::Command,
        }
    }

    pub(in crate::commands) fn observe(
        &mut self,
        chip: &mut Chip,
        at: u32,
        seen: Bits,
    ) -> Evidence {
        let Some(job) = chip.running else { return Evidence::None };
        let expected = self.read(chip, at);
        let value = seen.value as u8;
        if expected.source != Source::Status || expected.value as u8 & status::READY != 0 {
            return Evidence::None;
        }
        let fresh = value & !(expected.value as u8);
        let word_taken =
            matches!(self.step, Step::Factory(_)) && value & status::BUSY_ELSEWHERE == 0;
        let may_be_locked = job.work == Work::OtpProgram || !self.locks[job.block as usize].known;
        if value & status::READY == 0 && !word_taken {
            Evidence::Busy
        } else if fresh & status::LOCK_ERROR != 0 && may_be_locked {
            self.errors[Intel::register(chip, job.banks.trailing_zeros())] |=
                fresh & !status::READY;
            chip.stop();
            if job.work.is_erase() {
                chip.clear_erase_list();
            }
            Evidence::None
        } else if job.pause.is_some()
            && fresh & (status::ERASE_SUSPENDED | status::PROGRAM_SUSPENDED) != 0
        {
            Evidence::Paused
        } else {
            Evidence::Ended { failed: fresh & status::SEQUENCE_ERROR != 0 }
        }
    }
}

/// Why a word of the array cannot be read beside the jobs under way.
fn obstacle(chip: &Chip, word: u32, block: Block) -> Option<Undefined> {
    let limited = chip.part.has(Quirk::ParameterBankLimits);
    match chip.running {
        Some(job) if job.occupies(block.bank) => Some(Undefined::BusyBank),
        Some(job) if job.work == Work::BlankCheck || (limited && job.work == Work::OtpProgram) => {
            Some(Undefined::DualOperation)
        }
        _ if chip.blocks[block.index as usize].erasing || chip.is_program_suspended(word) => {
            Some(Undefined::Suspended)
        }
        _ => None,
    }
}

fn hides_queries(chip: &Chip, job: &Job) -> bool {
    let in_parameter_block = chip.part.geometry.blocks[job.block as usize].is_parameter;
    job.work == Work::BlankCheck
        || (chip.part.has(Quirk::ParameterBankLimits)
            && (job.work == Work::OtpProgram || in_parameter_block))
}
