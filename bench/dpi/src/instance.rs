//! One instance of the module: its parameters, and the checks on the bench's time unit.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use norbench_binding::{Options, Pins, Session, Wired};
use norbench_files::report::Severity;
use norbench_model::{Corner, Pace, Picos};

/// No host is so slow that every step of its bus cycles takes this long.
const IMPLAUSIBLE_STEP: Picos = Picos::ms(100);
/// Nor so quick that its whole run is this short.
const IMPLAUSIBLE_RUN: Picos = Picos::us(1);
const ADVICE: &str = "does the bench have a `timescale`?";

/// The module's parameters.
#[derive(Default)]
pub(crate) struct Parameters {
    pub(crate) name: String,
    pub(crate) part: String,
    pub(crate) image: String,
    pub(crate) dump: String,
    pub(crate) json: String,
    pub(crate) board: String,
    pub(crate) deny: String,
    pub(crate) waive: String,
    pub(crate) max_times: bool,
    pub(crate) polled: bool,
    pub(crate) deny_warnings: bool,
    pub(crate) fatal: bool,
    pub(crate) time_scale: f64,
    pub(crate) board_ns: f64,
    pub(crate) start: Picos,
    pub(crate) seed: u64,
}

impl Parameters {
    fn pace(&self) -> Result<Pace> {
        let scale = self.time_scale;
        ensure!(scale.is_finite() && scale > 0.0, "TimeScale must be above 0");
        let paces = [
            self.max_times.then_some(Pace::Corner(Corner::Max)),
            self.polled.then_some(Pace::Polled),
            (scale != 1.0).then_some(Pace::Scaled(scale)),
        ];
        let mut paces = paces.into_iter().flatten();
        let pace = paces.next().unwrap_or_default();
        ensure!(paces.next().is_none(), "MaxTimes, Polled and TimeScale do not go together");
        Ok(pace)
    }

    fn options(&self) -> Result<Options> {
        let mut options = Options::new(&self.name, &self.part);
        [options.image, options.dump, options.json] =
            [&self.image, &self.dump, &self.json].map(|it| path(it).map(PathBuf::from));
        (options.deny, options.waive) = (vec![self.deny.clone()], vec![self.waive.clone()]);
        (options.deny_warnings, options.seed) = (self.deny_warnings, self.seed);
        options.pace = self.pace()?;
        Ok(options)
    }
}

fn path(parameter: &str) -> Option<&Path> {
    (!parameter.is_empty()).then(|| Path::new(parameter))
}

pub(crate) struct Instance {
    pub(crate) wired: Wired,
    /// A violation ends the simulation at once.
    is_fatal: bool,
    start: Picos,
    pins: Pins,
    /// The host's last change to the controls or the address, and the least time between two.
    last_step: Option<Picos>,
    shortest_step: Option<Picos>,
}

impl Instance {
    pub(crate) fn open<'a>(
        parameters: &Parameters,
        mut others: impl Iterator<Item = &'a mut Self>,
    ) -> Result<Self> {
        let mut session = Session::open(parameters.options()?)?;
        ensure!(
            !others.any(|other| other.wired.session().options().clashes_with(session.options())),
            "the Dump or Json of one flash would overwrite a file of another"
        );
        let board = session.board(parameters.board_ns, path(&parameters.board))?;
        // A simulator may show the assignments of time 0 only when it is next asked.
        let start = parameters.start.max(Picos(1));
        Ok(Self {
            // The module cannot tell whether its RY/BY# is connected.
            wired: Wired::new(session, &board, start, true),
            is_fatal: parameters.fatal,
            start,
            pins: Pins::default(),
            last_step: None,
            shortest_step: None,
        })
    }

    /// Takes the pins as they are at `now`. Returns a delay after which to call again, if new.
    pub(crate) fn step(&mut self, now: Picos, pins: Pins) -> Option<Picos> {
        let before = std::mem::replace(&mut self.pins, pins);
        if now > self.start && (pins.controls, pins.address) != (before.controls, before.address) {
            let step =
                self.last_step.replace(now).filter(|last| *last < now).map(|last| now - last);
            self.shortest_step = self.shortest_step.into_iter().chain(step).min();
        }
        self.wired.step(now, pins)
    }

    /// Whether the simulation must end as a failure now.
    pub(crate) fn must_fail(&mut self) -> bool {
        let session = self.wired.session();
        session.has_error() || session.has_failed() && (self.is_fatal || session.is_closed())
    }

    pub(crate) fn close(&mut self, now: Picos) {
        let session = self.wired.drain(now);
        let slow_step = self.shortest_step.filter(|step| *step >= IMPLAUSIBLE_STEP);
        if let Some(step) = slow_step.filter(|_| !session.has_failed() && session.has_seen_cycles())
        {
            let step = step.compact();
            session.fail(format!(
                "the pins never changed within {step}, which meets every limit: {ADVICE}"
            ));
        }
        let is_hasty = self.shortest_step.is_some() && now < IMPLAUSIBLE_RUN;
        let hint = is_hasty.then(|| format!("the whole run took {now}: {ADVICE}"));
        session.close(Severity::Violation, hint);
    }
}
