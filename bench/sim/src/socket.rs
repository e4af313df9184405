//! One flash, with the probes on its pins and the findings that it has raised.

use std::cell::RefCell;
use std::rc::Rc;

use norbench_formats::report::{Severity, TestReport};
use norbench_model::{Detail, Event, Finding, Flash, Inputs, Operation, Outputs, Picos, Width};

use crate::recording::{Recording, Sample};
use crate::setup::Setup;
use crate::waves::{View, Waves};

/// Past this many warnings, more are only counted.
const WARNINGS_KEPT: usize = 1000;

/// This flash's share of a waveform file.
pub(crate) struct Tap {
    pub(crate) waves: Rc<RefCell<Waves>>,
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
    violations: Vec<Finding>,
    warnings: Vec<Finding>,
    unlisted_warnings: Vec<(String, u64)>,
    operations: Vec<Operation>,
    tap: Option<Tap>,
    recording: Option<Recording>,
    /// When the outputs must next be sampled: never, unless a tap or a recording wants them.
    sample_at: Picos,
    view: View,
}

impl Socket {
    pub(crate) fn new(setup: &Setup, seed: u64, tap: Option<Tap>) -> Self {
        let mut flash = Flash::new(&setup.part, seed);
        flash.set_pace(setup.pace);
        flash.log(setup.detail);
        let mut inputs = Inputs::IDLE;
        inputs.byte_n = setup.part.width() == Width::X16;
        Self {
            flash,
            inputs,
            now: Picos::ZERO,
            detail: setup.detail,
            violations: Vec::new(),
            warnings: Vec::new(),
            unlisted_warnings: Vec::new(),
            operations: Vec::new(),
            sample_at: tap.as_ref().map_or(Picos::NEVER, |tap| tap.from),
            tap,
            recording: None,
            view: View::default(),
        }
    }

    /// Changes the pins. All changes of one instant come in one call.
    #[inline]
    pub fn drive(&mut self, now: Picos, inputs: &Inputs) {
        self.advance(now);
        self.inputs = *inputs;
        self.flash.drive(now, inputs);
        if self.is_watched() {
            self.sample(now);
        }
        self.view.count(1, now);
        self.collect();
    }

    /// What the flash drives at `now`.
    #[inline]
    pub fn outputs(&mut self, now: Picos) -> Outputs {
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
        std::mem::take(&mut self.violations)
    }

    /// Adds a violation, or puts one back.
    pub fn report(&mut self, violation: Finding) {
        self.violations.push(violation);
    }

    /// Takes the warnings so far, which then stay out of the report.
    pub fn take_warnings(&mut self) -> Vec<Finding> {
        self.collect();
        std::mem::take(&mut self.warnings)
    }

    /// Adds a warning, or puts one back.
    pub fn warn(&mut self, warning: Finding) {
        if self.warnings.len() < WARNINGS_KEPT {
            self.warnings.push(warning);
        } else if let Some((_, count)) =
            self.unlisted_warnings.iter_mut().find(|(rule, _)| *rule == warning.rule)
        {
            *count += 1;
        } else {
            self.unlisted_warnings.push((warning.rule.into_owned(), 1));
        }
    }

    pub(crate) fn has_violations(&self) -> bool {
        !self.violations.is_empty()
    }

    /// Where the waves of a failure at this point should begin.
    pub(crate) fn view_start(&self) -> Picos {
        self.view.start()
    }

    pub(crate) fn start_recording(&mut self) {
        self.recording = Some(Recording::default());
        self.flash.log(Detail::Cycles);
        self.sample(self.now);
    }

    pub(crate) fn stop_recording(&mut self) -> Recording {
        self.flash.log(self.detail);
        self.recording.take().unwrap_or_default()
    }

    /// Moves what the flash found into the report, and lets go of the waves.
    pub(crate) fn finish(&mut self, report: &mut TestReport) {
        self.flash.finish(self.now);
        self.outputs(self.now);
        self.tap = None;
        report.violations.append(&mut self.violations);
        report.warnings.append(&mut self.warnings);
        for (rule, count) in self.unlisted_warnings.drain(..) {
            *report.unlisted.entry((Severity::Warning, rule)).or_default() += count;
        }
        report.operations.append(&mut self.operations);
        report.unverified.extend(self.flash.unverified());
        report.margins.extend(self.flash.margins());
    }

    fn is_watched(&self) -> bool {
        self.recording.is_some() || self.tap.as_ref().is_some_and(|tap| tap.from <= self.now)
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
        self.sample_at = Picos::NEVER;
        if let Some(recording) = &mut self.recording {
            recording.push(sample);
            self.sample_at = sample.outputs.until;
        }
        match &self.tap {
            Some(tap) if time < tap.from => self.sample_at = self.sample_at.min(tap.from),
            Some(tap) => {
                let mut waves = tap.waves.borrow_mut();
                waves.pins(tap.flash, sample);
                if tap.alone {
                    waves.commit(time);
                }
                self.sample_at = sample.outputs.until;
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
            match event {
                Event::Violation(finding) => self.violations.push(finding),
                Event::Warning(finding) => {
                    tracing::warn!("{finding}");
                    self.warn(finding);
                }
                Event::Operation(operation) if self.detail >= Detail::Operations => {
                    self.operations.push(operation);
                }
                Event::Cycle(cycle) => {
                    self.recording.iter_mut().for_each(|recording| recording.cycles.push(cycle));
                }
                _ => {}
            }
        }
    }
}
