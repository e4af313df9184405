//! Following a recorded trace, in which the real flash's answers are known and its past is not.

use std::ops::RangeInclusive;

use super::Flash;
use super::outputs::Shown;
use crate::chip::{Cell, Config, Source, Undefined};
use crate::commands::Evidence;
use crate::event::Finding;
use crate::instant::{Ps, picos};
use crate::part::PartError;
use crate::signals::Bits;
use crate::units::{Picos, WordAddr};

impl Flash {
    /// Makes the array and the one-time programmable cells unknown, until they are observed,
    /// loaded, erased or programmed.
    pub fn forget(&mut self) {
        let chip = &mut self.device.chip;
        chip.array.fill(0..chip.part.geometry.words(), Cell::UNKNOWN);
        chip.otp.fill(Cell::UNKNOWN);
    }

    /// Makes these words unknown again, as far as the array has them.
    pub fn forget_words(&mut self, words: RangeInclusive<WordAddr>) {
        let chip = &mut self.device.chip;
        let end = words.end().0.saturating_add(1).min(chip.part.geometry.words());
        chip.array.fill(words.start().0.min(end)..end, Cell::UNKNOWN);
        self.refresh_read(false);
    }

    /// Makes an Intel part's block locks unknown, for a trace that starts after some were changed.
    /// Such a block counts as unlocked until a status read shows otherwise.
    pub fn forget_locks(&mut self) {
        self.device.forget_locks();
    }

    /// How many bytes of the array have a bit that is not known.
    pub fn unknown_bytes(&self) -> u64 {
        self.device.chip.array.unknown_bytes()
    }

    /// Sets the configuration register by the back door.
    pub fn set_configuration(&mut self, value: u16) -> Result<(), PartError> {
        let name = self.part.name();
        let Some(burst) = self.part.burst() else {
            return Err(PartError::Unsupported(format!(
                "the {name} has no configuration register"
            )));
        };
        let config = Config::new(burst, value);
        if let Some(flaw) = config.flaw(burst).filter(|_| config.synchronous) {
            let cause = format!("the {name} does not allow the configuration {value:04X}h: {flaw}");
            return Err(PartError::Unsupported(cause));
        }
        self.device.chip.config = config;
        Ok(())
    }

    /// The configuration register, if the part has one.
    pub fn configuration(&self) -> Option<u16> {
        self.shape.bursts.then_some(self.device.chip.config.value)
    }

    /// In synchronous mode, whether the rising clock edge is the active one.
    pub fn burst_edge(&self) -> Option<bool> {
        let config = &self.device.chip.config;
        config.synchronous.then_some(config.rising)
    }

    /// Compares what a trace shows on DQ at `at` with what the flash must give, and returns a
    /// "mismatch" if they differ. Call it before [`Flash::drive`], as each asynchronous read ends
    /// and on each active edge of a burst. Outside the window of validity it does nothing.
    ///
    /// It learns the cells that are not known yet. Under [`Pace::Observed`](crate::Pace) it also
    /// learns the phase of the toggle bits, and when an operation ends, pauses or fails.
    pub fn observe(&mut self, at: Picos, mut dq: Bits) -> Option<Finding> {
        self.advance(at);
        dq.known &= dq.driven & self.lanes;
        if !self.read.active || self.now < self.read.ready.at || dq.known == 0 {
            return None;
        }
        self.presume_readable(at);
        let Shown { at, reading, inverted, .. } = self.read.word;
        if inverted {
            dq.value = !dq.value;
        }
        let in_question =
            reading.source == Source::Status || (self.shape.amd && reading.source.is_data());
        if self.device.chip.is_observed() && in_question && dq.known & 0xFF != 0 {
            match self.device.observe(self.now, at, dq) {
                Evidence::Doubtful => return None,
                Evidence::Busy => {
                    if let Some(overrun) = self.overrun(self.read.began) {
                        return Some(overrun);
                    }
                }
                _ => {}
            }
            self.renew_word();
        }
        let reading = self.read.word.reading;
        // The datasheets define only the low byte of a status read.
        let compared = if reading.source == Source::Status { 0x00FF } else { 0xFFFF };
        let wrong = (reading.value ^ dq.value) & reading.known & dq.known & compared;
        if wrong != 0 {
            let what = if reading.source == Source::Status { "the status at" } else { "a read of" };
            let chip = &self.device.chip;
            let message = format!(
                "{what} {:06X}h gave {:04X}h, but must give {:04X}h (bits {wrong:04X}h differ)",
                chip.bus_address(at),
                dq.value & self.lanes,
                ((reading.value & reading.known) | (dq.value & !reading.known)) & self.lanes,
            );
            return Some(Finding::new("mismatch", picos(self.now), message));
        }
        self.learn(reading.source, at, dq.value, dq.known & !reading.known);
        None
    }

    /// Under [`Pace::Observed`](crate::Pace), takes the running operation as ended if the read
    /// under way makes sense only then. Before its maximum time that draws a warning.
    pub fn presume_readable(&mut self, at: Picos) {
        self.advance(at);
        let is_hidden = matches!(
            self.read.word.reading.source,
            Source::Undefined(Undefined::BusyBank | Undefined::DualOperation)
        );
        let is_due = self.read.active && self.now >= self.read.ready.at;
        if is_hidden && is_due && self.device.chip.is_observed() {
            self.device.presume_ready(self.now);
            self.renew_word();
        }
    }

    fn renew_word(&mut self) {
        if !self.burst.running {
            return self.refresh_read(true);
        }
        if self.burst.is_single() {
            self.renew_single();
        } else {
            self.read.word.reading = self.device.read(self.read.word.at);
        }
        self.read.dq.replace(self.read.word, self.read.ready);
    }

    fn learn(&mut self, source: Source, at: u32, value: u16, mask: u16) {
        if mask == 0 {
            return;
        }
        let chip = &mut self.device.chip;
        let shift = 8 * (at & 1);
        let learn = |cell: Cell| cell.with(value << shift, mask << shift);
        match source {
            Source::Array | Source::Untrusted => {
                chip.array.set(at >> 1, learn(chip.array.get(at >> 1)))
            }
            Source::Otp(index) => {
                chip.otp[usize::from(index)] = learn(chip.otp[usize::from(index)])
            }
            _ => return,
        }
        let reading = &mut self.read.word.reading;
        (reading.value, reading.known) =
            ((reading.value & !mask) | (value & mask), reading.known | mask);
    }

    /// A finding if the running operation was still busy at `seen`, past its maximum time.
    fn overrun(&mut self, seen: Ps) -> Option<Finding> {
        let job = self.device.chip.running.as_mut().filter(|job| seen > job.latest)?;
        let (took, most) = (seen - job.since, job.latest - job.since);
        let message = format!(
            "the {} was still busy after {}, and may take at most {}",
            job.work.name(),
            picos(took),
            picos(most).compact()
        );
        job.latest = crate::instant::FOREVER;
        let finding = self.device.chip.journal.finding("mismatch", self.now, message);
        Some(Finding { measured_ps: Some(took), limit_ps: Some(most), ..finding })
    }

    /// Says whether a trace knows, by some other means than a pin, that the flash is busy. While it
    /// does, a host that moves on is not taken to mean that the operation has ended.
    pub fn vouch_busy(&mut self, busy: bool) {
        self.device.vouch_busy(busy);
    }

    /// Takes in an edge of RY/BY# from a trace. Under [`Pace::Observed`](crate::Pace), its rise
    /// ends or pauses the running operation. Returns a "mismatch" if that came too late.
    pub fn observe_ready(&mut self, at: Picos, ready: bool) -> Option<Finding> {
        self.advance(at);
        if !self.device.chip.is_observed() {
            return None;
        }
        if !ready {
            self.vouch_busy(true);
            return None;
        }
        if self.now < self.supply.busy_until {
            self.end_reset_early();
        }
        let overrun = self.overrun(self.now);
        self.device.observe_ready(self.now);
        self.refresh_read(true);
        overrun
    }
}
