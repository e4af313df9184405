//! The controller makes no cycle, edge or suspend that it has no use for.

use anyhow::{Context, Result};
use norbench_driver::registers::{burst, command_code, error_code};
use norbench_driver::{FlashError, crc64};
use norbench_model::Picos;
use norbench_model::Pin::{CeN, Clk, OeN};
use norbench_sim::pins::{falls, rises};

use super::{get, run, set};
use crate::Bench;
use crate::regression::datasheet::{MAIN, block_at, table_address};
use crate::timing::{BurstShape, Reads};

fn eight_words(wrap: bool) -> Reads {
    Reads::Burst(BurstShape { words: Some(8), wrap, ..BurstShape::default() })
}

/// K has edge 0, and those up to the one that launches the word.
pub(crate) async fn single_read_stops_the_clock(bench: &Bench) -> Result<()> {
    bench.set_reads(Reads::Burst(BurstShape::default())).await?;
    let latency = burst::LATENCY.get(get(bench, burst::OFFSET).await?);
    let (word, pins) = bench.record(bench.driver().raw().read(MAIN / 2)).await;
    assert_eq!(word?, 0xFFFF);
    pins.expect_count(rises(Clk), latency as usize + 1)
}

/// A fixed burst that does not wrap runs its whole length, wherever it starts. One that would wrap
/// is cut short for a CRC, which needs its bytes in order.
pub(crate) async fn fixed_bursts_from_mid_group(bench: &Bench) -> Result<()> {
    let (start, data) = (MAIN + 8, bench.preload(MAIN + 8, 32)?);
    bench.set_reads(eight_words(false)).await?;
    let (read, pins) = bench.record(bench.expect_read(start, &data)).await;
    read.and(pins.expect_count(falls(CeN), 2))?;

    bench.set_reads(eight_words(true)).await?;
    assert_eq!(bench.driver().crc(start..start + 32).await?, crc64(&data));
    Ok(())
}

/// The rest of a long request is refused without another try at the flash.
pub(crate) async fn stuck_wait_is_tried_once(bench: &Bench) -> Result<()> {
    bench.set_reads(Reads::Burst(BurstShape::default())).await?;
    let right = get(bench, burst::OFFSET).await?;
    set(bench, burst::OFFSET, right ^ burst::WAIT_HIGH.mask()).await?;
    let (read, pins) = bench.record(bench.read(MAIN, 1024)).await;
    assert!(read.is_err());
    pins.expect_count(falls(CeN), 1)
}

/// A suspension lasts for its interval, so reads that come close together share it.
pub(crate) async fn reads_share_a_suspension(bench: &Bench) -> Result<()> {
    let block = block_at(bench.part(), MAIN)?;
    let data = bench.preload(block.end, 16)?;
    bench.preload(MAIN, 16)?;
    let mut driver = bench.driver();
    driver.unlock(block.clone()).await?;
    driver.set_suspend_interval(2000).await?;
    let reads = async {
        bench.sleep(Picos::ms(5)).await;
        for _ in 0..4 {
            bench.expect_read(block.end, &data).await?;
            bench.sleep(Picos::us(200)).await;
        }
        anyhow::Ok(())
    };
    let both = async { tokio::join!(biased; driver.erase(block.clone()), reads) };
    let ((erased, read), pins) = bench.record(both).await;
    erased.context("the erase failed").and(read)?;
    assert_eq!(pins.writes().iter().filter(|write| write.1 == 0xB0).count(), 1);
    Ok(())
}

/// An Intel part keeps its errors in its status, so at the typical time a word needs one look.
pub(crate) async fn intel_word_is_polled_once(bench: &Bench) -> Result<()> {
    let mut driver = bench.driver();
    driver.unlock(MAIN..MAIN + 8).await?;
    let (programmed, pins) = bench.record(driver.program(MAIN, &[0x5A; 8])).await;
    programmed?;
    pins.expect_count(falls(OeN), 4)
}

/// An AMD part's volatile locks act at once, and have no status to poll.
pub(crate) async fn amd_lock_is_not_polled(bench: &Bench) -> Result<()> {
    // This tells the controller which commands the part has.
    bench.driver().unlock(MAIN..MAIN + 1).await?;
    let (error, pins) = bench.record(run(bench, command_code::LOCK, (MAIN, MAIN))).await;
    assert_eq!(error?, error_code::NONE);
    pins.expect_count(falls(OeN), 0)?;
    assert!(bench.driver().lock_state(MAIN).await?.locked);
    Ok(())
}

/// A raw page read ends by itself at a 4 KiB boundary, and at once on a multiplexed bus.
pub(crate) async fn raw_page_ends_by_itself(bench: &Bench) -> Result<()> {
    bench.set_reads(Reads::Asynchronous).await?;
    let part = bench.part();
    let last = if part.is_multiplexed() { MAIN } else { MAIN + 0xFFF };
    let mut driver = bench.driver();
    driver.raw().open_page(table_address(part, last)).await?;
    assert_eq!(driver.raw().next(true).await.map(drop), Err(FlashError::Unsupported));
    Ok(())
}
