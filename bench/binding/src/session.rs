//! One flash from the start of a run to its verdict.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use norbench_files::board::Board;
use norbench_files::image::{Image, ImageOptions};
use norbench_files::outputs::{Dump, Files, is_same_file, withdraw_verdict};
use norbench_files::report::{Report, Severity, TestReport, Verdict};
use norbench_files::write_atomically;
use norbench_model::{Account, Event, Finding, Flash, Part, Picos, Width};

use crate::log::{Log, Message, Tone, is_fault};
use crate::options::{Options, rules};

/// A flash with its findings, its files and its back door.
pub struct Session {
    pub(crate) flash: Flash,
    pub(crate) log: Log,
    /// The latest time that the flash has seen.
    pub(crate) now: Picos,
    pub(crate) options: Options,
    /// The files that were read, and that no output could stand in for.
    pub(crate) inputs: Vec<PathBuf>,
    dump: Dump,
    notes: Vec<String>,
    /// What had been checked when the run ended, once it has.
    closing_account: Option<Account>,
}

impl Session {
    /// Finds the part and loads the image. An output that could not be written is refused now.
    pub fn open(options: Options) -> Result<Self> {
        options.json.as_deref().map(withdraw_verdict).transpose()?;
        let width = if options.x8 { Width::X8 } else { Width::X16 };
        let part = Part::find(&options.part)?.with_width(width)?;
        let mut log = Log::default();
        log.policy = options.policy(&part)?;
        let mut flash = Flash::new(&part, options.seed);
        flash.set_pace(options.pace);

        let image_path = options.image.clone();
        let image = image_path.as_deref().map(|path| Image::load(path, ImageOptions::default()));
        let image = image.transpose()?;
        let old = image_path.as_deref().zip(image.as_ref());
        let mut files = Files::default();
        files.part(&part);
        let dump = Dump::plan(&mut files, options.dump.as_deref(), old, &part)?;
        options.json.iter().try_for_each(|path| files.output("the JSON report", path))?;

        let inputs = Vec::from_iter(Some(PathBuf::from(part.spec())).filter(|path| path.is_file()));
        let (now, notes) = (Picos::ZERO, Vec::new());
        let mut session =
            Self { flash, log, now, options, inputs, dump, notes, closing_account: None };
        old.map(|(path, image)| session.store(path, image)).transpose()?;
        Ok(session)
    }

    /// What it was opened with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The model, to ask what it is and what it is doing.
    pub fn flash(&self) -> &Flash {
        &self.flash
    }

    /// The board of a file, which no output may then overwrite, or else the one with this delay on
    /// every pin.
    pub fn board(&mut self, delay_ns: f64, file: Option<&Path>) -> Result<Board> {
        let Some(file) = file else {
            return Ok(Board::uniform(Board::delay_from_ns(delay_ns).map_err(anyhow::Error::msg)?));
        };
        ensure!(delay_ns == 0.0, "a board file and a board delay do not go together");
        let board = Board::load(file)?;
        self.protect(file)?;
        Ok(board)
    }

    /// Notes a further file that the run has read, which no output may then overwrite.
    pub(crate) fn protect(&mut self, path: &Path) -> Result<()> {
        let is_output = self.options.outputs().any(|output| is_same_file(output, path));
        ensure!(!is_output, "{} is read, and would be overwritten at the end", path.display());
        self.inputs.push(path.into());
        Ok(())
    }

    pub(crate) fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let is_input = self.inputs.iter().any(|input| is_same_file(input, path));
        ensure!(!is_input, "{} was read by this run, so it is not overwritten", path.display());
        Ok(write_atomically(path, bytes)?)
    }

    #[inline]
    pub(crate) fn collect(&mut self) {
        if self.flash.has_events() {
            self.sort_events();
        }
    }

    #[cold]
    fn sort_events(&mut self) {
        for event in self.flash.take_events() {
            match event {
                Event::Violation(finding) => self.log.add(Severity::Violation, finding),
                Event::Warning(finding) => self.log.add(Severity::Warning, finding),
                _ => {}
            }
        }
    }
}

/// The findings.
impl Session {
    /// What there is to print since the last call.
    pub fn take_messages(&mut self) -> Vec<Message> {
        std::mem::take(&mut self.log.messages)
    }

    /// Records something that the run had to assume.
    pub fn note(&mut self, note: String) {
        self.log.say(Tone::Info, format!("note: {note}"));
        self.notes.push(note);
    }

    /// Fails the run for a cause that no waiver can excuse.
    pub fn fail(&mut self, cause: impl Display) {
        let text = format!("error: {cause}");
        self.log.error.get_or_insert_with(|| text.clone());
        self.log.say(Tone::Failure, text);
    }

    /// Whether [`Session::fail`] has been called.
    pub fn has_error(&self) -> bool {
        self.log.error.is_some()
    }

    /// Whether the run would fail if it ended now.
    pub fn has_failed(&self) -> bool {
        self.has_error() || self.violation_count() > 0
    }

    /// Why it would: the first finding of each rule, and any error.
    pub fn failures(&self) -> Vec<String> {
        self.log.failures()
    }

    /// How many violations and denied warnings there are, other than those waived or taken.
    pub fn violation_count(&self) -> u64 {
        self.log.faults
    }

    /// Those findings, up to a thousand of each rule.
    pub fn violations(&self) -> impl Iterator<Item = &Finding> {
        self.log.kept(is_fault)
    }

    /// The warnings that are neither denied nor waived, up to a thousand of each rule.
    pub fn warnings(&self) -> impl Iterator<Item = &Finding> {
        self.log.kept(|severity| severity == Severity::Warning)
    }

    /// How many findings of `rule` there are, warnings and waived ones included.
    pub fn count(&self, rule: &str) -> Result<u64> {
        let rule = self.log.policy.rule(rule)?;
        Ok(self.log.count(|_, finding| rule.names(finding)))
    }

    /// Takes the violations of `rule`, or all of them, which then do not fail the run. Returns their
    /// number, and up to a thousand of each rule.
    pub fn take_violations(&mut self, rule: Option<&str>) -> Result<(u64, Vec<Finding>)> {
        let rule = rule.map(|rule| self.log.policy.rule(rule)).transpose()?;
        Ok(self.log.take_faults(rule.as_ref()))
    }

    /// From now on these rules, with commas between them, fail nothing.
    pub fn waive(&mut self, list: &str) -> Result<()> {
        Ok(rules(list).try_for_each(|rule| self.log.policy.waive(rule).map(drop))?)
    }

    /// From now on their warnings fail the run.
    pub fn deny(&mut self, list: &str) -> Result<()> {
        Ok(rules(list).try_for_each(|rule| self.log.policy.deny(rule).map(drop))?)
    }

    /// From now on every warning does, unless it is waived.
    pub fn deny_warnings(&mut self) {
        self.log.policy.deny_warnings();
    }
}

/// The verdict.
impl Session {
    /// The report of the run so far, as JSON.
    pub fn json(&mut self) -> String {
        let account = self.account();
        let mut report = TestReport::new(&self.options.name, self.label(), self.options.seed);
        self.log.publish(&mut report);
        (report.checked, report.unchecked) = (account.checked, account.unchecked);
        (report.unverified, report.margins) = (self.flash.unverified(), self.flash.margins());
        (report.notes, report.sim_time) = (self.notes.clone(), self.now);
        // A test may leave the flash alone, but its report must not then say that it passed.
        if account.no_cycles.is_some() && !self.has_failed() {
            report.verdict = Verdict::Skipped("the flash saw no read or write".into());
        }
        Report::new(vec![report]).to_json()
    }

    /// Names the file that gets that report when the run ends.
    pub fn report_to(&mut self, path: &Path) -> Result<()> {
        let mut files = Files::default();
        self.inputs.iter().for_each(|input| files.input("an input", input));
        files.output("the JSON report", path)?;
        withdraw_verdict(path)?;
        self.options.json = Some(path.into());
        Ok(())
    }

    /// Writes that report to a file.
    pub fn write_json(&mut self, path: &Path) -> Result<()> {
        let json = self.json();
        self.write(path, json.as_bytes())
    }

    /// Whether the run has ended.
    pub fn is_closed(&self) -> bool {
        self.closing_account.is_some()
    }

    /// Whether the flash has seen a read or a write.
    pub fn has_seen_cycles(&mut self) -> bool {
        self.account().no_cycles.is_none()
    }

    /// Ends the run, writes its files and gives the verdict. `no_cycles` is the severity of a run
    /// that left the flash alone, and `hint` may say why it did.
    pub fn close(&mut self, no_cycles: Severity, hint: Option<String>) {
        if self.is_closed() {
            return;
        }
        let account = self.account();
        self.closing_account = Some(account.clone());
        self.flash.finish(self.now);
        self.collect();
        // A failure cuts a run short, and what that leaves open is no second fault.
        if !self.has_failed() {
            if let Some(mut finding) = account.no_cycles {
                finding.context = hint;
                let was_meant_to_be_used = account.lost_cycles > 0;
                let severity = if was_meant_to_be_used { Severity::Violation } else { no_cycles };
                self.log.add(severity, finding);
            }
            account.warnings.into_iter().for_each(|it| self.log.add(Severity::Warning, it));
        }
        for gap in account.unchecked {
            self.log.say(Tone::Warning, format!("not checked: {gap}"));
        }
        for figure in self.flash.unverified() {
            self.log.say(Tone::Info, format!("unverified: {figure}"));
        }
        self.write_outputs();

        let verdict = if self.has_failed() { "FAIL" } else { "no violation" };
        let [warnings, waived] = [Severity::Warning, Severity::Waived]
            .map(|wanted| self.log.count(|severity, _| severity == wanted));
        let (part, checked) = (self.label(), account.checked);
        self.log.say(
            Tone::Info,
            format!(
                "{part}: {verdict} (warnings: {warnings}), {waived} waived; checked {checked:#}"
            ),
        );
    }

    fn write_outputs(&mut self) {
        match self.dump.write(!self.has_failed(), || Some(self.flash.dump())) {
            Ok(note) => note.into_iter().for_each(|note| self.note(note)),
            Err(error) => self.fail(error),
        }
        if let Some(Err(error)) = self.options.json.clone().map(|path| self.write_json(&path)) {
            self.fail(error);
        }
    }

    fn account(&mut self) -> Account {
        let account = self.closing_account.clone().unwrap_or_else(|| self.flash.account(self.now));
        self.collect();
        account
    }

    fn label(&self) -> String {
        format!("{}{}", self.flash.part(), if self.options.x8 { " x8" } else { "" })
    }
}
