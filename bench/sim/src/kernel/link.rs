//! The board between the design and one flash.
//!
//! A register that samples at time t sees the flash as it was at t minus the return delay. So the
//! flash simply runs that far behind the design, and only the outgoing pins need a queue.

use std::collections::VecDeque;

use anyhow::{Context, Result};
use norbench_files::board::Group;
use norbench_model::{Bits, Inputs, Outputs, Picos, Pin, Unchecked, Vpp};

use super::board::{Extras, Rewiring, ensure_driven};
use super::clock::Clock;
use super::launch::{Levels, Sources, Traces};
use crate::design::Design;
use crate::ports::{Direction, Field, Ports, WordSet};
use crate::socket::{STATE_LINE, Socket};
use crate::wiring::FlashWiring;

/// How many changes of the outputs are remembered: enough for a capture of any age.
const HISTORY: usize = 64;
const AGE_BITS: usize = 5;

/// A change to the board itself: to a supply, or to how the pins are wired.
pub(crate) enum Alteration {
    Once(Box<dyn FnOnce(&mut Inputs)>),
    Rewire(Rewiring),
}

/// The design's inputs that one flash drives.
struct Sinks {
    dq: Field,
    binv: Field,
    wait: Field,
    ry_by: Field,
}

impl Sinks {
    fn find(design: &Design, wiring: &FlashWiring) -> Result<Self> {
        let find = |pin: Pin, signal: Option<&String>, most| {
            signal
                .map_or(Ok(Field::default()), |s| Field::find(design, s, Direction::In, 1..=most))
                .with_context(|| format!("cannot connect the flash's {pin}"))
        };
        let one_way = |pin| {
            let signal = wiring.pins.iter().rfind(|(wired, _)| *wired == pin);
            find(pin, signal.map(|(_, signal)| signal), 1)
        };
        Ok(Self {
            dq: find(Pin::Dq, wiring.dq.as_ref().map(|bus| &bus.input), 16)?,
            binv: find(Pin::Binv, wiring.binv.as_ref().map(|bus| &bus.input), 1)?,
            wait: one_way(Pin::Wait)?,
            ry_by: one_way(Pin::RyBy)?,
        })
    }
}

pub(crate) struct Link {
    pub(crate) socket: Socket,
    sources: Sources,
    sinks: Sinks,
    /// The strobe and the age, if the design has them.
    capture: Option<(Field, Field)>,
    pub(super) is_capturing: bool,
    traces: Traces,
    pub(super) back: Picos,
    /// The pins before any rewiring.
    inputs: Inputs,
    extras: Option<Box<Extras>>,
    alterations: VecDeque<(Picos, Alteration)>,
    /// What the design has been shown, and from which of its edges; `newest` is the index of the last.
    shown: [(Picos, Outputs); HISTORY],
    newest: usize,
    /// An edge at or after this time needs the flash's outputs anew.
    expires_at: Picos,
    /// The same, or sooner if a change of the pins has arrived by then.
    pub(super) stale_at: Picos,
    /// The flash's pins may differ from `inputs` and the levels that have arrived.
    is_disturbed: bool,
    noise: u64,
    /// DQ shows data that is still on its way, and no garbage.
    pub(crate) is_forgiving: bool,
    pub(crate) last_capture: Bits,
    /// The last read that the design ended before its data was valid.
    cut_short: Option<(Picos, Outputs)>,
}

impl Link {
    /// Connects the flash, which takes the design's present outputs as its first levels.
    pub(super) fn new(
        design: &Design,
        wiring: &FlashWiring,
        ports: &Ports,
        mut socket: Socket,
        delay: impl Fn(Group) -> Picos,
        noise: u64,
    ) -> Result<Self> {
        ensure_driven(design, wiring)?;
        let sources = Sources::find(design, wiring, socket.flash().part())?;
        socket.flash().expect_polling(wiring.pins.iter().all(|(pin, _)| *pin != Pin::RyBy));
        let capture = wiring.capture.as_ref().map(|(strobe, age)| -> Result<_> {
            let find = |signal, most| Field::find(design, signal, Direction::Out, 1..=most);
            Ok((find(strobe, 1)?, find(age, AGE_BITS)?))
        });
        let capture = capture.transpose().context("cannot connect the capture strobe")?;
        let mut traces =
            Traces::new(&delay, sources.update(Levels::default(), ports, WordSet::MAX));
        traces.schedule(Picos::ZERO, 0);
        traces.schedule(wiring.connects_at, 0);
        let (mut inputs, extras) = (*socket.inputs(), Extras::of(wiring));
        // The supply is then only an upper limit to what the design switches.
        if extras.as_ref().is_some_and(|extras| extras.vpp.is_some()) {
            inputs.vpp = Vpp::High;
        }
        Ok(Self {
            inputs,
            socket,
            sources,
            sinks: Sinks::find(design, wiring)?,
            capture,
            is_capturing: capture.is_some_and(|(strobe, _)| ports.is_high(strobe)),
            traces,
            back: delay(Group::DataIn),
            extras,
            alterations: VecDeque::new(),
            shown: [(Picos::ZERO, Outputs::FLOATING); HISTORY],
            newest: 0,
            expires_at: Picos::ZERO,
            stale_at: Picos::ZERO,
            is_disturbed: true,
            noise,
            is_forgiving: false,
            last_capture: Bits::FLOATING,
            cut_short: None,
        })
    }

    /// The outputs of the design that lead here.
    pub(super) fn outputs(&self) -> WordSet {
        self.sources.words() | self.capture.map_or(0, |(strobe, _)| strobe.word_set())
    }

    /// Sends the design's outputs on their way, if any has changed.
    #[inline(always)]
    pub(super) fn launch(&mut self, now: Picos, ports: &Ports, changes: WordSet) {
        if let Some((strobe, _)) = self.capture {
            self.is_capturing = ports.is_high(strobe);
        }
        let before = self.traces.launched;
        let levels = self.sources.update(before, ports, changes);
        if levels == before {
            return;
        }
        if self.capture.is_none()
            && before.is_reading()
            && (!levels.is_reading() || levels.address() != before.address())
        {
            self.note_end_of_read(now);
        }
        self.traces.launch(now, levels);
        self.expect_arrival();
    }

    pub(crate) fn alter(&mut self, now: Picos, alteration: Alteration) {
        self.alterations.push_back((now, alteration));
        self.is_disturbed = true;
        self.traces.schedule(now, 0);
        self.expect_arrival();
    }

    /// The back door may have changed what the flash shows, or when.
    pub(crate) fn distrust_inputs(&mut self) {
        (self.expires_at, self.stale_at, self.is_disturbed) = (Picos::ZERO, Picos::ZERO, true);
    }

    /// Gives the design what it must see at its edge at `edge`. Returns whether an input changed.
    #[inline(always)]
    pub(super) fn refresh(&mut self, edge: Picos, ports: &mut Ports) -> bool {
        let flash_time = self.deliver_seen_at(edge);
        if edge < self.expires_at {
            self.expect_arrival();
            return false;
        }
        let outputs = self.socket.outputs_inline(flash_time);
        self.expires_at = outputs.until.saturating_add(self.back);
        self.expect_arrival();

        let (since, before) = &self.shown[self.newest];
        let is_same = outputs.dq == before.dq
            && (outputs.wait, outputs.binv, outputs.ry_by)
                == (before.wait, before.binv, before.ry_by)
            && *since != Picos::ZERO;
        self.newest = (self.newest + 1) % HISTORY;
        self.shown[self.newest] = (edge, outputs);
        if is_same {
            return false;
        }
        // Setting a bit in each byte makes sure that neither is ever right by luck.
        let noise = mix(self.noise ^ edge.0);
        let is_forgiven = self.is_forgiving && outputs.dq.driven != 0 && outputs.dq.known == 0;
        let dq_noise = if is_forgiven { 0 } else { noise as u16 | 0x0101 << (noise >> 61) };
        let garbled = |bits: Bits, noise: u16| bits.value ^ (noise & !bits.known);
        let pulled_up =
            Bits { value: outputs.ry_by.value | !outputs.ry_by.driven, ..outputs.ry_by };
        ports.set(self.sinks.dq, garbled(outputs.dq, dq_noise))
            | ports.set(
                self.sinks.wait,
                garbled(outputs.wait, (noise >> 16) as u16 | outputs.wait.driven),
            )
            | ports.set(
                self.sinks.binv,
                garbled(outputs.binv, (noise >> 32) as u16 | outputs.binv.driven),
            )
            | ports.set(self.sinks.ry_by, garbled(pulled_up, outputs.ry_by.driven))
    }

    /// Brings the flash up to what the design can see of it at `now`.
    pub(crate) fn catch_up(&mut self, now: Picos) -> Outputs {
        let flash_time = self.deliver_seen_at(now);
        self.socket.outputs(flash_time)
    }

    /// Returns the time at the flash that the design sees at `now`.
    #[inline(always)]
    fn deliver_seen_at(&mut self, now: Picos) -> Picos {
        let flash_time = now.saturating_sub(self.back).max(self.socket.now());
        self.deliver_before(flash_time);
        flash_time
    }

    /// Lets all that is in flight arrive, so that the last edge of a test is judged too.
    pub(super) fn drain(&mut self, now: Picos) {
        self.deliver_before(Picos::NEVER);
        self.socket.outputs(now.max(self.socket.now()));
    }

    /// Has the flash judge the sample that the design has just accepted.
    pub(super) fn capture(&mut self, clock: &Clock, ports: &Ports) {
        let age = self.capture.map_or(0, |(_, age)| ports.get(age));
        let edge = clock.edge(-(age as i64));
        if self.extras.as_ref().is_some_and(|extras| edge < extras.connects_at) {
            return;
        }
        let newest_first =
            (0..HISTORY).map(|back| &self.shown[(self.newest + HISTORY - back) % HISTORY]);
        if let Some((_, outputs)) = newest_first.into_iter().find(|(since, _)| *since <= edge) {
            self.last_capture = outputs.dq;
            self.socket.captured(edge.saturating_sub(self.back), outputs);
        }
    }

    /// What the flash has not been able to judge.
    pub(super) fn unchecked(&mut self) -> Vec<Unchecked> {
        let now = self.socket.now();
        let reads = self.socket.flash().account(now).checked.reads;
        let is_mute = self.capture.is_some() && self.last_capture == Bits::FLOATING && reads != 0;
        let why = "the capture strobe never rose";
        let samples = is_mute.then(|| Unchecked::new("samples of DQ", why, reads, Picos::ZERO));
        samples.into_iter().chain(self.extras.as_ref().and_then(|it| it.unchecked())).collect()
    }

    pub(super) fn address(&self) -> u32 {
        self.traces.launched.address()
    }

    /// Adds the flash's state to a failure: always to a mismatch or a time-out, and to any other if
    /// that state is unusual.
    pub(super) fn add_state(&mut self, failure: &mut String) {
        let flash = self.socket.flash();
        let is_wanted = ["mismatch", "time-out", "for ever"].iter().any(|it| failure.contains(it));
        if (is_wanted || flash.state_name() != "read array") && !failure.contains(STATE_LINE) {
            *failure += &format!("{STATE_LINE}{}", flash.describe(None));
        }
    }

    /// For a failed test of a design with no capture strobe: when it may have read garbage.
    pub(crate) fn invalid_data_hint(&mut self) -> Option<String> {
        let flash = self.socket.flash();
        if let Some(read) = self.cut_short.and_then(|(at, seen)| flash.why_invalid(at, &seen)) {
            return Some(format!("the last read to end before its data was valid: {read}"));
        }
        // Nothing shows when a design samples a burst, or a read that it leaves open.
        let newest_first =
            (0..HISTORY).map(|age| self.shown[(self.newest + HISTORY - age) % HISTORY]);
        let (last, rule) =
            newest_first.filter(|_| self.capture.is_none()).find_map(|(_, seen)| {
                let last = seen.until.saturating_sub(Picos(1));
                let is_pending = seen.dq.driven != 0 && seen.until != Picos::NEVER;
                let finding = is_pending.then(|| flash.why_invalid(last, &seen))??;
                (finding.measured_ps? < finding.limit_ps?).then_some((seen.until, finding))
            })?;
        Some(format!(
            "DQ reads as garbage while it is not valid, which it last was until {} at the design's \
             pins, for {} ({}); `FlashWiring::capture` would tell whether it was sampled then",
            last + self.back,
            rule.rule,
            rule.source
        ))
    }

    fn note_end_of_read(&mut self, now: Picos) {
        let (_, outputs) = self.shown[self.newest];
        if outputs.dq.driven != 0 && outputs.dq.known == 0 {
            self.cut_short = Some((now.saturating_sub(self.back), outputs));
        }
    }

    #[inline]
    fn expect_arrival(&mut self) {
        // A sample at the very instant of a change still sees what was there before.
        let visible = self.traces.next_arrival.saturating_add(self.back + Picos(1));
        self.stale_at = self.expires_at.min(visible);
    }

    #[inline(always)]
    fn deliver_before(&mut self, limit: Picos) {
        while let Some((time, flipped)) = self.traces.arrive_before(limit) {
            if self.is_disturbed {
                self.deliver_every_pin(time);
            } else if flipped != Levels::CLOCK {
                self.socket.change(time, |inputs| self.traces.arrived.apply_to(inputs));
            } else if !self.socket.toggle_clock(time) {
                continue;
            }
            self.expires_at = Picos::ZERO;
        }
    }

    #[inline(never)]
    fn deliver_every_pin(&mut self, time: Picos) {
        while self.alterations.front().is_some_and(|(due, _)| *due <= time) {
            match self.alterations.pop_front() {
                Some((_, Alteration::Once(change))) => change(&mut self.inputs),
                Some((_, Alteration::Rewire(rewiring))) => {
                    self.extras.get_or_insert_default().rewiring = Some(rewiring);
                }
                None => {}
            }
        }
        let mut inputs = self.inputs;
        match &mut self.extras {
            None => self.traces.arrived.apply_to(&mut inputs),
            Some(extras) => inputs = extras.pins(time, inputs, self.traces.arrived),
        }
        self.socket.drive(time, &inputs);
        self.is_disturbed = self.extras.is_some() || !self.alterations.is_empty();
    }
}

/// Scrambles a number. Garbage comes from the time and not from a stream, so that it cannot
/// depend on how often the inputs were refreshed.
fn mix(seed: u64) -> u64 {
    let product = u128::from(seed) * 0x9E37_79B9_7F4A_7C15;
    ((product >> 64) as u64 ^ product as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(32)
}
