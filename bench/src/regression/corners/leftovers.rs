//! What one command, one request or the time before a reset may leave for the next.

use anyhow::Result;
use norbench_driver::registers::*;
use norbench_driver::{FlashError, crc64};
use norbench_model::ByteAddr;
use norbench_sim::Pacing;

use super::{garble, get, run, set};
use crate::Bench;
use crate::regression::datasheet::{MAIN, table_address};

/// A setting is read back from a copy, so only the pins show whether reset has reached it.
pub(crate) async fn settings_do_not_outlive_a_reset(bench: &Bench) -> Result<()> {
    let after_reset_from = async |old| {
        bench.preload(0, 2)?;
        run(bench, command_code::RAW_READ, (0, 0)).await?;
        let settings = (read_timing::OFFSET..=recovery::OFFSET).step_by(4);
        for offset in settings.chain([crc_low::OFFSET, crc_high::OFFSET]) {
            set(bench, offset, old).await?;
        }
        bench.reset_design().await;
        for offset in [result::OFFSET, crc_low::OFFSET, crc_high::OFFSET] {
            assert_eq!(get(bench, offset).await?, 0, "at {offset:X}h");
        }

        let began = bench.now();
        let work = async {
            bench.read(0, 64).await?;
            set(bench, irq_enable::OFFSET, 1).await?;
            let range = (MAIN, MAIN + 0x3_FFFF);
            let erased = run(bench, command_code::ERASE, range).await?;
            let checked = run(bench, command_code::EFI_CRC, range).await?;
            // Both kinds of block start with one size, which hides MAIN_REGION.
            set(bench, blocks::OFFSET, blocks::MAIN_MASK.put(0x1F) | blocks::SMALL_MASK.put(0x3F))
                .await?;
            anyhow::Ok([erased, checked, run(bench, command_code::ERASE, range).await?])
        };
        let (errors, pins) = bench.record(work).await;
        assert_eq!(errors?, [error_code::NONE, error_code::CRC_MISMATCH, error_code::NONE]);
        anyhow::Ok((pins.writes(), bench.now() - began))
    };
    assert_eq!(after_reset_from(0).await?, after_reset_from(u32::MAX).await?);
    bench.socket().take_warnings();
    Ok(())
}

/// RESULT belongs to the engine's last read, whatever the window has read since.
pub(crate) async fn window_leaves_the_result_alone(bench: &Bench) -> Result<()> {
    let zeros = [0; 16];
    bench.flash().load(ByteAddr(0), &zeros)?;
    let mut driver = bench.driver();
    let erased = driver.raw().read(table_address(bench.part(), MAIN)).await?;
    driver.raw().end().await?;
    bench.expect_read(0, &zeros).await?;
    assert_eq!(get(bench, result::OFFSET).await? as u16, erased);
    Ok(())
}

/// DQ1 means nothing during an erase, and counts again in the program that follows.
pub(crate) async fn buffer_abort_after_an_erase(bench: &Bench) -> Result<()> {
    let mut driver = bench.driver();
    driver.erase(MAIN..MAIN + 1).await?;
    garble(bench, 0x29, 0x28);
    assert_eq!(driver.program(MAIN, &[0; 8]).await, Err(FlashError::Aborted));
    bench.socket().take_warnings();
    bench.expect_read(MAIN, &[0xFF; 8]).await
}

/// A master that is slow to take its data does not keep the flash from the engine, and loses none.
pub(crate) async fn stalled_read_gives_way(bench: &Bench) -> Result<()> {
    let data = bench.preload(MAIN, 1024)?;
    bench.window().set_pacing(Pacing { idle_percent: 0, stall_percent: 99 });
    let read = async { bench.expect_read(MAIN, &data).await.map(|()| bench.now()) };
    let command = async {
        bench.clocks(500).await;
        assert_eq!(bench.driver().crc(MAIN..MAIN + 16).await?, crc64(&data[..16]));
        Ok(bench.now())
    };
    let (read_ended, command_ended) = tokio::try_join!(biased; read, command)?;
    assert!(command_ended < read_ended);
    Ok(())
}
