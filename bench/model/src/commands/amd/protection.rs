//! The protection bits, which both schemes of commands act on.

use super::otp;
use crate::chip::{Chip, Job, Reading, Work, Write};
use crate::instant::{LONG_AGO, Ps, picos, ps};
use crate::part::Task;
use crate::signals::Vpp;

/// The bits of the lock register. Each takes effect at 0.
pub(super) const EXTENDED_BLOCK_BIT: u16 = 1 << 0;
pub(super) const STANDARD_MODE_BIT: u16 = 1 << 1;
pub(super) const PASSWORD_MODE_BIT: u16 = 1 << 2;

/// A change that takes time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    /// Sets the non-volatile bit of this group.
    Protect(usize),
    ClearAll,
    /// Programs this bit of the lock register.
    OtpBit(u16),
    /// Lets the non-volatile bits be changed again.
    Thaw,
    HighVoltageProtect(usize),
    HighVoltageUnprotect,
}

/// The bits of one protection group. Each is true when it protects.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Group {
    pub(super) volatile: bool,
    pub(super) non_volatile: bool,
    pub(super) high_voltage: bool,
}

pub(super) struct Guards {
    pub(super) groups: Vec<Group>,
    /// Whether the non-volatile bits are frozen: the lock-down bit, or the NVPB lock bit.
    pub(super) frozen: bool,
    /// The change under way, and when it began.
    pub(super) pending: Option<(Change, Ps)>,
    /// One bit for each byte of the password: those given in this try, and those that were right.
    given: u8,
    matched: u8,
    last_try: Ps,
}

impl Guards {
    pub(super) fn new(chip: &Chip) -> Guards {
        let count = chip.part.groups.last().map_or(0, |&last| last as usize + 1);
        let groups = vec![Group::default(); count];
        Guards { groups, frozen: false, pending: None, given: 0, matched: 0, last_try: LONG_AGO }
    }

    pub(super) fn reset(&mut self, chip: &Chip) {
        self.groups.iter_mut().for_each(|group| group.volatile = false);
        self.frozen = has_otp_bit(chip, PASSWORD_MODE_BIT);
        (self.pending, self.given, self.matched) = (None, 0, 0);
    }

    /// Whether a software bit protects the block.
    pub(super) fn has_bit(&self, chip: &Chip, block: u32) -> bool {
        let group = self.groups[chip.part.groups[block as usize] as usize];
        group.volatile || group.non_volatile
    }

    /// Whether anything keeps the block from being programmed or erased now.
    pub(super) fn protects(&self, chip: &Chip, block: u32) -> bool {
        let lifted = chip.vid.rst_n || chip.vpp == Vpp::High;
        self.has_bit(chip, block)
            || (chip.wp_low && chip.part.write_protected.contains(&block))
            || (self.groups[chip.part.groups[block as usize] as usize].high_voltage && !lifted)
    }

    /// Makes the pending change.
    pub(super) fn apply(&mut self, chip: &mut Chip) {
        match self.pending.take().map(|(change, _)| change) {
            Some(Change::Protect(group)) => self.groups[group].non_volatile = true,
            Some(Change::ClearAll) => self.groups.iter_mut().for_each(|g| g.non_volatile = false),
            Some(Change::OtpBit(bit)) => set_otp_bit(chip, bit),
            Some(Change::Thaw) => self.frozen = false,
            Some(Change::HighVoltageProtect(group)) => self.groups[group].high_voltage = true,
            Some(Change::HighVoltageUnprotect) => {
                self.groups.iter_mut().for_each(|group| group.high_voltage = false);
            }
            None => {}
        }
    }

    /// Whether the change may begin. If not, warns.
    pub(super) fn allows(&self, chip: &mut Chip, write: Write, change: Change) -> bool {
        let why = match change {
            Change::Protect(_) | Change::ClearAll if self.frozen => {
                "the non-volatile bits are frozen"
            }
            Change::OtpBit(bits) if picks_both_modes(chip, bits) => {
                "the standard and password modes exclude each other"
            }
            _ => return true,
        };
        chip.ignore(write, why);
        false
    }

    /// Whether enough time has passed since the last try of the password. If not, warns.
    pub(super) fn may_try_password(&mut self, chip: &mut Chip, write: Write) -> bool {
        let least = chip.time(Task::PasswordRetry, 1).max;
        let waited = write.now - self.last_try;
        if waited < ps(least) {
            let (waited, least) = (picos(waited), least.compact());
            chip.ignore(write, &format!("it came {waited} after the last try, and needs {least}"));
            return false;
        }
        self.last_try = write.now;
        true
    }

    /// Compares a write with the word or byte of the password that its address names.
    pub(super) fn match_password(&mut self, chip: &Chip, write: Write) {
        let load = chip.load_of(write, write.word() & 3);
        let stored = chip.otp[(otp::PASSWORD + load.word) as usize];
        let bytes =
            (u8::from(load.lanes & 1 != 0) | u8::from(load.lanes > 0xFF) << 1) << (2 * load.word);
        let equal = (stored.value ^ load.value) & load.lanes & stored.known == 0;
        // A part that comes a second time begins a new try.
        if self.given & bytes != 0 {
            (self.given, self.matched) = (0, 0);
        }
        self.given |= bytes;
        self.matched |= if equal { bytes } else { 0 };
    }

    pub(super) fn has_whole_password(&self) -> bool {
        self.given == u8::MAX
    }

    /// Ends a try of the password. Returns whether it thaws the non-volatile bits.
    pub(super) fn end_try(&mut self, chip: &Chip) -> bool {
        self.given = 0;
        std::mem::take(&mut self.matched) == u8::MAX && has_otp_bit(chip, PASSWORD_MODE_BIT)
    }
}

pub(super) fn group_of(chip: &Chip, word: u32) -> usize {
    chip.part.groups[chip.block(word).index as usize] as usize
}

pub(super) fn has_otp_bit(chip: &Chip, bit: u16) -> bool {
    chip.otp[otp::LOCK_REGISTER as usize].value & bit == 0
}

pub(super) fn set_otp_bit(chip: &mut Chip, bit: u16) {
    let register = &mut chip.otp[otp::LOCK_REGISTER as usize];
    *register = register.programmed(!bit);
}

/// Whether programming `bits` of the lock register would select both protection modes.
fn picks_both_modes(chip: &Chip, bits: u16) -> bool {
    [STANDARD_MODE_BIT, PASSWORD_MODE_BIT]
        .iter()
        .all(|&bit| bits & bit != 0 || has_otp_bit(chip, bit))
}

pub(super) fn is_extended_word_open(chip: &Chip, word: u32) -> bool {
    let open = chip.part.extended_block.map_or(0..0, |block| block.factory_words..block.words);
    open.contains(&word) && !has_otp_bit(chip, EXTENDED_BLOCK_BIT)
}

pub(super) fn read_password(chip: &Chip, word: u32) -> Reading {
    if has_otp_bit(chip, PASSWORD_MODE_BIT) {
        Reading::query(0xFFFF)
    } else {
        chip.read_otp((otp::PASSWORD + (word & 3)) as usize)
    }
}

pub(super) fn program_password(chip: &mut Chip, write: Write) {
    if has_otp_bit(chip, PASSWORD_MODE_BIT) {
        return chip.ignore(write, "the password is fixed once password mode is set");
    }
    chip.command(write, "Password Program");
    program_otp(chip, write, otp::PASSWORD + (write.word() & 3));
}

/// Programs the cell `index`, with the status in every bank.
pub(super) fn program_otp(chip: &mut Chip, write: Write, index: u32) {
    chip.load_only(write, index);
    let mut job = Job::new(Work::OtpProgram, chip.block(write.word()));
    job.banks = u64::MAX;
    let time = chip.time(Task::WordProgram, 1);
    chip.start(write.now, job, time);
}
