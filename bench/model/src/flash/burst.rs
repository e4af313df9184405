//! Synchronous reads, and WAIT.

use super::clocking::Clocking;
use super::outputs::{Deadline, Shown, Window};
use super::{Edges, Flash, level};
use crate::chip::{Reading, Slot, Source, Undefined};
use crate::event::Event;
use crate::instant::{LONG_AGO, Ps, picos, ps};
use crate::part::{Topic, WaitLevel};
use crate::rule::Rule;
use crate::units::WordAddr;

pub(super) struct Burst {
    /// Whether the next active clock edge begins a burst.
    pub(super) armed: bool,
    pub(super) running: bool,
    /// Whether G has been low in it.
    pub(super) was_read: bool,
    /// How long E was high after the burst before, if this one is the next thing on the bus.
    gap: Option<Ps>,
    pub(super) began: Ps,
    start: u32,
    /// The number of the last active edge. Edge 0 latched the address.
    pub(super) edge: u32,
    /// The one word of a read of anything but the array.
    single: Option<Reading>,
    /// Whether a violation has already said that the clock is too fast.
    pub(super) too_fast: bool,
    /// The last word on the pins, which bus invert compares the next with.
    on_pins: Option<u16>,
    pub(super) k: Edges,
    pub(super) clocking: Clocking,
    pub(super) wait: Window,
}

impl Default for Burst {
    fn default() -> Burst {
        Burst {
            armed: false,
            running: false,
            was_read: false,
            gap: None,
            began: LONG_AGO,
            start: 0,
            edge: 0,
            single: None,
            too_fast: false,
            on_pins: None,
            k: Edges::NONE,
            clocking: Clocking::default(),
            wait: Window::RELEASED,
        }
    }
}

impl Burst {
    pub(super) fn is_single(&self) -> bool {
        self.single.is_some()
    }
}

/// How far a synchronous read has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BurstPosition {
    /// The address that edge 0 latched.
    pub start: WordAddr,
    /// The number of the last active clock edge.
    pub edge: u32,
    /// The X-latency. The first word is driven after this edge, and sampled on the next.
    pub latency: u32,
    /// The number, from 0, of the word driven after `edge`; `None` if there is none.
    pub word: Option<u32>,
}

impl Flash {
    /// How far the synchronous read under way has come, if there is one.
    pub fn burst_position(&self) -> Option<BurstPosition> {
        let Burst { start, edge, running, .. } = self.burst;
        (running && self.levels & level::E == 0).then(|| BurstPosition {
            start: WordAddr(start),
            edge,
            latency: self.device.chip.config.latency,
            word: if let Slot::Word(index) = self.slot(edge) { Some(index) } else { None },
        })
    }

    /// E or L has fallen.
    #[inline]
    pub(super) fn arm_burst(&mut self, by_e: bool) {
        let burst = &mut self.burst;
        if by_e {
            burst.gap = (burst.running && burst.was_read).then(|| self.now - self.e.rose);
        }
        burst.running = false;
        burst.armed = self.device.chip.config.synchronous && !self.write.active;
    }

    /// A write has begun, in which the clock plays no part.
    pub(super) fn cancel_burst(&mut self) {
        (self.burst.armed, self.burst.running, self.burst.gap) = (false, false, None);
        if self.levels & level::L == 0 && !self.latch.open {
            (self.latch.open, self.latch.hold) = (true, None);
            self.take_address();
        }
    }

    /// `levels` are those before the edge.
    #[inline]
    pub(super) fn clock_edge(&mut self, rising: bool, levels: u16) {
        let Edges { fell, rose } = self.burst.k;
        *(if rising { &mut self.burst.k.rose } else { &mut self.burst.k.fell }) = self.now;
        if levels & level::E != 0 || !(self.burst.running || self.burst.armed) {
            return;
        }
        let active = rising == self.device.chip.config.rising;
        if self.burst.running && !self.burst.too_fast {
            let (phase, opposite, same) =
                if rising { (Rule::Klkh, fell, rose) } else { (Rule::Khkl, rose, fell) };
            let met = (!active || self.check(Rule::Khkh, same))
                && self.check_phase(phase, opposite, active);
            self.burst.too_fast = !met;
        }
        if !active {
            return;
        }
        if self.burst.running {
            self.log_read();
            self.burst.edge = self.burst.edge.saturating_add(1);
            if self.shape.strict_clocking {
                self.follow_clock(levels, Edges { fell, rose });
            }
        } else {
            self.begin_burst();
        }
        self.launch();
    }

    /// The first phase ends before any period does, so it has to say if the clock is too fast.
    #[inline]
    fn check_phase(&mut self, rule: Rule, since: Ps, period_is_met: bool) -> bool {
        let (phase, least) = (self.now - since, self.checker.limit(Rule::Khkh));
        let met = self.checker.meets(rule, self.now, phase);
        if !met {
            let mut finding = self.shortfall(rule, phase);
            if !period_is_met && self.burst.edge == 0 && 2 * phase < least {
                let [period, least] = [2 * phase, least].map(|time| picos(time).compact());
                finding.message += &format!(
                    "; the clock seems too fast, with a period of {period} where tKHKH needs {least}"
                );
            }
            self.report(rule, finding);
        }
        met
    }

    fn begin_burst(&mut self) {
        let by_k = std::mem::take(&mut self.latch.open);
        let _ = self.check(Rule::Elkh, self.e.fell)
            && self.check(Rule::Elkv, self.e.fell)
            && self.check(Rule::Llkh, self.l.fell)
            && (!by_k || self.check(Rule::Avkh, self.address.now.since));
        if let Some(gap) = self.burst.gap.take() {
            self.check_interval(Rule::EhelBurst, gap);
        }
        if by_k {
            self.latch.hold = Some((Rule::Khax, self.now));
        }
        self.check_burst_after_write();
        self.start_burst(self.now);
        self.burst.clocking = Clocking::new(by_k);
    }

    /// Starts a burst from the latched address, with edge 0 at `began`.
    pub(super) fn start_burst(&mut self, began: Ps) {
        self.delay_data(Rule::KhqvFirst, began);
        let at = self.latch.address.value();
        let config = self.device.chip.config;
        let plain = self.latch.address.unknown() == 0 && !self.read.stale;
        let single = match config.defined {
            false => Some(Reading::undefined(Undefined::Configuration)),
            true if plain && self.device.reads_array(at) => None,
            true => Some(self.sense(self.read.active)),
        };
        let Burst { k, wait, clocking, .. } = self.burst;
        let (start, was_read) = (at >> 1, self.read.active);
        self.burst = Burst {
            running: true,
            was_read,
            began,
            start,
            single,
            k,
            clocking,
            wait,
            ..Burst::default()
        };
        let journal = &mut self.device.chip.journal;
        journal.rely_on(Topic::BurstTiming);
        for (used, topic) in [
            (config.two_clocks, Topic::TwoClockData),
            (config.latency == 2, Topic::LowestLatency),
            (config.invert, Topic::BusInvert),
        ] {
            if used {
                journal.rely_on(topic);
            }
        }
    }

    #[inline]
    fn slot(&self, edge: u32) -> Slot {
        let config = &self.device.chip.config;
        let repeats = || self.part.burst().is_some_and(|burst| burst.single_read_repeats);
        if self.burst.single.is_none() || repeats() {
            return config.slot(self.burst.start, edge);
        }
        match config.slot(0, edge) {
            slot @ (Slot::Latency | Slot::Word(0)) => slot,
            _ => Slot::Over,
        }
    }

    /// Drives what follows the edge that has just come.
    #[inline]
    fn launch(&mut self) {
        let config = self.device.chip.config;
        let Burst { edge, start, .. } = self.burst;
        if edge.wrapping_sub(config.latency) < 2 && config.defined {
            self.check_latency();
        }
        let second_clock =
            config.two_clocks && edge > config.latency && (edge - config.latency) % 2 == 1;
        if !second_clock {
            let nothing = |source| (Reading::nothing(source), start << 1);
            let (reading, at) = match self.slot(edge) {
                Slot::Word(index) => self.burst_word(config.address(start, index)),
                Slot::Latency => nothing(Source::Latency(edge as u8)),
                Slot::Wait => {
                    self.device.chip.journal.rely_on(Topic::WaitStates);
                    nothing(Source::WaitState)
                }
                Slot::Over => nothing(Source::BurstOver),
            };
            let inverted = config.invert && self.inverts(reading);
            self.set_word(reading, at, inverted);
            self.delay_data(Rule::Khqv, self.now);
            if self.read.active {
                self.show(self.checker.limit(Rule::Khqx));
            }
        }
        let valid = self.deadline(Rule::Khtv, self.now);
        self.drive_wait(self.checker.limit(Rule::Khtx), valid);
    }

    #[inline]
    fn burst_word(&mut self, word: u32) -> (Reading, u32) {
        match self.burst.single {
            Some(reading) => (reading, self.burst.start << 1),
            None if word <= self.shape.word_mask && self.device.reads_array(word << 1) => {
                (self.device.read(word << 1), word << 1)
            }
            None => {
                (Reading::undefined(Undefined::BurstLeftArray), (word & self.shape.word_mask) << 1)
            }
        }
    }

    /// Whether the word goes out inverted, because fewer lines change that way.
    fn inverts(&mut self, reading: Reading) -> bool {
        if self.burst.single.is_some() || !reading.source.is_data() {
            return false;
        }
        let inverted =
            self.burst.on_pins.is_some_and(|last| (last ^ reading.value).count_ones() > 8);
        self.burst.on_pins = Some(if inverted { !reading.value } else { reading.value });
        inverted
    }

    /// G has fallen in a burst, which is when an Intel part latches its status.
    pub(super) fn resume_burst(&mut self) {
        if self.burst.single.is_some_and(|reading| reading.source == Source::Status) {
            self.renew_single();
        }
    }

    pub(super) fn renew_single(&mut self) {
        let reading = self.sense(false);
        self.burst.single = Some(reading);
        let source = self.read.word.reading.source;
        if source.is_data() || matches!(source, Source::Undefined(_)) {
            self.read.word.reading = reading;
        }
    }

    /// Checks that the latency suits the clock: by the datasheet's table as the first word is
    /// driven, or else by the access time as it is sampled.
    fn check_latency(&mut self) {
        let config = self.device.chip.config;
        let mut latencies = self.part.burst().into_iter().flat_map(|burst| &burst.latencies);
        let row = latencies.find(|row| u32::from(row.clocks) == config.latency);
        let (clocks, elapsed) = (Ps::from(config.latency), self.now - self.burst.began);
        let (measured, limit, what) = match row.and_then(|row| row.limit) {
            _ if self.burst.too_fast => return,
            Some(period) if self.burst.edge == config.latency => {
                (elapsed / clocks, ps(period), "the clock period is")
            }
            None if self.burst.edge > config.latency && !config.two_clocks => {
                let valid = self.latch.address.since.max(self.e.fell).max(self.l.fell);
                (
                    self.now - valid,
                    self.checker.limit(Rule::Avqv),
                    "the first word is sampled after",
                )
            }
            _ => return,
        };
        if measured < limit {
            let (had, needs) = (picos(measured), picos(limit).compact());
            let message = format!(
                "latency {clocks} is too short for this clock: {what} {had}, and needs {needs}"
            );
            let mut finding = self.device.chip.journal.finding("latency", self.now, message);
            (finding.measured_ps, finding.limit_ps) = (Some(measured), Some(limit));
            self.device.chip.journal.events.push(Event::Violation(finding));
        }
    }

    /// A strobe has moved.
    #[inline]
    pub(super) fn update_wait(&mut self, rose: u16) {
        let valid = if self.levels & level::E != 0 && rose & level::G == 0 {
            self.deadline(Rule::Ehtz, self.now)
        } else if self.levels & level::G != 0 && rose & level::G != 0 {
            self.deadline(Rule::Ghtz, self.now)
        } else {
            let (by_e, by_g) =
                (self.deadline(Rule::Eltv, self.e.fell), self.deadline(Rule::Gltv, self.g.fell));
            if by_e.at > by_g.at { by_e } else { by_g }
        };
        self.drive_wait(0, valid);
    }

    #[inline]
    pub(super) fn drive_wait(&mut self, hold: Ps, mut valid: Deadline) {
        let shown = match self.wait_level() {
            WaitLevel::Floating => Shown::RELEASED,
            level => {
                Shown::line((level == WaitLevel::Asserted) == self.device.chip.config.wait_high)
            }
        };
        let wait = &mut self.burst.wait;
        if !wait.shows(shown) {
            if shown.driven != 0 && wait.is_driven() {
                valid.at = valid.at.max(wait.valid_at());
            }
            wait.change(self.now, hold, shown, valid);
            wait.between = 1;
        }
    }

    #[inline]
    fn wait_level(&self) -> WaitLevel {
        let Some(part) = self.part.burst().filter(|_| self.levels & level::E == 0) else {
            return WaitLevel::Floating;
        };
        let config = &self.device.chip.config;
        let asserted = if !self.read.active {
            return part.wait_with_g_high;
        } else if self.burst.running {
            let ahead = u32::from(config.early_wait) << u32::from(config.two_clocks);
            match self.slot(self.burst.edge.saturating_add(ahead)) {
                Slot::Word(_) => false,
                Slot::Wait => true,
                Slot::Latency | Slot::Over => part.wait_in_latency,
            }
        } else if self.read.word.reading.source == Source::Undefined(Undefined::NoClock) {
            part.wait_in_latency
        } else {
            return part.wait_when_asynchronous;
        };
        if asserted { WaitLevel::Asserted } else { WaitLevel::Deasserted }
    }
}

#[cfg(test)]
mod tests {
    use super::Flash;
    use crate::part::Part;

    #[test]
    fn no_part_starts_in_a_burst_whether_or_not_it_has_any() {
        for part in Part::shipped() {
            assert_eq!(Flash::new(&part, 1).burst_position(), None, "{part}");
        }
    }
}
