//! Puts a kernel together from a wiring and a setup.

use anyhow::{Context, Result, ensure};
use norbench_files::board::Group;
use norbench_model::{Hertz, Picos};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::start::reset_length;
use super::{Clock, Kernel, Link, Wakeups, Watchdog};
use crate::ports::{Direction, Field, Ports};
use crate::setup::Setup;
use crate::socket::{Socket, Tap};
use crate::waves::{View, WavePlan, Waves};
use crate::wiring::Wiring;

const SLOWEST_CLOCK: Hertz = Hertz(1_000);
const FASTEST_CLOCK: Hertz = Hertz::mhz(2_000);
const MOST_CLOCKS: usize = 64;

impl Kernel {
    /// Builds the design, and leaves it in reset at time 0.
    pub(crate) fn new(wiring: &Wiring, setup: &Setup, plan: Option<WavePlan>) -> Result<Self> {
        let design = wiring.design;
        let input = |signal: &str, most| Field::find(&design, signal, Direction::In, 1..=most);
        ensure!(wiring.other_clocks.len() < MOST_CLOCKS, "a design can have {MOST_CLOCKS} clocks");
        let mut clocks: Vec<_> = [(&wiring.clock, &setup.clock)]
            .into_iter()
            .chain(wiring.other_clocks.iter().map(|(signal, hertz)| (signal, hertz)))
            .map(|(signal, hertz)| {
                ensure!(
                    (SLOWEST_CLOCK.0..=FASTEST_CLOCK.0).contains(&hertz.0),
                    "a clock of {hertz} is outside {SLOWEST_CLOCK} to {FASTEST_CLOCK}"
                );
                ensure!(
                    !signal.contains(['[', '!', '~']),
                    "the clock `{signal}` must be a whole port"
                );
                Ok(Clock::new(input(signal, 1).context("cannot connect a clock")?.word, *hertz))
            })
            .collect::<Result<_>>()?;
        let others = clocks.split_off(1).into_iter().map(|clock| clock.in_step_with(&clocks[0]));
        clocks.extend(others.collect::<Vec<_>>());
        let resets = wiring.resets.iter().map(|signal| input(signal, 1));
        let quiet = wiring.quiet.as_deref().filter(|_| setup.skip_idle).unwrap_or("0");

        let mut dice = ChaCha8Rng::seed_from_u64(setup.seed);
        let mut kernel = Self {
            design,
            ports: Ports::of(&design),
            links: Vec::new(),
            masters: Vec::new(),
            wakeups: Wakeups::default(),
            strict: true,
            model: (design.create)(dice.random()),
            reset_length: reset_length(wiring, setup, &clocks)?,
            clocks,
            now: Picos::ZERO,
            resets: resets.collect::<Result<_>>().context("cannot connect a reset")?,
            reset_clocks_left: 0,
            reset_end: Picos::ZERO,
            quiet: Field::find(&design, quiet, Direction::Out, 1..=1)?,
            edges_since_input: 0,
            wakeful_masters: 0,
            masters_outputs: 0,
            settles: !wiring.registered,
            time_limit: setup.time_limit,
            watchdog: Watchdog::new(setup),
            waves: None,
            trace_from: Picos::NEVER,
            view: View::default(),
        };
        if !setup.skip_idle {
            kernel.model.take_no_shortcuts();
        }
        for (signal, value) in &wiring.ties {
            kernel.ports.set(input(signal, 64)?, *value);
        }
        kernel.start_reset();
        kernel.leave_random_state(wiring)?;

        if let Some(plan) = plan {
            let rtl = kernel.model.start_trace();
            let flashes = wiring.flashes.len();
            kernel.waves = Some(Waves::create(plan, &setup.part, flashes, &rtl, &wiring.shown)?);
            kernel.trace_from = plan.from;
        }
        for (index, flash) in wiring.flashes.iter().enumerate() {
            let from = kernel.trace_from;
            let tap =
                kernel.waves.clone().map(|waves| Tap { waves, flash: index, from, alone: false });
            let socket = Socket::new(setup, dice.random(), tap);
            let delays = Group::ALL.map(|group| setup.board.delay(group));
            let delays = delays.map(|delay| if dice.random() { delay.max } else { delay.min });
            let delay = |group| delays[group as usize];
            kernel.links.push(Link::new(
                &design,
                flash,
                &kernel.ports,
                socket,
                delay,
                dice.random(),
            )?);
        }
        Ok(kernel)
    }
}
