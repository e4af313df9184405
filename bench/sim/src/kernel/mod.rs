//! The kernel: merges clock edges with the board's delayed pins, steps the bus masters, and runs
//! until a task has something to do.

mod assemble;
mod board;
mod clock;
mod domains;
mod launch;
mod link;
mod start;
mod wakeups;
mod watchdog;

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use anyhow::{Result, anyhow, bail, ensure};
use norbench_files::report::TestReport;
use norbench_model::Picos;

use self::clock::Clock;
pub(crate) use self::link::{Alteration, Link};
pub(crate) use self::start::stuck_at_random;
pub(crate) use self::wakeups::{AlarmId, Wakeups};
use self::watchdog::Watchdog;
use crate::bridge::Model;
use crate::bus::Master;
use crate::design::Design;
use crate::ports::{Field, Ports, WordSet, ones};
use crate::waves::{View, Waves};

/// `quiet` is trusted once the inputs have stood still for this many edges.
const SETTLING_EDGES: u32 = 4;
/// A skip leaves this much on each timer, since a design may act on the last four counts.
const TIMER_MARGIN: u64 = 5;
/// The longest stay in C++, so that the watchdog gets its turn.
const LONGEST_RUN: u64 = 1 << 16;

/// A bus master on the ports that start with `prefix`.
pub(crate) struct Attached {
    pub(crate) prefix: String,
    /// Which of the clocks it runs on.
    pub(crate) clock: usize,
    /// The outputs of the design that it looks at.
    pub(crate) outputs: WordSet,
    pub(crate) master: Rc<RefCell<dyn Master>>,
    /// The same master, to hand out again under its own type.
    pub(crate) handle: Rc<dyn Any>,
}

pub(crate) struct Kernel {
    pub(crate) design: Design,
    pub(crate) ports: Ports,
    pub(crate) links: Vec<Link>,
    pub(crate) masters: Vec<Attached>,
    pub(crate) wakeups: Wakeups,
    /// Whether a violation ends the test at once.
    pub(crate) strict: bool,
    model: Box<dyn Model>,
    /// The main clock comes first.
    clocks: Vec<Clock>,
    now: Picos,
    resets: Vec<Field>,
    /// In clocks of the main clock.
    reset_length: u32,
    reset_clocks_left: u32,
    /// When the latest reset ends.
    reset_end: Picos,
    /// Reads as 0 if idle time is not to be skipped.
    quiet: Field,
    edges_since_input: u32,
    /// A bit for each master that may have something to do. The others need not be asked.
    wakeful_masters: u32,
    masters_outputs: WordSet,
    /// Whether an output may follow an input with no clock edge between.
    settles: bool,
    time_limit: Picos,
    watchdog: Watchdog,
    waves: Option<Waves>,
    trace_from: Picos,
    view: View,
}

impl Kernel {
    pub(crate) fn now(&self) -> Picos {
        self.now
    }

    pub(crate) fn cycles(&self) -> u64 {
        self.clocks[0].cycles()
    }

    /// The time of the main clock's rising edge that is `count` ahead.
    pub(crate) fn rising_edge(&self, count: u64) -> Picos {
        let edges = count.saturating_mul(2).saturating_sub((!self.clocks[0].is_high()).into());
        self.clocks[0].edge(edges.try_into().unwrap_or(i64::MAX))
    }

    /// Which of the clocks is on this port.
    pub(crate) fn clock_at(&self, port: Field) -> Option<usize> {
        self.clocks.iter().position(|clock| clock.word == port.word)
    }

    /// Asserts the design's resets, which fails every bus transaction. Returns the clocks it lasts.
    pub(crate) fn start_reset(&mut self) -> u64 {
        self.reset_clocks_left = self.reset_length;
        self.reset_end = self.rising_edge(self.reset_length.into());
        self.set_resets(true);
        for Attached { master, .. } in &self.masters {
            master.borrow_mut().reset(&mut self.ports);
        }
        self.reset_clocks_left.into()
    }

    /// Runs until a task has been woken, or the test has failed.
    pub(crate) fn run(&mut self) -> Result<()> {
        // The tasks may have changed anything, the array included.
        self.edges_since_input = 0;
        self.wakeful_masters = ((1_u64 << self.masters.len()) - 1) as u32;
        self.masters_outputs = self.masters.iter().fold(0, |set, master| set | master.outputs);
        let others = self.masters_outputs | self.quiet.word_set() | self.wakeups.watched;
        self.ports.stops = self.links.iter().fold(others, |set, link| set | link.outputs());
        self.watchdog.feed();
        let outcome = loop {
            match self.step() {
                Ok(false) => {}
                done => break done.map(drop),
            }
        };
        crate::log::set_time(self.now);
        outcome
    }

    /// Whether the test was ended by a violation, which then says all that there is to say.
    pub(crate) fn has_violations(&self) -> bool {
        self.strict && self.links.iter().any(|link| link.socket.has_violations())
    }

    /// Where the waves of a failure at this point should begin.
    pub(crate) fn view_start(&self) -> Picos {
        self.view.start()
    }

    /// Completes the report and the waves. `is_blind` says that the test looked at nothing.
    pub(crate) fn finish(&mut self, report: &mut TestReport, is_blind: bool) -> Result<()> {
        let cut_short = self.has_violations();
        if self.settles
            && !cut_short
            && let Err(stop) = self.settle(self.now)
        {
            report.failure.get_or_insert(stop.to_string());
        }
        for link in &mut self.links {
            if !cut_short {
                link.drain(self.now);
            }
            if let Some(failure) = &mut report.failure {
                link.add_state(failure);
            }
            report.unchecked.extend(link.unchecked());
            link.socket.finish(report, is_blind);
        }
        (report.sim_time, report.cycles) = (self.now, self.cycles());
        self.waves.take().map_or(Ok(()), |waves| waves.finish(report))
    }

    /// Runs one edge, or many if nothing but the design can change. Returns whether a task woke.
    #[inline(always)]
    fn step(&mut self) -> Result<bool> {
        if self.settles && self.edges_since_input == 0 {
            self.settle_after_edge()?;
        }
        let (index, edge) = match &self.clocks[..] {
            [only] => (0, only.next_edge()),
            _ => self.first_edge(),
        };
        let mut horizon = self.wakeups.next_alarm();
        let (mut is_capturing, mut has_violations) = (false, false);
        for link in &mut self.links {
            if edge >= link.stale_at && link.refresh(edge, &mut self.ports) {
                self.edges_since_input = 0;
            }
            horizon = horizon.min(link.stale_at);
            is_capturing |= link.is_capturing;
            has_violations |= link.socket.has_violations();
        }
        ensure!(!(has_violations && self.strict), "stopped at a violation");
        if self.settles && self.edges_since_input == 0 {
            self.settle(edge)?;
        }
        let active_masters = if self.reset_clocks_left == 0 { self.sample_masters() } else { 0 };

        if self.clocks.len() > 1 {
            return self.run_domains(index, active_masters);
        }
        let needs_rising_edge = is_capturing || (active_masters | self.reset_clocks_left) != 0;
        let Some(edges) = self.edges_to_run(horizon, needs_rising_edge)? else { return Ok(false) };
        self.evaluate(0, edges)?;
        if !self.clocks[0].is_high() {
            return Ok(false);
        }
        self.after_rising_edge(active_masters)
    }

    /// Returns a bit for each master that has something to do at the next rising edge.
    #[inline]
    fn sample_masters(&mut self) -> u32 {
        for bit in ones(self.wakeful_masters.into()) {
            if !self.masters[bit].master.borrow_mut().sample(&self.ports) {
                self.wakeful_masters ^= 1 << bit;
            }
        }
        self.wakeful_masters
    }

    /// How far the only clock can run with the inputs as they are, or `None` after a skip.
    #[inline]
    fn edges_to_run(&mut self, horizon: Picos, needs_rising_edge: bool) -> Result<Option<u32>> {
        let to_rising_edge = 1 + u64::from(self.clocks[0].is_high());
        let free = self.clocks[0].edges_before(horizon.min(self.time_limit));
        let most = if needs_rising_edge || self.wakeups.has_met_watch {
            to_rising_edge
        } else if self.ports.is_high(self.quiet) {
            if self.edges_since_input >= SETTLING_EDGES && self.skip(horizon, free / 2)? {
                return Ok(None);
            }
            SETTLING_EDGES.into()
        } else {
            LONGEST_RUN
        };
        Ok(Some(free.clamp(1, most) as u32))
    }

    /// Takes up to `clocks` off every timer and adds them to the time. Returns whether it could.
    fn skip(&mut self, horizon: Picos, clocks: u64) -> Result<bool> {
        let shortest = self.model.shortest_timer();
        ensure!(
            shortest != u64::MAX || horizon != Picos::NEVER,
            "the test would wait for ever: at {} every task is waiting, the design is quiet, and \
             nothing is due",
            self.now
        );
        let clocks = clocks.min(shortest.saturating_sub(TIMER_MARGIN)).min((u32::MAX / 2).into());
        self.model.shorten_timers(clocks);
        self.clocks[0].advance(2 * clocks as u32);
        self.now = self.clocks[0].last_edge();
        Ok(clocks != 0)
    }

    #[inline(always)]
    fn evaluate(&mut self, index: usize, edges: u32) -> Result<()> {
        let (ran, changes) = match self.waves {
            Some(_) if self.clocks[index].edge(edges.into()) >= self.trace_from => {
                self.run_traced(index, edges)?
            }
            _ => self.run_model(index, edges)?,
        };
        self.edges_since_input = self.edges_since_input.saturating_add(ran);
        self.pass_on(self.now, changes);
        self.view.count(ran, self.now);
        if self.watchdog.count(ran) || self.now >= self.time_limit {
            self.check_progress()?;
        }
        Ok(())
    }

    /// Tells the boards and the masters of the outputs that changed at `time`.
    #[inline(always)]
    fn pass_on(&mut self, time: Picos, changes: WordSet) {
        if changes == 0 {
            return;
        }
        for link in &mut self.links {
            link.launch(time, &self.ports, changes);
        }
        self.wakeups.notice(&self.ports, changes);
        if changes & self.masters_outputs != 0 {
            for (bit, Attached { outputs, .. }) in self.masters.iter().enumerate() {
                self.wakeful_masters |= u32::from(changes & outputs != 0) << bit;
            }
        }
    }

    /// Runs up to `edges` of one clock, and stops after one that changes an output that matters.
    #[inline(always)]
    fn run_model(&mut self, index: usize, edges: u32) -> Result<(u32, WordSet)> {
        let clock = &mut self.clocks[index];
        let Some((ran, changes)) = self.ports.run(&mut *self.model, clock.word, edges) else {
            bail!("the design stopped near {}: {}", clock.next_edge(), self.model.stop_reason());
        };
        clock.advance(ran);
        self.now = clock.last_edge();
        Ok((ran, changes))
    }

    /// The same edge by edge. It stops where `run_model` would, so that waves change no decision.
    #[cold]
    fn run_traced(&mut self, index: usize, edges: u32) -> Result<(u32, WordSet)> {
        for ran in 1..=edges {
            let (_, changes) = self.run_model(index, 1)?;
            if self.now >= self.trace_from {
                self.trace();
            }
            if changes & self.ports.stops != 0 {
                return Ok((ran, changes));
            }
        }
        Ok((edges, 0))
    }

    #[inline(always)]
    fn after_rising_edge(&mut self, active_masters: u32) -> Result<bool> {
        for link in &mut self.links {
            if link.is_capturing && self.reset_clocks_left == 0 {
                link.capture(&self.clocks[0], &self.ports);
            }
        }
        let mut woke = self.clock_masters(active_masters)?;
        if self.reset_clocks_left != 0 {
            self.reset_clocks_left -= 1;
            self.set_resets(self.reset_clocks_left != 0);
        }
        woke |= self.wakeups.wake(self.now, &self.ports);
        // A task must never see data that a violation has spoilt.
        ensure!(!(woke && self.has_violations()), "stopped at a violation");
        Ok(woke)
    }

    #[inline(always)]
    fn clock_masters(&mut self, active_masters: u32) -> Result<bool> {
        let mut woke = false;
        if active_masters != 0 {
            self.edges_since_input = 0;
            for bit in ones(active_masters.into()) {
                let Attached { prefix, master, .. } = &self.masters[bit];
                let step = master.borrow_mut().clock(&mut self.ports);
                woke |= step.map_err(|why| anyhow!("on {prefix}* at {}: {why}", self.now))?;
            }
        }
        Ok(woke)
    }

    fn set_resets(&mut self, active: bool) {
        self.edges_since_input = 0;
        for reset in &self.resets {
            self.ports.set(*reset, active);
        }
    }

    fn trace(&mut self) {
        if let Some(waves) = &self.waves {
            let flash_time = self.links.iter_mut().map(|link| {
                link.catch_up(self.now);
                link.socket.now()
            });
            let complete = flash_time.min().unwrap_or(self.now);
            waves.with(|dump| {
                dump.rtl(self.now, self.model.trace());
                dump.commit(complete);
            });
        }
    }
}
