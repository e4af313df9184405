//! One flash, with the probes on its pins and the findings that it has raised.

use norbench_files::report::{Excerpt, Lookback, RuleError, TestReport, Timeline};
use norbench_model::{
    Detail, Event, Finding, Flash, Inputs, Operation, Outputs, Picos, Pin, Width,
};

use crate::findings::Findings;
use crate::recording::{Recording, Sample};
use crate::setup::Setup;
use crate::waves::{View, Waves};

/// Begins the line of a failure that says what the flash was doing.
pub(crate) const STATE_LINE: &str = "\n  flash state: ";

/// This flash's share of a waveform file.
pub(crate) struct Tap {
    pub(crate) waves: Waves,
    pub(crate) flash: usize,
    pub(crate) from: Picos,
    /// Nothing else writes to the file, so this flash's time is the file's.
    pub(crate) alone: bool,
}

/// A flash in the bench. Its times never go backwards.
pub struct Socket {
    flash: Flash,
    inputs: Inputs,
    now: Picos,
    detail: Detail,
    findings: Findings,
    reads_compared: u64,
    /// The test is known to check something at the pins, even if it makes no bus cycle.
    pub(crate) checks_pins: bool,
    operations: Vec<Operation>,
    timeline: Option<Box<Timeline>>,
    tap: Option<Tap>,
    /// It sees what the tap sees.
    lookback: Lookback,
    recording: Option<Recording>,
    /// When the outputs must next be sampled: never, unless a tap or a recording wants them.
    sample_at: Picos,
    view: View,
}

impl Socket {
    pub(crate) fn new(setup: &Setup, seed: u64, tap: Option<Tap>) -> Self {
        let mut flash = Flash::new(&setup.part, seed);
        flash.set_pace(setup.pace);
        let mut inputs = Inputs::IDLE;
        inputs.byte_n = setup.part.width() == Width::X16;
        let mut socket = Self {
            flash,
            inputs,
            now: Picos::ZERO,
            detail: setup.detail,
            findings: Findings::new(setup.policy.clone()),
            reads_compared: 0,
            checks_pins: false,
            operations: Vec::new(),
            timeline: setup.timeline.then(Box::default),
            lookback: Lookback::default(),
            sample_at: tap.as_ref().map_or(Picos::NEVER, |tap| tap.from),
            tap,
            recording: None,
            view: View::default(),
        };
        socket.choose_detail(Picos::ZERO);
        socket
    }

    /// Changes the pins. All changes of one instant come in one call.
    pub fn drive(&mut self, now: Picos, inputs: &Inputs) {
        self.change(now, |pins| *pins = *inputs);
    }

    #[inline(always)]
    pub(crate) fn change(&mut self, now: Picos, change: impl FnOnce(&mut Inputs)) {
        self.advance(now);
        change(&mut self.inputs);
        self.flash.drive(now, &self.inputs);
        self.note_change(now);
    }

    /// Turns K over, and changes no other pin. Returns whether the outputs may follow.
    #[inline(always)]
    pub(crate) fn toggle_clock(&mut self, now: Picos) -> bool {
        self.advance(now);
        self.inputs.clk ^= true;
        let is_active = self.flash.drive_clock(now, &self.inputs);
        self.note_change(now);
        is_active
    }

    #[inline(always)]
    fn note_change(&mut self, now: Picos) {
        if self.is_watched() {
            self.sample(now);
        }
        self.view.count(1, now);
        self.collect();
    }

    /// What the flash drives at `now`.
    pub fn outputs(&mut self, now: Picos) -> Outputs {
        self.outputs_inline(now)
    }

    /// For the kernel's loop, where a call would cost as much as the work.
    #[inline(always)]
    pub(crate) fn outputs_inline(&mut self, now: Picos) -> Outputs {
        self.advance(now);
        let outputs = self.flash.outputs(now);
        self.collect();
        outputs
    }

    /// Says that the host used DQ as it was at `at`, which is a violation if it was not valid.
    #[inline]
    pub fn captured(&mut self, at: Picos, seen: &Outputs) {
        self.flash.captured(at, seen);
        self.collect();
    }

    /// The model, for its back door.
    pub fn flash(&mut self) -> &mut Flash {
        &mut self.flash
    }

    /// The pins as they were last driven.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// The latest time that the flash has seen.
    pub fn now(&self) -> Picos {
        self.now
    }

    /// Takes the violations so far. Those that nobody takes fail the test.
    pub fn take_violations(&mut self) -> Vec<Finding> {
        self.collect();
        self.findings.take_violations()
    }

    /// Adds a violation, or puts one back.
    pub fn report(&mut self, violation: Finding) {
        // One that is put back has its excerpt already.
        if self.is_tapped(self.now) && violation.time < self.now {
            self.lookback.keep(&violation.rule);
            self.findings.add_violation(violation);
        } else {
            self.raise(violation);
        }
    }

    /// Takes the warnings so far, which then stay out of the report.
    pub fn take_warnings(&mut self) -> Vec<Finding> {
        self.collect();
        self.findings.take_warnings()
    }

    /// Adds a warning, or puts one back.
    pub fn warn(&mut self, warning: Finding) {
        self.findings.add_warning(warning);
    }

    /// Claims the warnings of `rule`, from the start of the test to its end: they stay out of the
    /// report, and the test fails if there is none.
    pub fn expect_warning(&mut self, rule: &str) -> Result<(), RuleError> {
        self.findings.claim(rule, true)
    }

    /// The same for a warning that the test may or may not cause.
    pub fn allow_warning(&mut self, rule: &str) -> Result<(), RuleError> {
        self.findings.claim(rule, false)
    }

    /// Whether the setup waives this violation, which then does not fail the test.
    pub fn is_waived(&self, violation: &Finding) -> bool {
        self.findings.is_waived(violation)
    }

    /// Adds to the report's count of the reads that the test has compared with what it expected.
    pub fn count_compared(&mut self, reads: u64) {
        self.reads_compared += reads;
    }

    /// Runs `work`, and returns what happened at the pins meanwhile.
    pub fn record<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Recording) {
        self.start_recording();
        let result = work(self);
        (result, self.stop_recording())
    }

    pub(crate) fn has_violations(&self) -> bool {
        !self.findings.violations.is_empty()
    }

    /// Where the waves of a failure at this point should begin.
    pub(crate) fn view_start(&self) -> Picos {
        self.view.start()
    }

    pub(crate) fn start_recording(&mut self) {
        self.recording = Some(Recording::default());
        self.sample(self.now);
    }

    pub(crate) fn stop_recording(&mut self) -> Recording {
        let recording = self.recording.take().unwrap_or_default();
        self.choose_detail(self.now);
        let pins = Pin::ALL.into_iter().filter(|pin| self.flash.part().has_pin(*pin)).collect();
        Recording { end: self.now, pins, ..recording }
    }

    /// Moves what the flash found into the report, and lets go of the waves. `is_blind` says that
    /// the test looked at nothing else either.
    pub(crate) fn finish(&mut self, report: &mut TestReport, is_blind: bool) {
        self.account(report, is_blind);
        self.flash.finish(self.now);
        self.outputs(self.now);
        if self.tap.take().is_some() {
            self.lookback.keep_anew(Excerpt::FAILURE);
            let mut excerpts = std::mem::take(&mut self.lookback).finish(self.flash.part());
            excerpts.retain(|excerpt| match &*excerpt.rule {
                Excerpt::FAILURE => report.failure.is_some(),
                rule => self.findings.violations.iter().any(|violation| violation.rule == rule),
            });
            report.excerpts.append(&mut excerpts);
        }
        // Of several flashes, the report has the timeline of the first that was used.
        if let Some(timeline) = self.timeline.take().filter(|_| report.timeline.count() == 0) {
            report.timeline = *timeline;
        }
        self.findings.publish(report);
        report.operations.append(&mut self.operations);
        report.unverified.extend(self.flash.unverified());
        report.margins.extend(self.flash.margins());
    }

    fn account(&mut self, report: &mut TestReport, is_blind: bool) {
        let mut account = self.flash.account(self.now);
        account.checked.reads_compared = self.reads_compared.min(account.checked.reads);
        report.checked = report.checked + account.checked;
        report.unchecked.append(&mut account.unchecked);
        self.collect();
        // A failure cuts a test short, and what that leaves open is no second fault.
        if report.failure.is_some() || !report.violations.is_empty() || self.has_violations() {
            return;
        }
        account.warnings.into_iter().for_each(|warning| self.warn(warning));
        // A test of the design's registers may leave the flash alone, but not while meaning to use it.
        let is_fatal = is_blind || account.lost_cycles > 0;
        match account.no_cycles {
            Some(finding) if is_fatal && !self.findings.is_claimed(&finding) => self.raise(finding),
            Some(finding) if !self.checks_pins => self.warn(finding),
            _ => {}
        }
    }

    fn is_watched(&self) -> bool {
        self.recording.is_some() || self.is_tapped(self.now)
    }

    fn is_tapped(&self, time: Picos) -> bool {
        self.tap.as_ref().is_some_and(|tap| tap.from <= time)
    }

    /// Has the flash report no more than something needs, since each level costs time.
    fn choose_detail(&mut self, time: Picos) {
        let needed = if self.recording.is_some() || self.is_tapped(time) {
            Detail::Cycles
        } else if self.timeline.is_some() {
            Detail::Operations
        } else {
            Detail::Findings
        };
        self.flash.log(self.detail.max(needed));
    }

    fn raise(&mut self, violation: Finding) {
        let is_new = || self.findings.violations.iter().all(|it| it.rule != violation.rule);
        if self.is_tapped(self.now) && is_new() && !self.is_waived(&violation) {
            self.lookback.keep_anew(&violation.rule);
        }
        self.findings.add_violation(violation);
    }

    #[inline]
    fn advance(&mut self, now: Picos) {
        while self.sample_at <= now {
            self.sample(self.sample_at);
        }
        self.now = now;
    }

    #[cold]
    fn sample(&mut self, time: Picos) {
        let sample = Sample { time, inputs: self.inputs, outputs: self.flash.outputs(time) };
        self.choose_detail(time);
        self.sample_at = Picos::NEVER;
        if let Some(recording) = &mut self.recording {
            recording.push(sample);
            self.sample_at = sample.outputs.until;
        }
        match &self.tap {
            Some(tap) if time < tap.from => self.sample_at = self.sample_at.min(tap.from),
            Some(tap) => {
                tap.waves.with(|dump| {
                    dump.pins(tap.flash, sample, &self.flash);
                    if tap.alone {
                        dump.commit(time);
                    }
                });
                self.lookback.frame(sample.frame());
                // An operation that ends changes the state, even if no pin shows it.
                let next_state = self.flash.next_event().filter(|due| *due > time);
                self.sample_at = sample.outputs.until.min(next_state.unwrap_or(Picos::NEVER));
            }
            None => {}
        }
    }

    #[inline]
    fn collect(&mut self) {
        if self.flash.has_events() {
            self.sort_events();
        }
    }

    #[cold]
    fn sort_events(&mut self) {
        for event in self.flash.take_events() {
            if let Some(tap) = self.tap.as_ref().filter(|tap| tap.from <= self.now) {
                tap.waves.with(|dump| dump.decoded(tap.flash, &event));
            }
            match event {
                Event::Violation(finding) => self.raise(finding),
                Event::Warning(finding) => {
                    tracing::warn!("{finding}");
                    self.warn(finding);
                }
                Event::Operation(operation) => {
                    self.timeline.iter_mut().for_each(|timeline| timeline.add(&operation));
                    if self.detail >= Detail::Operations {
                        self.operations.push(operation);
                    }
                }
                Event::Cycle(cycle) => {
                    self.recording.iter_mut().for_each(|recording| recording.cycles.push(cycle));
                }
                _ => {}
            }
        }
    }
}
