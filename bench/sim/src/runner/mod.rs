//! Runs one test: catches whatever ends it, and replays a failure with waves.

mod parallel;
mod tasks;

use std::cell::Cell;
use std::pin::Pin;
use std::time::Instant;

use anyhow::Result;
use norbench_files::report::{Outcome, TestReport};
use norbench_model::Picos;
use tracing::subscriber::{NoSubscriber, with_default};

pub use self::parallel::in_parallel;
use crate::bench::Bench;
use crate::kernel::{Kernel, Link, stuck_at_random};
use crate::setup::Setup;
use crate::socket::{Socket, Tap};
use crate::waves::{WavePlan, Waves};
use crate::wiring::Wiring;

/// The waves of a failure begin at least this long before its first violation.
const LEAD_IN: Picos = Picos::us(2);

/// Runs an async test against a design. An error, a panic, a violation, a denied warning or
/// a hang fails it.
///
/// A failed test may be run again: for its waves if [`Setup::failure_waves`] is set, and to learn
/// whether garbage on DQ was the cause. So it should have no effects outside the simulation that
/// cannot be repeated.
pub fn run_test(
    name: &str,
    setup: &Setup,
    wiring: &Wiring,
    test: impl AsyncFn(&Bench) -> Result<()>,
) -> TestReport {
    run_body(name, setup, wiring, &test)
}

/// A test with its type taken off, so that the runner is compiled once and not for every test.
trait Body {
    fn start<'a>(&'a self, bench: &'a Bench) -> Pin<Box<dyn Future<Output = Result<()>> + 'a>>;
}

impl<F: AsyncFn(&Bench) -> Result<()>> Body for F {
    fn start<'a>(&'a self, bench: &'a Bench) -> Pin<Box<dyn Future<Output = Result<()>> + 'a>> {
        Box::pin(self(bench))
    }
}

fn run_body(name: &str, setup: &Setup, wiring: &Wiring, test: &dyn Body) -> TestReport {
    let (hint, first_and_last) = (Cell::new(None), Cell::new(None));
    let simulate = |plan: Option<WavePlan>, report: &mut TestReport, is_forgiving| {
        let mut kernel = Kernel::new(wiring, setup, plan)?;
        kernel.links.iter_mut().for_each(|link| link.is_forgiving = is_forgiving);
        let first = kernel.ports.words().to_vec();
        let bench = Bench::new(kernel, setup);
        let outcome = catch_panics(|| tasks::run(&bench.kernel, test.start(&bench)));
        // A leaked borrow of the flash must not turn the report into a second panic.
        let mut kernel = bench.kernel.try_borrow_mut()?;
        if !kernel.has_violations() {
            report.failure = outcome.err().map(|error| format!("{error:#}"));
        }
        // Waves that were asked for are there to be looked at.
        kernel.finish(report, !bench.has_looked.get() && setup.waves.is_none())?;
        kernel.note_violation_in_reset(setup.clock.period(), report);
        first_and_last.set(Some([first, kernel.ports.words().to_vec()]));
        hint.set(kernel.links.iter_mut().find_map(Link::invalid_data_hint));
        Ok(kernel.view_start())
    };
    let mut report = run_and_replay(name, setup, &|plan, report| simulate(plan, report, false));
    report.notes.extend(wiring.design.undriven_note());
    if let Some(ports) = first_and_last.take().filter(|_| report.outcome() == Outcome::Fail) {
        report.notes.extend(stuck_at_random(wiring, setup, &ports));
    }

    // Garbage explains a failure only if the test goes otherwise without it.
    if let (Some(failure), Some(hint)) = (&mut report.failure, hint.take()) {
        let mut trial = TestReport::new(name, setup.part_label(), setup.seed);
        let ran = with_default(NoSubscriber::new(), || simulate(None, &mut trial, true));
        if ran.is_ok() && trial.failure.as_ref() != Some(failure) {
            *failure += &format!("\n  {hint}");
        }
    }
    report
}

/// Runs a test that drives the flash's pins itself, with no RTL and no board delay.
pub fn run_pins_test(
    name: &str,
    setup: &Setup,
    test: impl Fn(&mut Socket) -> Result<()>,
) -> TestReport {
    run_and_replay(name, setup, &|plan, report| {
        let waves = plan.map(|plan| Waves::create(plan, &setup.part, 1, "", &[])).transpose()?;
        let tap = waves.clone().zip(plan);
        let tap = tap.map(|(waves, plan)| Tap { waves, flash: 0, from: plan.from, alone: true });
        let mut socket = Socket::new(setup, setup.seed, tap);

        let outcome = catch_panics(|| test(&mut socket));
        report.failure = outcome.err().map(|error| format!("{error:#}"));
        report.sim_time = socket.now();
        socket.finish(report, false);
        waves.map_or(Ok(()), |waves| waves.finish(report))?;
        Ok(socket.view_start())
    })
}

fn catch_panics(test: impl FnOnce() -> Result<()>) -> Result<()> {
    norbench_files::panics::catch(test).map_err(anyhow::Error::msg)?
}

/// `simulate` fills in the report, and returns where the waves of a failure should begin.
fn run_and_replay(
    name: &str,
    setup: &Setup,
    simulate: &dyn Fn(Option<WavePlan>, &mut TestReport) -> Result<Picos>,
) -> TestReport {
    let attempt = |plan: Option<WavePlan>| {
        let mut report = TestReport::new(name, setup.part_label(), setup.seed);
        crate::log::set_time(Picos::ZERO);
        let _span = tracing::info_span!("test", name = report.title()).entered();
        let view_start = simulate(plan, &mut report);
        match &view_start {
            Ok(_) => report.waves = plan.map(|plan| plan.path.to_owned()),
            Err(error) => drop(report.failure.get_or_insert(format!("{error:#}"))),
        }
        setup.policy.apply(&mut report);
        (report, view_start.ok())
    };

    let started = Instant::now();
    let whole_run = setup.waves.as_deref().map(|path| WavePlan { path, from: Picos::ZERO });
    let (mut report, view_start) = attempt(whole_run);
    report.wall_time = started.elapsed();
    if report.outcome() != Outcome::Fail {
        return report;
    }

    report.again.clone_from(&setup.again);
    if let (None, Some(path), Some(from)) = (whole_run, &setup.failure_waves, view_start) {
        // A test may have gone on long after its first violation.
        let lead_ins = report
            .violations
            .iter()
            .chain(&report.denied)
            .map(|found| found.time.saturating_sub(LEAD_IN));
        let plan = Some(WavePlan { path, from: lead_ins.fold(from, Picos::min) });
        let (replay, _) = with_default(NoSubscriber::new(), || attempt(plan));
        if replay.waves.is_none() {
            report.notes.extend(replay.failure.map(|why| format!("no waves: {why}")));
        } else if replay.sim_time != report.sim_time {
            report.notes.push("the replay went differently: is every `select!` biased?".into());
        }
        (report.waves, report.excerpts) = (replay.waves, replay.excerpts);
    }
    report
}
