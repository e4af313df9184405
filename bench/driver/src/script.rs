//! Runs of raw cycles that begin and end with the flash reading its array.
//!
//! A script is laid out before its first cycle and judged after its last. In between, a processor
//! that executes from the flash needs only the small player in [`in_place`](crate::in_place).

use crate::bus::Bus;
use crate::chip::Family;
use crate::codes::{READ_SIGNATURE, amd, intel};
use crate::driver::Driver;
use crate::error::FlashError;
use crate::raw::Raw;
use crate::registers::{command, command_code, error_code, result};

/// The longest script sends a password in x8, with a pause after each byte.
const MOST_STEPS: usize = 24;
pub(crate) const MOST_READS: usize = 16;
/// How often an operation is polled again within its longest time.
pub(crate) const POLLS: u32 = 128;

/// Addresses count bytes, as FIRST does. A fourth variant could make a `match` read a jump table,
/// which would lie in the flash.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// One raw command, and what RESULT held after it if it was a read.
    Cycle {
        first: u32,
        command: u32,
        result: u32,
    },
    Pause {
        micros: u32,
    },
    /// Polls until the operation that earlier cycles started has ended.
    Wait {
        first: u32,
        pause_us: u32,
    },
}

/// Its methods take the addresses of the command tables: words in x16, bytes in x8.
pub(crate) struct Script {
    steps: [Step; MOST_STEPS],
    length: usize,
    family: Family,
    x8: bool,
}

impl Script {
    fn push(&mut self, step: Step) -> &mut Self {
        self.steps[self.length] = step;
        self.length += 1;
        self
    }

    fn cycle(&mut self, address: u32, command: u32) -> &mut Self {
        self.push(Step::Cycle { first: address * self.unit_bytes(), command, result: 0 })
    }

    pub(crate) fn write(&mut self, address: u32, data: u16) -> &mut Self {
        self.cycle(address, command_code::RAW_WRITE | command::VALUE.put(data.into()))
    }

    pub(crate) fn read(&mut self, address: u32) -> &mut Self {
        self.cycle(address, command_code::RAW_READ)
    }

    /// Reads a word that the flash may leave undefined.
    pub(crate) fn peek(&mut self, address: u32) -> &mut Self {
        self.cycle(address, command_code::RAW_READ | command::UNCHECKED.put(1))
    }

    pub(crate) fn pause(&mut self, micros: u32) -> &mut Self {
        self.push(Step::Pause { micros })
    }

    /// Waits for an operation that earlier cycles started, for at most `max_us`.
    pub(crate) fn wait_ready(&mut self, address: u32, max_us: u32) -> &mut Self {
        let first = address * self.unit_bytes();
        self.push(Step::Wait { first, pause_us: max_us.div_ceil(POLLS) })
    }

    /// The bytes at one address.
    pub(crate) fn unit_bytes(&self) -> u32 {
        if self.x8 { 1 } else { 2 }
    }

    /// The address of the word `offset` words above the byte address `base`.
    pub(crate) fn word(&self, base: u32, offset: u32) -> u32 {
        (base + 2 * offset) / self.unit_bytes()
    }

    /// The two unlock cycles and a code. The last goes to the bank of the block at `base`.
    pub(crate) fn amd_command(&mut self, base: u32, code: u16) -> &mut Self {
        let (first, second) = if self.x8 { (0xAAA, 0x555) } else { (0x555, 0x2AA) };
        let third = self.word(base, 0x555);
        self.write(first, 0xAA).write(second, 0x55).write(third, code)
    }

    /// Returns the bank of the block at `base` to its array.
    pub(crate) fn read_array(&mut self, base: u32) -> &mut Self {
        let code = if self.family == Family::Amd { amd::RESET } else { intel::READ_ARRAY };
        self.write(self.word(base, 0), code)
    }

    /// Puts the bank of the block at `base` in signature or auto select mode.
    pub(crate) fn read_signature(&mut self, base: u32) -> &mut Self {
        match self.family {
            Family::Intel => self.write(self.word(base, 0), READ_SIGNATURE),
            Family::Amd => self.amd_command(base, READ_SIGNATURE),
        }
    }
}

/// Whether a cycle's command is a read.
#[inline(always)]
pub(crate) const fn is_read(command: u32) -> bool {
    command & const { command::CODE.mask() } == command_code::RAW_READ
}

/// How an Intel part's operation ended, as one of [`error_code`], by a status that shows it ready.
#[inline(always)]
pub(crate) const fn intel_outcome(status: u16) -> u32 {
    if status & intel::VPP_ERROR != 0 {
        error_code::VPP_LOW
    } else if status & intel::PROTECTED != 0 {
        error_code::PROTECTED
    } else if status & intel::PROGRAM_ERROR != 0 {
        error_code::PROGRAM_FAILED
    } else {
        error_code::NONE
    }
}

impl<B: Bus> Driver<B> {
    /// Plays the script that `lay_out` writes, and returns what its reads saw, in order. Whatever
    /// becomes of it, the flash is left reading its array.
    pub(crate) async fn play(
        &mut self,
        lay_out: impl FnOnce(&mut Script) -> &mut Script,
    ) -> Result<[u16; MOST_READS], FlashError> {
        let steps = [Step::Pause { micros: 0 }; MOST_STEPS];
        let mut script = Script { steps, length: 0, family: self.family, x8: self.x8 };
        lay_out(&mut script);
        self.play_steps(&mut script.steps[..script.length]).await
    }

    /// Apart from `play`, so that it is compiled once and not for every script.
    async fn play_steps(&mut self, steps: &mut [Step]) -> Result<[u16; MOST_READS], FlashError> {
        self.tidy().await?;
        match self.from_ram {
            Some(from_ram) => self.play_in_place(from_ram, steps).await?,
            None => {
                self.in_sequence = true;
                let outcome = self.raw().play(steps).await;
                let ended =
                    if outcome.is_ok() { self.raw().end().await } else { self.recover().await };
                self.in_sequence = ended.is_err();
                outcome.and(ended)?;
            }
        }

        let mut seen = steps.iter().filter_map(|step| match *step {
            Step::Cycle { command, result, .. } if is_read(command) => Some(result),
            _ => None,
        });
        let data = |result| result::VALUE.get(result) as u16 & self.data_mask();
        Ok(core::array::from_fn(|_| seen.next().map_or(0, data)))
    }

    /// The bytes at one address of the command tables.
    pub(crate) fn unit_bytes(&self) -> u32 {
        if self.x8 { 1 } else { 2 }
    }

    pub(crate) fn data_mask(&self) -> u16 {
        if self.x8 { 0xFF } else { 0xFFFF }
    }

    /// The address of the word `offset` words above the byte address `base`.
    pub(crate) fn word(&self, base: u32, offset: u32) -> u32 {
        (base + 2 * offset) / self.unit_bytes()
    }
}

/// The player for a processor that has its code elsewhere, and so can sleep between the cycles.
impl<B: Bus> Raw<'_, B> {
    async fn play(&mut self, steps: &mut [Step]) -> Result<(), FlashError> {
        for step in steps {
            match step {
                Step::Cycle { first, command, result } => {
                    *result = self.cycle(*first, *command).await?;
                }
                Step::Pause { micros } => self.0.bus.delay_us(*micros).await,
                Step::Wait { first, pause_us } => self.wait_ready(*first, *pause_us).await?,
            }
        }
        Ok(())
    }

    async fn wait_ready(&mut self, first: u32, pause_us: u32) -> Result<(), FlashError> {
        let is_amd = self.0.family == Family::Amd;
        for _ in 0..=POLLS {
            let status = self.status(first).await?;
            if is_amd && (status ^ self.status(first).await?) & amd::TOGGLE == 0 {
                return Ok(());
            } else if !is_amd && status & intel::READY != 0 {
                return FlashError::check(intel_outcome(status));
            }
            self.0.bus.delay_us(pause_us).await;
        }
        // A failed operation toggles for ever. Only by now is DQ5 sure to be status, and not data.
        let failed = is_amd && self.status(first).await? & amd::ERROR != 0;
        Err(if failed { FlashError::ProgramFailed } else { FlashError::Timeout })
    }

    async fn status(&mut self, first: u32) -> Result<u16, FlashError> {
        Ok(self.cycle(first, command_code::RAW_READ).await? as u16)
    }
}
