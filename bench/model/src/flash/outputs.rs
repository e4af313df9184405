//! What the flash drives, as values with windows of validity.

use super::Flash;
use crate::chip::{Reading, Source};
use crate::event::{Event, Finding};
use crate::instant::{FOREVER, LONG_AGO, Ps, picos, ps};
use crate::rule::Rule;
use crate::signals::Bits;
use crate::units::Picos;

/// What the flash drives at one instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outputs {
    /// The data bus.
    pub dq: Bits,
    /// WAIT.
    pub wait: Bits,
    /// Ready/busy: low or floating.
    pub ry_by: Bits,
    /// Bus invert.
    pub binv: Bits,
    /// The first instant at which any of this may differ if no input changes, or `Picos::NEVER`.
    pub until: Picos,
    pub(super) sample: Sample,
}

impl Outputs {
    /// Nothing is driven, and nothing is due.
    pub const FLOATING: Outputs = Outputs {
        dq: Bits::FLOATING,
        wait: Bits::FLOATING,
        ry_by: Bits::FLOATING,
        binv: Bits::FLOATING,
        until: Picos::NEVER,
        sample: Sample::RELEASED,
    };

    /// Whether DQ is inside the window of validity of a word, even one whose bits are not known.
    #[inline]
    pub fn in_window(&self) -> bool {
        self.sample.is_valid()
    }

    /// When the word on DQ became valid, or will; `None` if there is no word.
    pub fn valid_from(&self) -> Option<Picos> {
        self.sample.valid_from()
    }
}

/// When a rule's time runs out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Deadline {
    pub(super) rule: Rule,
    pub(super) at: Ps,
}

impl Deadline {
    pub(super) const PASSED: Deadline = Deadline { rule: Rule::Ghqz, at: LONG_AGO };
}

/// A word for the pins.
#[derive(Clone, Copy)]
pub(super) struct Shown {
    pub(super) reading: Reading,
    /// The byte address that it comes from.
    pub(super) at: u32,
    pub(super) driven: u16,
    pub(super) inverted: bool,
}

impl Shown {
    pub(super) const RELEASED: Shown =
        Shown { reading: Reading::nothing(Source::Released), at: 0, driven: 0, inverted: false };

    pub(super) fn line(level: bool) -> Shown {
        Shown { reading: Reading::query(level.into()), driven: 1, ..Shown::RELEASED }
    }
}

/// Why DQ is as it is, kept with the outputs so that a capture can be judged later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sample {
    source: Source,
    at: u32,
    /// When the word became, or will become, valid.
    valid: Deadline,
    settled: bool,
    inverted: bool,
}

impl Sample {
    pub(super) const RELEASED: Sample = Sample {
        source: Source::Released,
        at: 0,
        valid: Deadline::PASSED,
        settled: true,
        inverted: false,
    };

    #[inline]
    pub(super) fn is_valid(&self) -> bool {
        self.settled && self.source.is_data()
    }

    pub(super) fn valid_from(&self) -> Option<Picos> {
        self.source.is_data().then(|| picos(self.valid.at.max(0)))
    }
}

/// An output that keeps its old level for a hold time, is then unknown, and then has its new level.
#[derive(Clone, Copy)]
pub(super) struct Window {
    old: (Bits, Sample),
    /// The last instant of the old level.
    held_until: Ps,
    /// The lines that may be driven in between.
    pub(super) between: u16,
    new: Shown,
    valid: Deadline,
}

impl Window {
    pub(super) const RELEASED: Window = Window {
        old: (Bits::FLOATING, Sample::RELEASED),
        held_until: LONG_AGO,
        between: 0,
        new: Shown::RELEASED,
        valid: Deadline::PASSED,
    };

    #[inline]
    pub(super) fn change(&mut self, now: Ps, hold: Ps, new: Shown, valid: Deadline) {
        if hold > 0 {
            let (bits, sample, _) = self.at(now);
            (self.old, self.held_until) = ((bits, sample), now + hold);
        } else {
            self.held_until = LONG_AGO;
        }
        self.between = new.driven;
        self.replace(new, valid);
    }

    #[inline]
    pub(super) fn replace(&mut self, new: Shown, valid: Deadline) {
        (self.new, self.valid) = (new, valid);
    }

    #[inline]
    pub(super) fn shows(&self, shown: Shown) -> bool {
        (self.new.driven, self.new.reading.value) == (shown.driven, shown.reading.value)
    }

    pub(super) fn is_driven(&self) -> bool {
        self.new.driven != 0
    }

    pub(super) fn valid_at(&self) -> Ps {
        self.valid.at
    }

    /// The levels at `now`, why they are so, and when they next change.
    #[inline]
    fn at(&self, now: Ps) -> (Bits, Sample, Ps) {
        if now <= self.held_until {
            return (self.old.0, self.old.1, self.held_until + 1);
        }
        let Shown { reading, at, driven, inverted } = self.new;
        let settled = now >= self.valid.at;
        let sample = Sample { source: reading.source, at, valid: self.valid, settled, inverted };
        let value = (if inverted { !reading.value } else { reading.value }) & driven;
        if settled {
            (Bits { value, known: reading.known & driven, driven }, sample, FOREVER)
        } else {
            (Bits { value, known: 0, driven: self.between }, sample, self.valid.at)
        }
    }
}

impl Flash {
    /// What the flash drives at `now`. A window of validity includes both its ends.
    #[inline(always)]
    pub fn outputs(&mut self, now: Picos) -> Outputs {
        self.advance(now);
        let now = self.now;
        let (mut dq, sample, mut until) = self.read.dq.at(now);
        let mut outputs = Outputs { sample, ..Outputs::FLOATING };
        if self.shape.bursts {
            let (wait, _, wait_until) = self.burst.wait.at(now);
            outputs.wait = wait;
            until = until.min(wait_until);
            if self.device.chip.config.invert && dq.driven != 0 {
                let known = sample.is_valid().into();
                outputs.binv = Bits { value: sample.inverted.into(), known, driven: 1 };
            }
        } else {
            if self.shape.ry_by {
                let (low, ry_by_until) = self.ry_by();
                outputs.ry_by = if low { Bits::bit(false) } else { Bits::FLOATING };
                until = until.min(ry_by_until);
            }
            if now < self.supply.upper_lanes_until {
                dq.driven |= 0xFF00;
                until = until.min(self.supply.upper_lanes_until);
            }
        }
        if self.read.active || self.shape.ry_by {
            until = until.min(self.device.chip.due).min(self.supply.reset_at);
        }
        Outputs { dq, until: picos(until), ..outputs }
    }

    /// Whether RY/BY# is low, and when that next changes other than by the end of an operation.
    #[inline]
    pub(super) fn ry_by(&self) -> (bool, Ps) {
        if self.now < self.supply.busy_until {
            (true, self.supply.busy_until)
        } else if let Some(end) = self.device.pulse_end().filter(|&end| self.now < end) {
            (true, end)
        } else if !self.device.pulls_ry_by() {
            (false, FOREVER)
        } else if self.now < self.supply.busy_from {
            (false, self.supply.busy_from)
        } else {
            (true, FOREVER)
        }
    }

    /// Says that the host used DQ as `seen` showed it at `at`, which may be a little in the past.
    /// Outside the window of validity that is a violation; inside, it counts towards the margins.
    /// Bits that the datasheet merely leaves unspecified raise nothing.
    #[inline]
    pub fn captured(&mut self, at: Picos, seen: &Outputs) {
        let Sample { source, valid, .. } = seen.sample;
        if source.is_data() {
            self.checker.note_slack(valid.rule, ps(at), ps(at) - valid.at);
        }
        if !seen.sample.is_valid() || source == Source::Untrusted {
            self.report_capture(at, seen);
        }
    }

    #[cold]
    fn report_capture(&mut self, at: Picos, seen: &Outputs) {
        let chip = &self.device.chip;
        let block = chip.block(seen.sample.at >> 1).index;
        if let Some(finding) = self.why_invalid(at, seen) {
            self.device.chip.journal.events.push(Event::Violation(finding));
        } else if self.supply.doubted_block.replace(block) != Some(block) {
            let message = format!(
                "{:06X}h was read, but its last program or erase did not complete",
                chip.bus_address(seen.sample.at)
            );
            self.device.chip.journal.warning("untrusted-read", ps(at), message);
        }
    }

    /// The violation that [`Flash::captured`] would raise, without raising it.
    pub fn why_invalid(&self, at: Picos, seen: &Outputs) -> Option<Finding> {
        let Sample { source, valid, settled, .. } = seen.sample;
        let chip = &self.device.chip;
        let (at, address) = (ps(at), chip.bus_address(seen.sample.at));
        let limit = self.checker.limit(valid.rule);
        let elapsed = at - (valid.at - limit);
        let plain = |rule, message: String| Some(chip.journal.finding(rule, at, message));
        let timing = |rule, message| {
            Some(Finding { context: None, ..self.timing_finding(rule, at, Some(elapsed), message) })
        };
        match source {
            Source::Undefined(why) => plain(
                "undefined-read",
                format!("a read of {address:06X}h has no defined data: {}", why.reason()),
            ),
            Source::Latency(edge) => {
                let (sampled, latency) = (edge + 1, chip.config.latency);
                let message = format!(
                    "DQ was sampled for edge {sampled} of the burst from {address:06X}h, but with \
                     latency {latency} the first word is for edge {}",
                    latency + 1
                );
                plain("latency", message)
            }
            Source::WaitState => plain(
                "wait-state",
                format!("DQ was sampled in a wait state of the burst from {address:06X}h"),
            ),
            Source::BurstOver => plain(
                "burst-length",
                format!(
                    "DQ was sampled after the last word of the burst from {address:06X}h; is \
                     the latency right?"
                ),
            ),
            Source::Released if valid.at == LONG_AGO => {
                plain("undefined-read", "DQ was sampled, but the flash has not been read".into())
            }
            Source::Released => {
                let (rule, pin) = match valid.rule {
                    Rule::Ghqz => (Rule::Ghqx, "G rose"),
                    Rule::Ehqz => (Rule::Ehqx, "E rose"),
                    _ => (Rule::Ehqx, "the reset"),
                };
                let (late, hold) = (picos(elapsed), picos(self.checker.limit(rule)).compact());
                timing(
                    rule,
                    format!("DQ was sampled {late} after {pin}, and holds for only {hold}"),
                )
            }
            _ if settled => None,
            _ => {
                let hold = self.checker.limit(Rule::Khqx);
                let (after, needs) = (picos(elapsed), picos(limit).compact());
                if valid.rule == Rule::Khqv && elapsed - hold < limit - elapsed {
                    let hold = picos(hold).compact();
                    let message = format!(
                        "DQ was sampled {after} after the clock edge: the word before holds for \
                         {hold}, and the next needs {needs}"
                    );
                    return timing(Rule::Khqx, message);
                }
                let interval = valid.rule.interval();
                let message = format!(
                    "DQ was sampled before the data of {address:06X}h was valid: {interval} had \
                     {after}, and needs {needs}"
                );
                timing(valid.rule, message)
            }
        }
    }
}
