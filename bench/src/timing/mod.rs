//! Turns a part, a clock and a board into the controller's settings.
//!
//! Every count starts at its least. While a rule of the datasheet is broken, the count that cures
//! it is raised by one. A count that outgrows its field makes the clock impossible.

mod constraints;
mod cycles;
mod export;
mod profile;
mod report;
mod rules;
mod settings;

use std::fmt;

use norbench_driver::Settings;
use norbench_files::board::Board;
use norbench_model::{Hertz, Part, Picos, Task, Vpp};

pub use self::cycles::BurstShape;
use self::cycles::{Count, Cure, Cycles};
pub use self::export::Format;
pub use self::profile::profile;
pub use self::rules::Margin;
use self::rules::Rules;
pub(crate) use self::settings::Wired;

/// How the array is to be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reads {
    /// In continuous bursts where they are possible and faster, else asynchronously.
    #[default]
    Fastest,
    /// Asynchronously, in pages if the part has them.
    Asynchronous,
    /// In bursts of this shape.
    Burst(BurstShape),
}

/// Why no register values will do. The message names the rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Impossible(String);

impl fmt::Display for Impossible {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Impossible {}

/// Register values that keep every rule, at the worst of the board's delays.
#[derive(Clone, Debug)]
pub struct Timing {
    part: Part,
    clock: Hertz,
    board: Board,
    cycles: Cycles,
    /// The shape of the bursts, if reads are synchronous.
    shape: Option<BurstShape>,
    margins: Vec<Margin>,
    notes: Vec<String>,
    wired: Wired,
}

impl Timing {
    /// Finds the shortest cycles that the part allows.
    pub fn calculate(
        part: &Part,
        clock: Hertz,
        board: Board,
        reads: Reads,
    ) -> Result<Self, Impossible> {
        let solve = |shape| Self::solve(part, clock, board, shape);
        if let Reads::Burst(shape) = reads {
            return solve(Some(shape));
        }
        let mut plain = solve(None)?;
        if reads == Reads::Asynchronous || part.burst().is_none() {
            return Ok(plain);
        }
        match solve(Some(BurstShape::default())) {
            Ok(bursts) if bursts.read_rate() > plain.read_rate() => return Ok(bursts),
            Ok(_) => plain.notes.push("bursts would be no faster at this clock".into()),
            Err(why) => plain.notes.push(format!("no bursts: {why}")),
        }
        Ok(plain)
    }

    /// The values for the driver.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::new(self.clock.0 as u32);
        self.cycles.fill(&mut settings, &self.part, self.shape);
        settings
    }

    /// How well each rule is kept.
    pub fn margins(&self) -> &[Margin] {
        &self.margins
    }

    /// What the user should know about the choices that were made.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The bytes a second of an endless read, with no allowance for starting it.
    pub fn read_rate(&self) -> f64 {
        let count = |count| self.cycles[count] as f64;
        let unit_bytes = if self.part.width() == norbench_model::Width::X8 { 1.0 } else { 2.0 };
        let page_bytes = f64::from(2 * cycles::page_words(&self.part));
        let clocks_per_byte = match self.shape {
            Some(shape) => self.cycles.period() as f64 * if shape.two_clocks { 1.0 } else { 0.5 },
            None if self.part.is_multiplexed() => {
                (2.0 * count(Count::Latch) + 1.0 + count(Count::Access) + count(Count::Turn)) / 2.0
            }
            None if page_bytes == 2.0 => count(Count::Access) / unit_bytes,
            None => {
                (count(Count::Access) + count(Count::Page) * (page_bytes / unit_bytes - 1.0))
                    / page_bytes
            }
        };
        self.clock.0 as f64 / clocks_per_byte
    }

    /// Whether the timings that the controller has by default keep every rule too.
    fn default_counts_suit(&self) -> bool {
        let counts = Cycles::by_default();
        let margins = Rules::apply(&self.part, self.clock, self.board, &counts, None);
        let outwaits =
            [Count::Pause, Count::Settle].iter().all(|&it| counts[it] >= self.cycles[it]);
        outwaits && margins.iter().all(|margin| margin.slack_ps() >= 0)
    }

    fn solve(
        part: &Part,
        clock: Hertz,
        board: Board,
        shape: Option<BurstShape>,
    ) -> Result<Self, Impossible> {
        let impossible = |why: String| Impossible(format!("{part} cannot work at {clock}: {why}"));
        if !(1..=u32::MAX.into()).contains(&clock.0) {
            return Err(impossible("the clock is out of range".into()));
        }
        if let Some(shape) = shape {
            shape.check(part).map_err(|why| Impossible(format!("{part} has no {why}")))?;
        }
        let mut cycles = Cycles::least();
        let ticks = |time: Picos| (u128::from(time.0) * u128::from(clock.0)).div_ceil(256 * SECOND);
        // A quarter is added, since some of these operations have only a typical time.
        let settle = longest_short_operation(part);
        cycles[Count::Settle] = (ticks(settle + Picos(settle.0 / 4)) as i64).max(1);
        cycles[Count::Pause] = (ticks(longest(part, &SUSPENDS)) as i64).max(1);
        if let Some(count) = cycles.overflow() {
            return Err(impossible(format!("recovery needs more than {}", count.ceiling())));
        }

        loop {
            let margins = Rules::apply(part, clock, board, &cycles, shape);
            let Some(broken) = margins.iter().find(|margin| margin.slack_ps() < 0) else {
                let (part, notes, wired) = (part.clone(), Vec::new(), Wired::default());
                let margins = margins.into_iter().map(|margin| margin.cited(&part)).collect();
                return Ok(Self { part, clock, board, cycles, shape, margins, notes, wired });
            };
            let cited = || broken.clone().cited(part);
            let Some(cure) = broken.cure else {
                return Err(impossible(format!("{}, and no setting changes that", cited())));
            };
            cycles.raise(cure);
            // A pause may be hundreds of ticks short, and no interval has more than two of it.
            if matches!(cure, Cure::Raise(Count::Pause)) {
                let short = ticks(Picos(broken.slack_ps().unsigned_abs() / 2)) as i64;
                cycles[Count::Pause] += (short - 2).max(0);
            }
            if let Some(count) = cycles.overflow() {
                return Err(impossible(format!("{}, with {}", cited(), count.ceiling())));
            }
        }
    }
}

const SECOND: u128 = 1_000_000_000_000;
const SUSPENDS: [Task; 2] = [Task::EraseSuspend, Task::ProgramSuspend];

/// Recovery cannot read an Intel part's status at first, and has to outwait all but an erase.
fn longest_short_operation(part: &Part) -> Picos {
    use Task::{BlankCheck, BufferProgram, FactoryProgram, MultiProgram, WordProgram};
    longest(part, &[WordProgram, MultiProgram, BufferProgram, FactoryProgram, BlankCheck])
}

fn longest(part: &Part, tasks: &[Task]) -> Picos {
    let block_words = part.blocks().iter().map(|block| block.size / 2).max().unwrap_or(1);
    let time = |task, vpp| {
        let words = if task == Task::BlankCheck { block_words } else { part.buffer_bytes() / 2 };
        let time = part.task_time(task, vpp, words.max(1))?;
        // A blank check's time-out is only a generous guess.
        Some(if task == Task::BlankCheck { time.max } else { time.timeout })
    };
    let times = tasks.iter().flat_map(|&task| [time(task, Vpp::Normal), time(task, Vpp::High)]);
    times.flatten().max().unwrap_or(Picos::ZERO)
}
