//! Writes an image through the controller, and keeps every byte outside it.

mod contents;
mod plan;

use std::ops::Range;

use anyhow::{Context, Result, anyhow};
use norbench_driver::crc64;
use norbench_files::image::Segment;
use norbench_model::{Command, Picos};

pub(crate) use self::contents::OldContents;
use self::plan::BlockPlan;
use crate::Bench;

/// The most that is programmed or read between two reports of progress. It is a multiple of
/// every write buffer, and long enough for a command's set-up not to show in the rates.
const STRIDE: u32 = 32 << 10;

/// What writing an image tells its caller as it goes.
pub(crate) enum Progress {
    /// This many bytes are to be erased, then read back.
    Planned { bytes: u64 },
    /// One more step of a phase is done.
    Step { phase: &'static str, bytes: u64, time: Picos },
    /// This many more bytes of the plan are behind it, for one of those two passes.
    Advanced { bytes: u64 },
    /// Something that the user should know.
    Note(String),
}

/// Unlocks, erases, programs and verifies each block that the segments touch.
pub(crate) async fn write_image(
    bench: &Bench,
    segments: &[Segment],
    tell: &dyn Fn(Progress),
) -> Result<()> {
    let writer = Writer { bench, tell };
    if bench.driver().chip()?.name().is_none() {
        tell(Progress::Note("the driver does not know these IDs, and uses what CFI offers".into()));
    }
    let plans = plan::blocks(bench.part(), segments);
    tell(Progress::Planned { bytes: plans.iter().map(|plan| u64::from(plan.block.size)).sum() });

    // One block at a time, so that a power cut puts the fewest neighbours at risk.
    let mut written = Vec::new();
    for plan in &plans {
        written.push(writer.write_block(plan).await?);
    }
    // Only now, since a faulty address line lets a later block overwrite an earlier one.
    for segment in segments {
        writer.read_back(segment).await?;
    }
    for (plan, written) in plans.iter().zip(&written) {
        writer.check_block(plan, written).await?;
    }
    if bench.driver().trusts_crc_command() == Some(false) {
        let note =
            "the flash's CRC command failed its trial, so the controller worked out the CRCs";
        tell(Progress::Note(note.into()));
    }
    Ok(())
}

/// What is left to check of a block once it is written.
struct Written {
    /// Each with its address.
    neighbours: Vec<(u32, Vec<u8>)>,
    /// Of the whole block, if the flash can check it.
    crc: Option<u64>,
}

struct Writer<'a> {
    bench: &'a Bench,
    tell: &'a dyn Fn(Progress),
}

impl Writer<'_> {
    async fn write_block(&self, plan: &BlockPlan<'_>) -> Result<Written> {
        let (bench, block) = (self.bench, plan.block.bytes());
        let name =
            format!("block {} ({:#X} to {:#X})", plan.block.index, block.start, block.end - 1);
        let mut contents = plan.blank();
        for gap in plan.gaps() {
            contents[plan.within(&gap)].copy_from_slice(&bench.read(gap.start, gap.len()).await?);
        }
        let neighbours = plan::count_data(&contents);
        if neighbours != 0 {
            (self.tell)(Progress::Note(format!(
                "the image shares {name} with other data ({neighbours} bytes that are not FFh), \
                 which is erased and rewritten: a power cut meanwhile would lose it"
            )));
        }
        let range = plan.merge(&mut contents);

        let mut driver = bench.driver();
        driver.unlock(block.clone()).await.with_context(|| format!("cannot unlock {name}"))?;
        let erased = self.timed("erase", block.len(), driver.erase(block.clone())).await;
        erased.with_context(|| format!("cannot erase {name}"))?;
        self.advance(block.len() - range.len());
        for stride in strides(range) {
            let bytes = &contents[plan.within(&stride)];
            let programmed =
                self.timed("program", bytes.len(), driver.program(stride.start, bytes));
            if let Err(error) = programmed.await {
                return Err(anyhow!(
                    "cannot program near {:#X}: {error}",
                    driver.position().await?
                ));
            }
            self.advance(bytes.len());
        }
        let copy = |gap: Range<u32>| (gap.start, contents[plan.within(&gap)].to_vec());
        Ok(Written {
            neighbours: plan.gaps().into_iter().map(copy).collect(),
            crc: bench.part().supports(Command::Crc).then(|| crc64(&contents)),
        })
    }

    async fn read_back(&self, segment: &Segment) -> Result<()> {
        let start = segment.start.0;
        for stride in strides(start..start + segment.bytes.len() as u32) {
            let expected = &segment.bytes[(stride.start - start) as usize..][..stride.len()];
            self.timed("read", stride.len(), self.bench.expect_read(stride.start, expected))
                .await?;
            self.advance(stride.len());
        }
        Ok(())
    }

    /// Reads the neighbours back, and has the flash check the block's CRC if it can.
    async fn check_block(&self, plan: &BlockPlan<'_>, written: &Written) -> Result<()> {
        for (address, bytes) in &written.neighbours {
            self.bench.expect_read(*address, bytes).await?;
            self.advance(bytes.len());
        }
        if let Some(crc) = written.crc {
            let (block, mut driver) = (plan.block.bytes(), self.bench.driver());
            let outcome = self.timed("crc", block.len(), driver.check_crc(block, crc)).await;
            outcome.with_context(|| format!("block {} fails its CRC check", plan.block.index))?;
        }
        Ok(())
    }

    async fn timed<E>(
        &self,
        phase: &'static str,
        bytes: usize,
        work: impl Future<Output = Result<(), E>>,
    ) -> Result<(), E> {
        let start = self.bench.now();
        work.await?;
        (self.tell)(Progress::Step { phase, bytes: bytes as u64, time: self.bench.now() - start });
        Ok(())
    }

    fn advance(&self, bytes: usize) {
        (self.tell)(Progress::Advanced { bytes: bytes as u64 });
    }
}

/// `range`, cut at each multiple of the stride.
fn strides(range: Range<u32>) -> impl Iterator<Item = Range<u32>> {
    let starts = (range.start / STRIDE * STRIDE..range.end).step_by(STRIDE as usize);
    starts.map(move |start| start.max(range.start)..(start + STRIDE).min(range.end))
}
