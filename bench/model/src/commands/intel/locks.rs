//! Block locks, the protection registers and the configuration register.

use super::program::start_program;
use super::{Intel, Mode, code, status};
use crate::chip::{Cell, Chip, Config, Job, Reading, Work, Write};
use crate::commands::Effect;
use crate::event::OperationKind;
use crate::part::{Block, Command, Task, Topic};

/// Where the protection registers begin in the signature and CFI spaces.
pub(super) const OTP_START: u32 = 0x80;
/// In the first lock word: guards the user's segment, and the bit below.
const USER_SEGMENT_BIT: u16 = 1 << 1;
const SECURITY_BLOCK_BIT: u16 = 1 << 2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Lock {
    /// What the lock commands last set. WP low overrides it in a locked-down block.
    locked: bool,
    down: bool,
    /// False in a trace that began after the lock was set, until a command sets it again.
    pub(super) known: bool,
}

impl Lock {
    pub(super) const AT_RESET: Lock = Lock { locked: true, down: false, known: true };

    fn holds(self, chip: &Chip) -> bool {
        self.locked || (self.down && chip.wp_low)
    }

    /// What block + 2 of the signature space gives.
    pub(super) fn reading(self, chip: &Chip) -> Reading {
        let value = u16::from(self.holds(chip)) | u16::from(self.down) << 1;
        Reading::query_bits(value, if self.known { 0xFFFF } else { !0b11 })
    }
}

/// Fills the protection registers as the factory does.
pub(super) fn ship_otp(chip: &mut Chip) {
    for register in &chip.part.otp {
        let words = register.segment_words.iter().map(|&words| usize::from(words)).sum();
        chip.otp.push(Cell::of(register.lock));
        chip.otp.extend(std::iter::repeat_n(Cell::ERASED, words));
    }
    let number = chip.unique_number();
    chip.otp.iter_mut().skip(1).zip(number).for_each(|(cell, word)| *cell = word);
}

/// Whether programming `data` into the OTP cell `index` is locked out.
fn is_otp_locked(chip: &Chip, index: usize, data: u16) -> bool {
    if index == 0 && chip.part.security_block.is_some() {
        let lock = chip.otp[0].value;
        return lock & USER_SEGMENT_BIT == 0 && lock & !data & SECURITY_BLOCK_BIT != 0;
    }
    let mut next = 0;
    for register in &chip.part.otp {
        let lock = chip.otp[next].value;
        next += 1;
        for (bit, &words) in register.segment_words.iter().enumerate() {
            let segment = next..next + usize::from(words);
            if segment.contains(&index) {
                return lock >> bit & 1 == 0;
            }
            next = segment.end;
        }
    }
    false
}

impl Intel {
    pub(super) fn is_locked(&self, chip: &Chip, block: u32) -> bool {
        let secured = chip.part.security_block == Some(block)
            && chip.otp.first().is_some_and(|lock| lock.value & SECURITY_BLOCK_BIT == 0);
        secured || self.locks[block as usize].holds(chip)
    }

    pub(in crate::commands) fn forget_locks(&mut self) {
        self.locks.fill(Lock { locked: false, down: false, known: false });
    }

    /// The cycle after 60h.
    pub(super) fn lock_or_configure(
        &mut self,
        chip: &mut Chip,
        write: Write,
        block: Block,
    ) -> Effect {
        if write.code() == code::SET_CONFIGURATION && chip.part.burst.is_some() {
            self.configure(chip, write, block);
            return Effect::Configured;
        }
        self.address_target(chip, write, block);
        let old = self.locks[block.index as usize];
        let (locked, down, kind, name) = match write.code() {
            code::LOCK => (true, old.down, OperationKind::Lock, "Block Lock"),
            code::CONFIRM => (false, old.down, OperationKind::Unlock, "Block Unlock"),
            code if chip.part.command(code) == Some(Command::LockDown) => {
                (true, true, OperationKind::LockDown, "Block Lock-Down")
            }
            _ => {
                self.fail(chip, write, block.bank, status::SEQUENCE_ERROR, "it cannot follow 60h");
                return Effect::None;
            }
        };
        chip.name(name);
        chip.journal.rely_on(Topic::Protection);
        chip.log(write.now, kind, block.start.0, 1);
        if !(old.down && chip.wp_low) {
            self.locks[block.index as usize] = Lock { locked, down, known: true };
        } else if !locked {
            chip.ignore(write, "the block is locked down, and WP is low");
        }
        Effect::Locked
    }

    fn configure(&mut self, chip: &mut Chip, write: Write, block: Block) {
        let Some(burst) = &chip.part.burst else { return };
        let value = write.word() as u16;
        let config = Config::new(burst, value);
        let reserved = config.reserved_bits(burst);
        if let Some(flaw) = config.flaw(burst).filter(|_| config.synchronous) {
            let message = format!("the configuration {value:04X}h is not allowed: {flaw}");
            chip.journal.violation("configuration", write.now, message);
        } else if reserved != 0 {
            let message =
                format!("the configuration {value:04X}h sets reserved bits {reserved:04X}h");
            chip.journal.warning("configuration", write.now, message);
        } else if self.setup.word() as u16 != value {
            let message =
                format!("both cycles should have the value, {value:04X}h, as the address");
            chip.journal.warning("configuration", write.now, message);
        }
        chip.config = config;
        chip.name("Set Configuration Register");
        chip.journal.rely_on(Topic::Configuration);
        chip.log(write.now, OperationKind::Configure, write.at, value.into());
        self.modes[block.bank as usize] = Mode::Array;
    }

    pub(super) fn program_otp(&mut self, chip: &mut Chip, write: Write, block: Block) {
        self.address_target(chip, write, block);
        chip.journal.rely_on(Topic::Otp);
        let index =
            Intel::query_offset(chip, write.word()).and_then(|at| at.checked_sub(OTP_START));
        let Some(index) = index.filter(|&index| (index as usize) < chip.otp.len()) else {
            let why = "that is no protection register";
            return self.fail(chip, write, block.bank, status::PROGRAM_ERROR, why);
        };
        let locked = is_otp_locked(chip, index as usize, write.data);
        let also = if locked { status::PROGRAM_ERROR } else { 0 };
        if self.may_start(chip, write, block.bank, locked, also) {
            chip.log(write.now, OperationKind::OtpProgram, write.at, 1);
            chip.load_only(write, index);
            start_program(chip, write, Job::new(Work::OtpProgram, block), Task::WordProgram, 1);
        }
    }
}
