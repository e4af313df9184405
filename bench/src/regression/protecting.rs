//! Locks, nonvolatile protection, passwords and the OTP area.

use anyhow::{Context, Result};
use norbench_driver::registers::{command_code, error_code};
use norbench_driver::{FlashError, ProtectionMode};
use norbench_model::{Task, Vpp};

use super::blame::{expect_blame, expect_told, take_refusals};
use super::cycles::{MAIN, all_at, amd, block_at, expect_command, table_address};
use super::datasheet::sheet;
use super::needs::keeps_locks;
use super::steps::run;
use crate::Bench;

/// Fails unless the flash has refused something since the last call. That was meant, so it is no
/// warning for the report.
fn expect_refusal(bench: &Bench) {
    assert!(!take_refusals(bench).is_empty(), "the flash refused nothing");
}

/// Says whether the block at `address` can be programmed. Each call needs a new address.
async fn is_writable(bench: &Bench, address: u32) -> Result<bool> {
    let outcome = bench.driver().program_verified(address, &[0x12, 0x34]).await;
    match outcome {
        Ok(()) => return Ok(true),
        Err(FlashError::Protected) if !amd(bench.part()) => {}
        // An AMD part has no status for this.
        Err(FlashError::Ignored | FlashError::Mismatch { .. }) if amd(bench.part()) => {}
        Err(other) => return Err(other.into()),
    }
    expect_refusal(bench);
    bench.expect_read(address, &[0xFF; 2]).await?;
    Ok(false)
}

/// Pulses RP#, and restores the read mode that this loses.
async fn reset_flash(bench: &Bench) -> Result<()> {
    let mut driver = bench.driver();
    driver.raw().reset().await?;
    Ok(driver.recover().await?)
}

/// Intel's volatile locks start locked, and all others unlocked.
pub(super) async fn lock_and_unlock(bench: &Bench) -> Result<()> {
    let block = block_at(bench.part(), MAIN)?;
    assert_eq!(
        bench.driver().lock_state(MAIN).await?.locked,
        !amd(bench.part()) && !keeps_locks(bench.part())
    );
    bench.driver().unlock(0..2 * MAIN).await?;
    bench.driver().lock(MAIN..MAIN + 1).await?;
    assert!(bench.driver().lock_state(block.end - 1).await?.locked);
    assert!(!bench.driver().lock_state(MAIN - 1).await?.locked);
    assert!(!is_writable(bench, MAIN).await?);
    assert!(is_writable(bench, MAIN - 2).await?);

    let data = bench.preload(MAIN + 0x800, 16)?;
    assert!(bench.driver().erase_verified(block.clone()).await.is_err());
    expect_refusal(bench);
    bench.expect_read(MAIN + 0x800, &data).await?;
    bench.driver().unlock(block).await?;
    assert!(is_writable(bench, MAIN + 2).await?);
    Ok(())
}

/// J3, section 9.7.1. The driver clears the locks once, and sets those of other blocks again.
pub(super) async fn one_unlock_clears_every_lock(bench: &Bench) -> Result<()> {
    let (part, next) = (bench.part(), block_at(bench.part(), MAIN)?.end);
    let locked = async || {
        let mut all = [false; 4];
        for (state, at) in all.iter_mut().zip([0, MAIN, next, part.size_bytes() - 1]) {
            *state = bench.driver().lock_state(at).await?.locked;
        }
        anyhow::Ok(all)
    };
    for range in [0..1, MAIN..next + 1, part.size_bytes() - 1..part.size_bytes()] {
        bench.driver().lock(range).await?;
    }
    reset_flash(bench).await?;
    assert_eq!(locked().await?, [true; 4]);

    let (outcome, pins) = bench.record(bench.driver().unlock(MAIN..next + 1)).await;
    outcome?;
    assert_eq!(pins.writes().iter().filter(|write| write.1 == 0xD0).count(), 1);
    assert_eq!(locked().await?, [true, false, false, true]);

    // The flash would take the second cycle of a configuration for a broken lock command.
    if part.burst().is_none() {
        assert_eq!(run(bench, command_code::CONFIGURE, (0, 0)).await?, error_code::BAD_COMMAND);
    }
    Ok(())
}

/// M58CR032, Tables 6 and 14: a locked-down block can be unlocked only while WP# is high.
pub(super) async fn lock_down(bench: &Bench) -> Result<()> {
    let expected = all_at(MAIN / 2, &[0x50, 0x60, 0x2F, 0x70, 0xFF]);
    expect_command(bench, &expected, bench.driver().lock_down(MAIN..MAIN + 1)).await?;
    for (protect, address) in [(true, MAIN), (false, MAIN + 2)] {
        bench.driver().set_write_protect(protect).await?;
        bench.driver().unlock(MAIN..MAIN + 1).await?;
        let state = bench.driver().lock_state(MAIN).await?;
        assert_eq!((state.locked, state.locked_down), (protect, true));
        assert_eq!(is_writable(bench, address).await?, !protect);
    }
    Ok(())
}

pub(super) async fn nonvolatile_protection(bench: &Bench) -> Result<()> {
    bench.driver().protect(MAIN..MAIN + 1).await?;
    bench.driver().freeze_protection().await?;
    assert_eq!(bench.driver().unprotect_all().await, Err(FlashError::Protected));
    assert_eq!(bench.driver().protect(0..1).await, Err(FlashError::Protected));

    reset_flash(bench).await?;
    assert!(!bench.driver().is_protection_frozen().await?);
    bench.driver().unlock(MAIN..MAIN + 1).await?;
    assert!(bench.driver().lock_state(MAIN).await?.protected);
    assert!(!is_writable(bench, MAIN).await?);
    assert!(is_writable(bench, MAIN - 2).await?);

    bench.driver().unprotect_all().await?;
    assert!(!bench.driver().lock_state(MAIN).await?.protected);
    assert!(is_writable(bench, MAIN + 2).await?);
    Ok(())
}

pub(super) async fn password_protection(bench: &Bench) -> Result<()> {
    const PASSWORD: u64 = 0x0123_4567_89AB_CDEF;
    bench.driver().set_password(PASSWORD).await?;
    bench.driver().fix_protection_mode(ProtectionMode::Password).await?;
    assert!(bench.driver().fix_protection_mode(ProtectionMode::Standard).await.is_err());
    expect_refusal(bench);
    reset_flash(bench).await?;

    let mut driver = bench.driver();
    assert_eq!(driver.protect(MAIN..MAIN + 1).await, Err(FlashError::Protected));
    for wrong in [PASSWORD ^ 1, !PASSWORD, PASSWORD ^ (1 << 63)] {
        assert_eq!(driver.unfreeze_protection(wrong).await, Err(FlashError::WrongPassword));
    }
    driver.unfreeze_protection(PASSWORD).await?;
    driver.protect(MAIN..MAIN + 1).await?;
    assert!(driver.lock_state(MAIN).await?.protected);
    Ok(())
}

/// WP# guards an outermost block, and the part has no status bit to say so.
pub(super) async fn protected_block_says_nothing(bench: &Bench) -> Result<()> {
    let part = bench.part();
    let at = if part.write_protected_blocks().contains(&0) { 0 } else { part.size_bytes() - 64 };
    let old = bench.preload(at, 32)?;
    let mut driver = bench.driver();
    driver.set_write_protect(true).await?;

    driver.erase(at..at + 1).await?;
    expect_told(bench, "protected")?;
    assert_eq!(driver.erase_verified(at..at + 1).await, Err(FlashError::NotBlank));
    match driver.program(at + 32, &[0; 8]).await {
        // A part that looks busy for a moment gets past the controller.
        Ok(()) if part.task_time(Task::ProtectedProgram, Vpp::Normal, 1).is_some() => {}
        outcome => assert_eq!(outcome, Err(FlashError::Ignored)),
    }
    expect_told(bench, "protected")?;
    expect_blame(bench, &["may be protected"], bench.expect_read(at + 32, &[0; 8])).await?;
    bench.expect_read(at, &old).await?;

    driver.set_write_protect(false).await?;
    Ok(driver.program_verified(at + 32, &[0; 8]).await?)
}

/// The first and last bytes are programmed at the datasheet's addresses, and then locked.
pub(super) async fn otp_area(bench: &Bench) -> Result<()> {
    let part = bench.part();
    let otp = sheet(part)?.otp.as_ref().context("the datasheet has no OTP area")?;
    let (size, [first_word, last_word]) = (otp.bytes, otp.words);
    let array = bench.preload(0, 1024)?;
    let mut driver = bench.driver();
    assert_eq!(driver.otp_bytes(), Ok(size));
    assert_eq!(driver.otp_program(size - 1, &[0; 2]).await, Err(FlashError::BadRange));
    for (offset, byte, word) in
        [(0, 0x21, first_word), (1, 0x43, first_word), (size - 1, 0x65, last_word)]
    {
        let (outcome, recording) = bench.record(driver.otp_program(offset, &[byte])).await;
        outcome?;
        let address = table_address(part, 2 * word + offset % 2);
        let has_byte =
            |&(at, data): &(u32, u16)| at == address && data.to_le_bytes().contains(&byte);
        assert!(recording.writes().iter().any(has_byte), "{byte:02X}h did not go to {address:X}h");
    }

    driver.otp_lock().await?;
    for offset in [2, size - 2] {
        assert!(driver.otp_program(offset, &[0]).await.is_err(), "byte {offset} is not locked");
        expect_refusal(bench);
    }
    let (mut head, mut tail) = ([0; 3], [0; 2]);
    driver.otp_read(0, &mut head).await?;
    driver.otp_read(size - 2, &mut tail).await?;
    assert_eq!((head, tail), ([0x21, 0x43, 0xFF], [0xFF, 0x65]));

    let number = driver.unique_number().await;
    if !otp.has_unique_number {
        assert_eq!(number, Err(FlashError::Unsupported));
    } else {
        assert!(![0, u64::MAX].contains(&number?));
        assert_eq!(driver.unique_number().await, number);
    }
    bench.expect_read(0, &array).await
}
