//! Parts that are not quite what the driver expects.

use norbench::timing::Reads;
use norbench::{Bench, SimBus};
use norbench_driver::{CrcDialect, Driver, FlashError, Settings, crc64};
use norbench_model::{ByteAddr, Part};
use norbench_sim::Setup;

use crate::{MAIN, edited, part, passes, passes_bare};

fn variant(spec: &str, edits: &[(&str, &str)]) -> Setup {
    Setup::new(Part::from_toml(&edited(spec, edits), "variant.toml").unwrap())
}

#[test]
fn an_unknown_part_gets_only_its_familys_commands() {
    let word = MAIN / 2;
    let intel = [0x50, 0x40, 0x3412, 0xFF].map(|data| (word, data));
    let amd = [(0x555, 0xAA), (0x2AA, 0x55), (0x555, 0xA0), (word, 0x3412)];
    for (spec, id, cycles) in [("M58LT128KSB", "0x88D7", intel), ("MT28EW128ABAH", "0x2221", amd)] {
        passes(&variant(spec, &[(id, "0x1234")]), async |bench| {
            bench.preload(MAIN, 16)?;
            let mut driver = bench.driver();
            let chip = driver.chip()?;
            assert_eq!((chip.name(), chip.block_at(MAIN)), (None, Some(MAIN..MAIN + 0x2_0000)));
            driver.unlock(MAIN..MAIN + 1).await?;
            driver.erase(MAIN..MAIN + 1).await?;
            let work = async {
                driver.blank_check(MAIN..MAIN + 0x2_0000).await?;
                driver.program_verified(MAIN, &[0x12, 0x34]).await?;
                driver.check_crc(MAIN..MAIN + 2, crc64(&[0x12, 0x34])).await
            };
            let (outcome, recording) = bench.record(work).await;
            assert_eq!((outcome, recording.writes()), (Ok(()), cycles.to_vec()));
            assert_eq!(driver.otp_lock().await, Err(FlashError::Unsupported));
            assert_eq!(driver.protect(0..1).await, Err(FlashError::Unsupported));
            assert_eq!(driver.erase_bank(0).await, Err(FlashError::Unsupported));
            Ok(())
        });
    }
}

#[test]
fn either_cfi_address_is_found_even_if_the_array_says_qry() {
    for address in ["[0x555]", "[0x55]"] {
        let setup = variant("M29DW128F", &[("= [0x555]", &format!("= {address}"))]);
        passes_bare(&setup, async |sim| {
            sim.flash().load(ByteAddr(0x20), b"Q\0R\0Y\0\x02\0\0\0")?;
            let chip = Bench::attach(sim).await?.driver().chip()?;
            assert_eq!((chip.name(), chip.size_bytes()), (Some("M29DW128F"), 16 << 20));
            Ok(())
        });
    }
}

#[test]
fn a_flash_that_never_sees_a_write_has_no_cfi() {
    passes(&Setup::new(part("M29DW128F")), async |bench| {
        bench.rewire(|pins| pins.we_n = true);
        let mut driver = bench.driver();
        assert_eq!(driver.identify().await.err(), Some(FlashError::NoCfi));
        assert_eq!(driver.erase(0..1).await, Err(FlashError::NotIdentified));
        Ok(())
    });
}

#[test]
fn the_wrong_strap_is_named() {
    passes_bare(&Setup::new(part("M58LT128KSB")), async |sim| {
        sim.set(norbench::controller::ports::STRAP_AMD_I, true);
        sim.set(norbench::controller::ports::STRAP_STARTUP_I, false);
        let outcome = Driver::new(SimBus::new(sim)?, Settings::new(100_000_000)).await;
        assert_eq!(outcome.err(), Some(FlashError::WrongFamily { command_set: 1 }));
        Ok(())
    });
}

#[test]
fn the_default_settings_work_on_every_part() {
    for part in crate::every_part() {
        let mut setup = Setup::new(part);
        setup.clock = norbench_model::Hertz::mhz(133);
        passes_bare(&setup, async |sim| {
            let mut driver = Driver::new(SimBus::new(sim)?, Settings::new(133_000_000)).await?;
            driver.unlock(MAIN..MAIN + 9).await?;
            Ok(driver.program_verified(MAIN, b"123456789").await?)
        });
    }
}

#[test]
fn parking_leaves_the_flash_asynchronous_until_it_is_configured_again() {
    passes(&Setup::new(part("M58LT128KSB")), async |bench| {
        let data = bench.preload(MAIN, 64)?;
        let clocks = async || {
            let (outcome, recording) = bench.record(bench.expect_read(MAIN, &data)).await;
            outcome.map(|()| recording.edges(|sample| sample.inputs.clk).count())
        };
        bench.driver().park().await?;
        assert_eq!(clocks().await?, 0);
        bench.set_reads(Reads::Fastest).await?;
        assert!(clocks().await? >= 32);
        Ok(())
    });
}

/// Checks a right and a wrong CRC, and whether the flash's command came to be trusted.
fn check_crcs(setup: &Setup, dialect: Option<CrcDialect>, is_trusted: bool) {
    passes(setup, async |bench| {
        let data = bench.preload(MAIN + 1, 300)?;
        let (range, mut driver) = (MAIN + 1..MAIN + 301, bench.driver());
        dialect.into_iter().for_each(|dialect| driver.set_crc_dialect(dialect));
        assert_eq!(driver.check_crc(range.clone(), 1).await, Err(FlashError::CrcMismatch));
        assert_eq!(driver.check_crc(range, crc64(&data)).await, Ok(()));
        assert_eq!(driver.trusts_crc_command(), Some(is_trusted));
        Ok(())
    });
}

#[test]
fn a_crc_command_in_another_dialect_is_trusted_only_once_it_is_spoken() {
    for edit in [
        ("reflect_output = true", "reflect_output = false"),
        ("stop_inclusive = true", "stop_inclusive = false"),
        ("high_word_first = false", "high_word_first = true"),
        ("crc = 0x27", "crc = 0x28"),
    ] {
        let setup = variant("MT28EW128ABAH", &[edit]);
        check_crcs(&setup, Some(CrcDialect::default()), false);
        // The bench takes the dialect from the part file.
        check_crcs(&setup, None, true);
    }
}

#[test]
fn a_crc_command_that_the_flash_ignores_is_no_pass() {
    passes(&Setup::new(part("MT28EW128ABAH")), async |bench| {
        bench.preload(MAIN, 64)?;
        bench.rewire(|pins| pins.we_n = true);
        let mut driver = bench.driver();
        assert_eq!(driver.check_crc_untried(MAIN..MAIN + 64, 1).await, Err(FlashError::Ignored));
        assert_eq!(driver.check_crc(MAIN..MAIN + 64, 1).await, Err(FlashError::CrcMismatch));
        assert_eq!(driver.trusts_crc_command(), Some(false));
        Ok(())
    });
}
