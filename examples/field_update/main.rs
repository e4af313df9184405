//! A field update beside a golden image, with the power cut in each of its phases.
//!
//! `cargo run --release --example field_update`

mod firmware;

use std::cell::RefCell;
use std::process::ExitCode;

use firmware::{Boot, Phase, SLOT};
use norbench::{Bench, controller};
use norbench_sim::model::{ByteAddr, Part, Picos};
use norbench_sim::{Report, Result, Setup, TestReport, ensure, run_test};

/// What the controller's guard covers unless its parameters say otherwise.
const GOLDEN_BYTES: usize = 256 << 10;
const IMAGE_BYTES: usize = 3000;
/// How far into each phase the power fails.
const CUTS_PERCENT: [u64; 2] = [30, 90];

/// A board in the field: a golden image, and an earlier update that is about to be replaced.
struct Board {
    bench: Bench,
    golden: Vec<u8>,
    old: Vec<u8>,
    new: Vec<u8>,
}

impl Board {
    async fn new(sim: &norbench_sim::Bench) -> Result<Self> {
        let bench = Bench::attach(sim).await?;
        let golden = bench.preload(0, GOLDEN_BYTES)?;
        let [old, new] = [(); 2].map(|()| bench.random_bytes(IMAGE_BYTES));
        firmware::update(&mut bench.driver(), &old, drop).await?;
        Ok(Self { bench, golden, old, new })
    }

    async fn update(&self, begin: impl FnMut(Phase)) -> Result<()> {
        Ok(firmware::update(&mut self.bench.driver(), &self.new, begin).await?)
    }

    async fn cut_power(&mut self) -> Result<()> {
        self.bench.set_power(false);
        self.bench.reset_design().await;
        self.bench.set_power(true);
        self.bench.reset_design().await;
        self.bench = Bench::attach(&self.bench).await?;
        Ok(())
    }

    /// Says which image would run, and fails unless every cell of it is sound.
    async fn boot(&self) -> Result<&'static str> {
        self.bench.expect_stored(0, &self.golden)?;
        let (name, start, image) = match firmware::choose(&mut self.bench.driver()).await? {
            Boot::Golden => ("golden", 0, &self.golden),
            Boot::Slot { length }
                if self.bench.read(SLOT.start, length as usize).await? == self.old =>
            {
                ("old", SLOT.start, &self.old)
            }
            Boot::Slot { .. } => ("new", SLOT.start, &self.new),
        };
        self.bench.expect_stored(start, image)?;
        let cells = ByteAddr(start)..ByteAddr(start + image.len() as u32);
        ensure!(self.bench.flash().is_trusted(cells), "the {name} image has half-written cells");
        Ok(name)
    }
}

/// One undisturbed update, to learn when its phases come, and then one for each cut.
fn campaign(part: &str) -> Result<Vec<TestReport>> {
    let setup = Setup::new(Part::find(part)?);
    let wiring = controller::wiring(&setup.part).tie("strap_golden_i", true);

    let (phases, times) = (RefCell::new(Vec::new()), RefCell::new(Vec::new()));
    let mut reports = vec![run_test("update", &setup, &wiring, async |sim| {
        let board = Board::new(sim).await?;
        let start = sim.now();
        let note_time = || times.borrow_mut().push(sim.now() - start);
        let begin = |phase| {
            phases.borrow_mut().push(phase);
            note_time();
        };
        board.update(begin).await?;
        note_time();
        ensure!(sim.flash().reads_array(), "the FPGA could not boot from the flash as it is");
        ensure!(board.boot().await? == "new", "the new image does not boot");
        Ok(())
    })];
    println!("{}", reports[0]);

    for (phase, span) in phases.take().into_iter().zip(times.take().windows(2)) {
        for percent in CUTS_PERCENT {
            let cut = span[0] + Picos((span[1] - span[0]).0 * percent / 100);
            let booted = RefCell::new("no");
            let name = format!("cut {percent}% into {phase:?}");
            let report = run_test(&name, &setup, &wiring, async |sim| {
                let mut board = Board::new(sim).await?;
                ensure!(sim.within(cut, board.update(drop)).await.is_err(), "it was over by then");
                board.cut_power().await?;
                booted.replace(board.boot().await?);
                board.update(drop).await?;
                ensure!(board.boot().await? == "new", "a second try did not finish the update");
                Ok(())
            });
            println!("{report}\n     boots the {} image", booted.borrow());
            reports.push(report);
        }
    }
    Ok(reports)
}

fn main() -> Result<ExitCode> {
    let report = Report::new([campaign("M58LT128KSB")?, campaign("MT28EW128ABAH")?].concat());
    println!("{}", report.summary());
    Ok(report.exit_code().into())
}

#[test]
fn the_board_boots_after_every_cut() {
    assert_eq!(main().unwrap(), ExitCode::SUCCESS);
}
