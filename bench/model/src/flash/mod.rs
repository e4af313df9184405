//! The flash at its pins: turns edges into bus cycles, checks their timing, and says what the
//! outputs are over time.

mod account;
mod address;
mod backdoor;
mod burst;
mod checker;
mod clocking;
mod level;
mod observe;
mod outputs;
mod read;
mod replay;
mod supply;
mod write;

use std::sync::Arc;

pub use self::account::Account;
use self::account::Tally;
use self::address::{Latch, Lines};
pub use self::backdoor::OutOfRange;
use self::burst::Burst;
pub use self::burst::BurstPosition;
use self::checker::Checker;
pub use self::observe::{Answer, Observation};
pub use self::outputs::Outputs;
use self::read::Read;
use self::supply::Supply;
use self::write::WriteCycle;
use crate::commands::Device;
use crate::event::{Detail, Event, Margin, Unverified};
use crate::instant::{FOREVER, LONG_AGO, Ps, SETTLED, picos, ps};
use crate::pace::Pace;
use crate::part::{CommandSet, Part, Quirk};
use crate::rule::{Rule, RuleKind};
use crate::signals::{Inputs, Pin, Width};
use crate::units::Picos;

/// When a pin last fell and last rose.
#[derive(Clone, Copy)]
struct Edges {
    fell: Ps,
    rose: Ps,
}

impl Edges {
    const NONE: Edges = Edges { fell: LONG_AGO, rose: LONG_AGO };
}

/// What the hot path needs to know of the part.
#[derive(Clone, Copy)]
struct Shape {
    /// The single pins that the part has. It takes the rest as low.
    pins: u16,
    word_mask: u32,
    page_bytes: u64,
    glitch: Ps,
    skew: Ps,
    multiplexed: bool,
    /// An AMD part latches a write's address as the write begins, an Intel part as it ends.
    amd: bool,
    bursts: bool,
    ry_by: bool,
    /// Whether the part has rules on L or K that a burst's every edge must look at.
    strict_clocking: bool,
    writes_bypass_latch: bool,
    turnaround_needs_edge: bool,
    busy_status_floats: bool,
}

/// A parallel NOR flash, seen at its pins.
///
/// It owns no clock: tell it of each change with [`Flash::drive`], and ask for its outputs with
/// [`Flash::outputs`]. Times never go backwards. To sample at the very instant of a change, ask
/// before driving.
///
/// ```
/// use norbench_model::{Flash, Inputs, Part, Picos};
///
/// let mut flash = Flash::new(&Part::find("M29DW128F-70")?, 1);
/// let mut pins = Inputs::IDLE;
/// (pins.ce_n, pins.oe_n) = (false, false);
/// flash.drive(Picos::ns(100), &pins);
///
/// let early = flash.outputs(Picos::ns(169));
/// assert_eq!(flash.why_invalid(Picos::ns(169), &early).unwrap().rule, "tELQV");
/// assert_eq!(flash.outputs(early.until).dq.value, 0xFFFF);
/// # Ok::<(), norbench_model::PartError>(())
/// ```
pub struct Flash {
    part: Part,
    shape: Shape,
    device: Device,
    checker: Checker,
    now: Ps,
    /// The single pins. E counts as high while the part is in reset or unpowered.
    levels: u16,
    e: Edges,
    g: Edges,
    w: Edges,
    l: Edges,
    /// The byte address on the pins.
    address: Lines,
    /// The data that the host drives, with BINV as bit 16.
    data: Lines,
    host_drives: bool,
    /// The lines of DQ that carry data at this width.
    lanes: u16,
    latch: Latch,
    write: WriteCycle,
    read: Read,
    burst: Burst,
    supply: Supply,
    tally: Tally,
}

impl Flash {
    /// A flash as shipped, powered and long settled at time 0, with its pins at [`Inputs::IDLE`]
    /// and BYTE# strapped for the part's width. The seed decides all that the datasheet leaves to
    /// chance.
    pub fn new(part: &Part, seed: u64) -> Flash {
        use level::*;
        let only = |pin, bits| if part.has_pin(pin) { 0 } else { bits };
        let amd = part.command_set() == CommandSet::Amd;
        let absent = only(Pin::AdvN, L | K)
            | only(Pin::ByteN, X8)
            | only(Pin::WpN, WP)
            | only(Pin::Vpp, VPP_LOW | VPP_HIGH);
        let shape = Shape {
            pins: !absent & if amd { !0 } else { !(VID_A9 | VID_G | VID_E) },
            word_mask: part.data.geometry.words() - 1,
            page_bytes: 2 * u64::from(part.page_words()),
            glitch: ps(part.data.glitch),
            skew: ps(part.data.address_skew),
            multiplexed: part.is_multiplexed(),
            amd,
            bursts: part.burst().is_some(),
            ry_by: part.has_pin(Pin::RyBy),
            strict_clocking: clocking::is_strict(part),
            writes_bypass_latch: part.has_quirk(Quirk::WritesBypassLatch),
            turnaround_needs_edge: part.has_quirk(Quirk::TurnaroundNeedsEdge),
            busy_status_floats: part.has_quirk(Quirk::BusyStatusFloats),
        };
        let mut flash = Flash {
            part: part.clone(),
            shape,
            device: Device::new(Arc::clone(&part.data), seed),
            checker: Checker::new(part),
            now: 0,
            levels: pack(&Inputs::IDLE) & shape.pins,
            e: Edges::NONE,
            g: Edges::NONE,
            w: Edges::NONE,
            l: Edges::NONE,
            address: Lines::UNKNOWN,
            data: Lines::UNKNOWN,
            host_drives: false,
            lanes: 0xFFFF,
            latch: Latch::EMPTY,
            write: WriteCycle::default(),
            read: Read::default(),
            burst: Burst::default(),
            supply: Supply::default(),
            tally: Tally::default(),
        };
        flash.drive(Picos::ZERO, &Inputs { byte_n: part.width() == Width::X16, ..Inputs::IDLE });
        flash
    }

    /// The part that this flash is.
    pub fn part(&self) -> &Part {
        &self.part
    }

    /// Chooses how long the operations that start from now on take.
    pub fn set_pace(&mut self, pace: Pace) {
        self.device.chip.pace = pace;
    }

    /// Chooses how much is reported.
    pub fn log(&mut self, detail: Detail) {
        self.device.chip.journal.detail = detail;
    }

    /// Applies every change of one instant. At time 0 it sets the levels that the run starts with,
    /// as if they had always been there, and checks nothing.
    #[inline]
    pub fn drive(&mut self, now: Picos, pins: &Inputs) {
        self.advance(now);
        if self.now == 0 {
            return self.settle(pins);
        }
        self.apply(pins);
    }

    /// The same for `pins` that differ from the last only in the clock, as most of a burst's do.
    /// Returns false if what [`Flash::outputs`] last said still holds.
    #[doc(hidden)]
    pub fn drive_clock(&mut self, now: Picos, pins: &Inputs) -> bool {
        self.advance(now);
        if self.now <= self.read.began.max(0) || self.supply.overrides_strobes {
            self.drive(now, pins);
            return true;
        }
        let before = self.levels;
        self.levels = before & !level::K | (u16::from(pins.clk) * level::K) & self.shape.pins;
        if self.levels != before {
            self.clock_edge(pins.clk, before);
        }
        pins.clk == self.device.chip.config.rising
    }

    #[cold]
    fn settle(&mut self, pins: &Inputs) {
        let events = self.device.chip.journal.events.len();
        self.now = SETTLED;
        self.apply(pins);
        self.now = 0;
        self.device.chip.journal.events.truncate(events);
        self.checker = Checker::new(&self.part);
    }

    fn apply(&mut self, pins: &Inputs) {
        use level::*;
        let mut levels = pack(pins) & self.shape.pins;
        if (levels ^ self.levels) & !STROBES != 0 || self.supply.overrides_strobes {
            levels = self.apply_slow_pins(levels);
        }
        let before = std::mem::replace(&mut self.levels, levels);
        let (rose, fell) = (levels & !before, before & !levels);

        // What ends at this instant does so with the lines as they were.
        if (rose | fell) & K != 0 {
            self.clock_edge(rose & K != 0, before);
        }
        if rose & (E | G | W | L) != 0 || fell & (G | W) != 0 {
            self.end_cycles(rose, fell);
        }
        let moved = self.follow_lines(pins);
        if fell & (E | G | W | L) != 0 || rose & W != 0 || moved {
            self.begin_cycles(fell, moved);
        }
        let drives = pins.dq.driven & self.lanes != 0;
        if drives != self.host_drives || (drives && self.read.began == self.now) {
            self.check_contention(drives);
        }
        if self.shape.bursts && (rose | fell) & (E | G | W | L) != 0 {
            self.update_wait(rose);
        }
    }

    #[inline]
    fn end_cycles(&mut self, rose: u16, fell: u16) {
        use level::*;
        let now = self.now;
        if self.write.active && rose & (E | W) != 0 {
            self.end_write(rose);
        }
        if self.read.active && (rose & (E | G) != 0 || fell & W != 0) {
            self.end_read(rose);
        }
        if rose & L != 0 {
            self.l.rose = now;
            self.close_latch();
        }
        if rose & G != 0 {
            self.g.rose = now;
        }
        if rose & W != 0 {
            self.w.rose = now;
            self.w_rises();
        }
        if rose & E != 0 {
            self.e_rises();
        }
    }

    #[inline]
    fn begin_cycles(&mut self, fell: u16, moved: bool) {
        use level::*;
        let now = self.now;
        if fell & G != 0 {
            self.g.fell = now;
        }
        if fell & W != 0 {
            self.w.fell = now;
        }
        if fell & L != 0 {
            self.l.fell = now;
        }
        if self.levels & E != 0 {
            return;
        }
        if self.supply.recovering && fell & (E | G | W | L) != 0 {
            self.check_recovery(fell);
        }
        if fell & (E | L) != 0 {
            self.open_access(fell);
        } else if moved && self.latch.open {
            self.pass_address();
        }
        match self.levels & (G | W) {
            G if !self.write.active => self.begin_write(fell),
            W if !self.read.active => self.begin_read(fell),
            0 if fell & (E | G | W) != 0 => self.read_meets_write(fell),
            _ => {}
        }
    }

    /// Brings the model up to `now`.
    #[inline]
    fn advance(&mut self, now: Picos) {
        let now = ps(now).max(self.now);
        if now >= self.device.chip.due.min(self.supply.reset_at) {
            self.catch_up(now);
        }
        self.now = now;
    }

    #[inline(never)]
    fn catch_up(&mut self, now: Ps) {
        if self.supply.reset_at <= now {
            self.now = self.supply.reset_at;
            self.device.advance(self.now);
            self.fall_asleep(false);
        }
        self.now = now;
        self.device.advance(now);
        self.refresh_read(false);
    }

    /// When the running operation ends or pauses; `None` if there is none, or if it never will.
    pub fn next_event(&self) -> Option<Picos> {
        let due = self.device.chip.due.min(self.supply.reset_at);
        (due < FOREVER).then(|| picos(due))
    }

    /// Whether [`Flash::take_events`] has anything to give.
    #[inline]
    pub fn has_events(&self) -> bool {
        !self.device.chip.journal.events.is_empty()
    }

    /// The events since the last call, oldest first. A run of reads or polls is held back until
    /// something else happens, or until [`Flash::finish`].
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.device.chip.journal.events)
    }

    /// Ends a run at `now`: reports the last run of reads, and under [`Pace::Observed`] lets the
    /// running operation complete.
    pub fn finish(&mut self, now: Picos) {
        self.advance(now);
        if self.device.chip.is_observed() {
            self.device.take_as_ready(self.now);
        }
        self.device.chip.journal.flush();
    }

    /// The figures that this run has relied on, and that the part's own datasheet does not confirm.
    pub fn unverified(&self) -> Vec<Unverified> {
        let journal = &self.device.chip.journal;
        let has_read = self.read.began > LONG_AGO;
        let shapes_reads = |rule: Rule| {
            use Rule::*;
            let in_bursts =
                matches!(rule, Khqv | Khqx | Khtv | Khtx) && self.burst.began > LONG_AGO;
            in_bursts || (has_read && matches!(rule, Avqv | Elqv | Glqv | Ehqz | Ghqz))
        };
        // A zero that holds for every flash would only bury the figures that matter.
        let matters = |rule: Rule| self.checker.limit(rule) > 0 && rule.kind() != RuleKind::Advice;
        self.part.unverified_among(
            |topic| journal.topics >> topic as u32 & 1 != 0,
            |rule| matters(rule) && (self.checker.is_exercised(rule) || shapes_reads(rule)),
            |task, level| journal.tasks >> (2 * task + level) & 1 != 0,
        )
    }

    /// How close the run has come to each rule that the host can break. The access times count
    /// where [`Flash::captured`] was called.
    pub fn margins(&self) -> Vec<Margin> {
        self.checker.margins(&self.part)
    }

    /// Whether a program, an erase or a check is running.
    pub fn is_busy(&self) -> bool {
        self.device.chip.running.is_some()
    }

    /// How long the running operation has taken, and the most that the datasheet allows it.
    pub fn time_taken(&self) -> Option<(Picos, Picos)> {
        let job = self.device.chip.running.filter(|job| job.latest < FOREVER)?;
        Some((picos((self.now - job.since).max(0)), picos((job.latest - job.since).max(0))))
    }

    /// What the flash is doing, in a word or two.
    pub fn state_name(&self) -> &'static str {
        if self.levels & level::POWER == 0 {
            "off"
        } else if self.supply.asleep {
            "reset"
        } else {
            self.device.state_name()
        }
    }
}

impl std::fmt::Debug for Flash {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Flash({}, {} at {})", self.part, self.state_name(), picos(self.now))
    }
}
