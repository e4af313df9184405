//! The flash at the far end of its board. Times are in picoseconds.

use std::fmt::Display;
use std::path::PathBuf;

use norbench_binding::{Level, Lines, Options, Pins, Session, Tone, Wired, parse_pace};
use norbench_files::report::Severity;
use norbench_model::{Fault, Picos};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::finding::Finding;

fn refusal(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// The keys of the dictionary that a model is made from.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    name: String,
    part: PathBuf,
    x8: bool,
    seed: u64,
    pace: String,
    image: Option<PathBuf>,
    dump: Option<PathBuf>,
    json: Option<PathBuf>,
    deny_warnings: bool,
    deny: Vec<String>,
    waive: Vec<String>,
    board_ns: f64,
    board: Option<PathBuf>,
    start_ps: u64,
    watches_ry_by: bool,
}

impl Settings {
    fn open(self) -> anyhow::Result<Wired> {
        let mut options = Options::new(self.name, self.part.to_string_lossy());
        (options.x8, options.seed, options.pace) = (self.x8, self.seed, parse_pace(&self.pace)?);
        (options.image, options.dump, options.json) = (self.image, self.dump, self.json);
        (options.deny_warnings, options.deny) = (self.deny_warnings, self.deny);
        options.waive = self.waive;
        let mut session = Session::open(options)?;
        let board = session.board(self.board_ns, self.board.as_deref())?;
        Ok(Wired::new(session, &board, Picos(self.start_ps), self.watches_ry_by))
    }
}

#[pyclass(module = "cocotbext.norbench._model")]
pub(crate) struct Model(Wired);

impl Model {
    fn session(&mut self) -> &mut Session {
        self.0.session()
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(settings: Settings) -> PyResult<Self> {
        settings.open().map(Self).map_err(refusal)
    }

    /// The pins come as digits, and VPP's is `!` for the high voltage. Returns a delay after which
    /// to call again, if that is new, and the flash's levels and the lines that it drives.
    fn step(
        &mut self,
        now: u64,
        controls: &str,
        address: &str,
        data: &str,
        nets: u32,
    ) -> PyResult<(Option<u64>, u32, u32)> {
        let digits: [u8; 9] = controls.as_bytes().try_into().map_err(refusal)?;
        let mut pins = Pins::default();
        pins.controls = digits.map(|it| if it == b'!' { Level::High } else { Level::of_digit(it) });
        pins.has_high_vpp = controls.ends_with('!');
        (pins.address, pins.data) = (Lines::of_digits(address), Lines::of_digits(data));
        pins.nets = nets;
        let delay = self.0.step(Picos(now), pins).map(|delay| delay.0);
        Ok((delay, self.0.drive().level, self.0.drive().driven))
    }

    fn catch_up(&mut self, now: u64) {
        self.0.session_at(Picos(now));
    }

    fn close(&mut self, now: u64) {
        // A test of the design's registers may leave the flash alone.
        self.0.drain(Picos(now)).close(Severity::Warning, None);
    }

    /// Each with its level in Python's `logging`.
    fn take_messages(&mut self) -> Vec<(u8, String)> {
        let level = |tone| match tone {
            Tone::Info => 20,
            Tone::Warning => 30,
            _ => 40,
        };
        let messages = self.session().take_messages();
        messages.into_iter().map(|message| (level(message.tone), message.text)).collect()
    }

    fn note(&mut self, note: String) {
        self.session().note(note);
    }

    fn has_pin(&mut self, pin: &str) -> PyResult<bool> {
        Ok(self.session().flash().part().has_pin(pin.parse().map_err(refusal)?))
    }

    fn size_bytes(&mut self) -> u32 {
        self.session().flash().part().size_bytes()
    }

    fn describe(&mut self) -> String {
        self.session().flash().describe(None)
    }

    fn is_busy(&mut self) -> bool {
        self.session().flash().is_busy()
    }

    fn set_power(&mut self, now: u64, on: bool) -> PyResult<()> {
        self.0.set_power(Picos(now), on).map_err(refusal)
    }

    fn captured(&mut self, now: u64) {
        self.0.captured(Picos(now));
    }

    fn load(&mut self, at: u32, data: &[u8]) -> PyResult<()> {
        self.session().load(at, data).map_err(refusal)
    }

    fn peek(&mut self, at: u32, count: usize) -> PyResult<Vec<u8>> {
        self.session().peek(at, count).map_err(refusal)
    }

    fn load_image(&mut self, path: PathBuf, offset: u32, swap: &str) -> PyResult<()> {
        self.session().load_image(&path, offset, swap.parse().map_err(refusal)?).map_err(refusal)
    }

    fn dump(&mut self, path: PathBuf) -> PyResult<()> {
        self.session().dump(&path).map_err(refusal)
    }

    fn flip_bit(&mut self, at: u32, bit: u32) -> PyResult<()> {
        self.session().flip_bit(at, bit).map_err(refusal)
    }

    fn stick_bit(&mut self, at: u32, bit: u32, level: bool) -> PyResult<()> {
        self.session().stick_bit(at, bit, level).map_err(refusal)
    }

    fn fail_program(&mut self, at: u32) -> PyResult<()> {
        self.session().spoil_block(at, Fault::ProgramFails).map_err(refusal)
    }

    fn fail_erase(&mut self, at: u32) -> PyResult<()> {
        self.session().spoil_block(at, Fault::EraseFails).map_err(refusal)
    }

    fn wear_block(&mut self, at: u32) -> PyResult<()> {
        self.session().spoil_block(at, Fault::WornBlock).map_err(refusal)
    }

    fn never_finish(&mut self) {
        self.session().never_finish();
    }

    fn clear_faults(&mut self) {
        self.session().clear_faults();
    }

    fn set_pace(&mut self, pace: &str) -> PyResult<()> {
        parse_pace(pace).map(|pace| self.session().set_pace(pace)).map_err(refusal)
    }

    fn finish_operation(&mut self) {
        self.session().finish_operation();
    }

    fn is_trusted(&mut self, at: u32, count: u32) -> PyResult<bool> {
        self.session().is_trusted(at, count).map_err(refusal)
    }

    fn erase_count(&mut self, block: u32) -> PyResult<u32> {
        self.session().erase_count(block).map_err(refusal)
    }

    fn waive(&mut self, rules: &str) -> PyResult<()> {
        self.session().waive(rules).map_err(refusal)
    }

    fn deny(&mut self, rules: &str) -> PyResult<()> {
        self.session().deny(rules).map_err(refusal)
    }

    fn failures(&mut self) -> Vec<String> {
        self.session().failures()
    }

    fn violations(&mut self) -> Vec<Finding> {
        self.session().violations().map(Finding::from).collect()
    }

    fn warnings(&mut self) -> Vec<Finding> {
        self.session().warnings().map(Finding::from).collect()
    }

    fn count(&mut self, rule: &str) -> PyResult<u64> {
        self.session().count(rule).map_err(refusal)
    }

    fn take_violations(&mut self, rule: Option<&str>) -> PyResult<Vec<Finding>> {
        let (_, taken) = self.session().take_violations(rule).map_err(refusal)?;
        Ok(taken.iter().map(Finding::from).collect())
    }

    fn json(&mut self) -> String {
        self.session().json()
    }
}
