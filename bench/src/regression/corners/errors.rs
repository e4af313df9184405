//! The rarer ways for a command to fail. After each, the flash must read its array.

use anyhow::Result;
use norbench_driver::FlashError;
use norbench_driver::registers::{
    burst, command_code, data, error_code, methods, position, timeout,
};
use norbench_model::{ByteAddr, Fault, Pace, Picos, Vpp};

use super::{garble, get, outcome, run, set, start};
use crate::Bench;
use crate::regression::datasheet::parts::{amd, has_buffer, m58cr};
use crate::regression::datasheet::{MAIN, command_address, expect_command};
use crate::regression::field::{clean_up, erase_cycles, expect_warning, send, with};
use crate::timing::{BurstShape, Reads};

pub(crate) async fn errors_of_an_intel_part(bench: &Bench) -> Result<()> {
    // Its first word, taken for a status, says busy.
    let old = [0x7F, 0xFF, 0x34, 0x12];
    bench.flash().load(ByteAddr(MAIN), &old)?;
    bench.driver().unlock(MAIN..MAIN + 1).await?;

    garble(bench, 0xD0, 0xD2);
    assert_eq!(bench.driver().erase(MAIN..MAIN + 1).await, Err(FlashError::Sequence));
    bench.expect_read(MAIN, &old).await?;

    // If the flash has not taken E8h, this data must not be sent: it would erase the block.
    if has_buffer(bench.part()) {
        garble(bench, 0xE8, 0xFF);
        let erase = [0x20, 0, 0xD0, 0];
        assert_eq!(bench.driver().program(MAIN, &erase).await, Err(FlashError::Sequence));
        bench.expect_read(MAIN, &old).await?;
    }
    bench.rewire(|_| {});

    bench.switch_vpp(Vpp::Low).await;
    assert_eq!(bench.driver().program(MAIN, &[0; 2]).await, Err(FlashError::VppLow));
    bench.switch_vpp(Vpp::Normal).await;
    bench.expect_read(MAIN, &old).await?;
    bench.socket().take_warnings();
    Ok(bench.driver().program_verified(MAIN, &[0; 4]).await?)
}

/// The engine refuses these before it makes any cycle.
pub(crate) async fn ranges_that_cannot_be(bench: &Bench) -> Result<()> {
    let size = bench.part().size_bytes();
    let refuses = async |code, bytes| {
        let (error, pins) = bench.record(run(bench, code, bytes)).await;
        assert_eq!((error?, pins.cycles()), (error_code::BAD_RANGE, &[][..]), "{code}, {bytes:X?}");
        anyhow::Ok(())
    };
    // This also tells the controller which commands the part has.
    bench.driver().crc(0..4).await?;
    for code in [command_code::ERASE, command_code::PROGRAM, command_code::CRC] {
        for bytes in [(MAIN + 1, MAIN), (size - 1, size), (size, size)] {
            refuses(code, bytes).await?;
        }
    }
    if m58cr(bench.part()) {
        refuses(command_code::ERASE_BANK, (size, 0)).await?;
    }
    Ok(())
}

/// Software stops within the second buffer or word. The first is programmed, and no more.
pub(crate) async fn data_that_never_comes(bench: &Bench) -> Result<()> {
    let mut driver = bench.driver();
    driver.unlock(MAIN..MAIN + 1).await?;
    driver.program(MAIN, &[0xFF; 4]).await?;
    let ticks = get(bench, timeout::OFFSET).await?;
    let (boundary, began) = (MAIN + 0x1000, bench.now());
    start(bench, command_code::PROGRAM, (boundary - 4, boundary + 7)).await?;
    set(bench, data::OFFSET, 0).await?;
    assert_eq!(outcome(bench).await?, error_code::NO_DATA);
    assert!(
        bench.now() - began > Picos(256 * u64::from(ticks) * (bench.setup().clock.period().0 - 1))
    );
    assert!((boundary..boundary + 8).contains(&get(bench, position::OFFSET).await?));
    bench.expect_read(boundary - 4, &[0, 0, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF]).await
}

/// A run of words that waits for its data leaves the flash to the window meanwhile.
pub(crate) async fn data_that_comes_late(bench: &Bench) -> Result<()> {
    let mut driver = bench.driver();
    driver.unlock(MAIN..MAIN + 1).await?;
    driver.program(MAIN, &[0xFF; 4]).await?;
    start(bench, command_code::PROGRAM, (MAIN, MAIN + 7)).await?;
    set(bench, data::OFFSET, 0x0403_0201).await?;
    while get(bench, position::OFFSET).await? != MAIN + 4 {}
    bench.sleep(Picos::us(20)).await;
    assert_eq!(bench.flash().state_name(), "read array");
    set(bench, data::OFFSET, 0x0807_0605).await?;
    assert_eq!(outcome(bench).await?, error_code::NONE);
    bench.expect_read(MAIN, &[1, 2, 3, 4, 5, 6, 7, 8]).await
}

/// TIMEOUT runs from a step's first cycle, and 256 clocks do not cover the load of 32 words.
pub(crate) async fn time_out_within_a_buffer_load(bench: &Bench) -> Result<()> {
    let (boot, mut driver) = (bench.preload(0, 16)?, bench.driver());
    driver.unlock(MAIN..MAIN + 1).await?;
    driver.program(MAIN, &[0xFF; 4]).await?;
    set(bench, timeout::OFFSET, 1).await?;
    start(bench, command_code::PROGRAM, (MAIN + 64, MAIN + 127)).await?;
    bench.registers().write_all(data::OFFSET.into(), &[0; 16]).await?;
    assert_eq!(outcome(bench).await?, error_code::TIMEOUT);
    expect_warning(bench, "cut short")?;
    bench.expect_read(0, &boot).await
}

/// An operation that has ended by the first poll counts as ignored only if METHODS says so.
pub(crate) async fn operation_never_seen_busy(bench: &Bench) -> Result<()> {
    let mut driver = bench.driver();
    driver.unlock(MAIN..MAIN + 1).await?;
    driver.program(MAIN, &[0; 4]).await?;
    bench.flash().set_pace(Pace::Scaled(0.0));
    let usual = get(bench, methods::OFFSET).await?;
    for (need_busy, error) in [(0, error_code::NONE), (1, error_code::IGNORED)] {
        set(bench, methods::OFFSET, with(usual, methods::NEED_BUSY, need_busy)).await?;
        let at = MAIN + 64 * (need_busy + 1);
        start(bench, command_code::PROGRAM, (at, at + 3)).await?;
        set(bench, data::OFFSET, 0).await?;
        assert_eq!(outcome(bench).await?, error, "with NEED_BUSY {need_busy}");
        // An Intel part's locks act at once, and are never seen busy.
        if !amd(bench.part()) {
            assert_eq!(run(bench, command_code::UNLOCK, (at, at)).await?, error_code::NONE);
            assert_eq!(run(bench, command_code::ERASE, (at, at)).await?, error);
        }
    }
    Ok(())
}

pub(crate) async fn engine_gives_up_on_a_stuck_wait(bench: &Bench) -> Result<()> {
    bench.set_reads(Reads::Burst(BurstShape::default())).await?;
    let right = get(bench, burst::OFFSET).await?;
    set(bench, burst::OFFSET, right ^ burst::WAIT_HIGH.mask()).await?;
    let mut driver = bench.driver();
    assert_eq!(driver.crc(MAIN..MAIN + 256).await, Err(FlashError::WaitStuck));
    assert_eq!(driver.blank_check(MAIN..MAIN + 256).await, Err(FlashError::WaitStuck));
    set(bench, burst::OFFSET, right).await?;
    Ok(driver.blank_check(MAIN..MAIN + 256).await?)
}

/// The erase that recovery is waiting for fails, which is nobody's error now.
pub(crate) async fn recovery_meets_a_failure(bench: &Bench) -> Result<()> {
    let boot = bench.preload(0, 16)?;
    bench.preload(MAIN, 16)?;
    bench.driver().unlock(MAIN..MAIN + 1).await?;
    bench.flash().stage(Fault::EraseFails(ByteAddr(MAIN)));
    send(bench, &erase_cycles(bench.part(), MAIN)).await?;
    bench.sleep(Picos::ms(1)).await;
    clean_up(bench).await?;
    bench.expect_read(0, &boot).await?;
    bench.flash().clear_faults();
    bench.driver().erase(MAIN..MAIN + 1).await?;
    bench.expect_read(MAIN, &[0xFF; 16]).await
}

/// Recovery finds a flash that never ends its erase, and stops it with RP.
pub(crate) async fn recovery_meets_a_hung_flash(bench: &Bench) -> Result<()> {
    let boot = bench.preload(0, 16)?;
    bench.set_reads(Reads::Asynchronous).await?;
    bench.driver().unlock(MAIN..MAIN + 1).await?;
    bench.flash().stage(Fault::NeverFinishes);
    send(bench, &erase_cycles(bench.part(), MAIN)).await?;
    bench.sleep(Picos::ms(1)).await;
    set(bench, timeout::OFFSET, 4).await?;
    assert_eq!(run(bench, command_code::RECOVER, (0, 0)).await?, error_code::TIMEOUT);
    expect_warning(bench, "cut short the erase")?;
    bench.expect_read(0, &boot).await
}

/// MT28EW128ABA, Table 7: high VPP puts it in unlock bypass, where a chip erase is two cycles.
pub(crate) async fn chip_erase_in_bypass(bench: &Bench) -> Result<()> {
    bench.preload(MAIN, 16)?;
    bench.switch_vpp(Vpp::High).await;
    let at = command_address(bench.part());
    expect_command(bench, &[(at, 0x80), (at, 0x10)], bench.driver().erase_chip()).await?;
    bench.expect_read(MAIN, &[0xFF; 16]).await
}
