//! Each of the controller's error codes reaches the caller, and leaves a flash that can be used.

use anyhow::Result;
use norbench::{Bench, SimBus, controller};
use norbench_driver::registers::{self, burst};
use norbench_driver::{Bus, BusFault, Driver, FlashError};
use norbench_model::{ByteAddr, Fault, Pace, Picos, Vpp};
use norbench_sim::Setup;

use crate::{MAIN, part, passes, passes_bare};

const INTEL: &str = "M58LT128KSB";
const AMD: &str = "MT28EW128ABAH";
const BLOCK: std::ops::Range<u32> = MAIN..MAIN + 0x2_0000;

/// `fault` must end in `error`. Afterwards, with the board mended, everything must work again.
#[track_caller]
fn check(spec: &str, error: FlashError, fault: impl AsyncFn(&Bench) -> Result<(), FlashError>) {
    passes(&Setup::new(part(spec)), async |bench| {
        let witness = bench.preload(MAIN - 64, 64)?;
        bench.driver().unlock(BLOCK).await?;
        assert_eq!(fault(bench).await, Err(error));
        bench.rewire(|_| {});
        bench.flash().set_pace(Pace::default());
        bench.switch_vpp(Vpp::Normal).await;
        bench.expect_read(MAIN - 64, &witness).await?;
        let next = BLOCK.end..BLOCK.end + 8;
        bench.driver().unlock(next.clone()).await?;
        Ok(bench.driver().program_verified(next.start, b"recovers").await?)
    });
}

#[test]
fn a_command_that_the_part_lacks() {
    check(INTEL, FlashError::Unsupported, async |bench| bench.driver().erase_chip().await);
    check(AMD, FlashError::Unsupported, async |bench| bench.driver().lock_down(BLOCK).await);
    check(AMD, FlashError::Unsupported, async |bench| {
        let mut driver = bench.driver();
        let outcome = driver.raw().next(false).await.map(drop);
        driver.raw().end().await.and(outcome)
    });
}

#[test]
fn a_range_past_the_end() {
    check(INTEL, FlashError::BadRange, async |bench| {
        bench.driver().program(0xFF_FFFF, &[0; 2]).await
    });
    // The driver refuses first, unless the controller has been told of a smaller flash.
    check(INTEL, FlashError::BadRange, async |bench| {
        bench.registers().write(registers::size::OFFSET.into(), 0x1FF).await.unwrap();
        bench.driver().erase(0x1F_FFFF..0x20_0001).await
    });
}

#[test]
fn a_locked_block() {
    check(INTEL, FlashError::Protected, async |bench| bench.driver().erase(0..1).await);
    check(INTEL, FlashError::Protected, async |bench| {
        let mut driver = bench.driver();
        let outcome = driver.program(BLOCK.end - 64, &[0; 4096]).await;
        assert!((BLOCK.end..BLOCK.end + 64).contains(&driver.position().await?));
        outcome
    });
}

#[test]
fn vpp_below_lock_out() {
    check(INTEL, FlashError::VppLow, async |bench| {
        bench.switch_vpp(Vpp::Low).await;
        bench.driver().erase(BLOCK).await
    });
}

/// M29DW128F, section 7.3: a 1 over a 0 sets DQ5.
#[test]
fn a_program_that_fails() {
    check("M29DW128F", FlashError::ProgramFailed, async |bench| {
        bench.switch_vpp(Vpp::High).await;
        bench.driver().program(MAIN, &[0; 2]).await?;
        bench.driver().program(MAIN, &[1; 2]).await
    });
}

#[test]
fn a_worn_out_block() {
    for spec in [INTEL, AMD] {
        check(spec, FlashError::ProgramFailed, async |bench| {
            bench.flash().stage(Fault::ProgramFails(ByteAddr(MAIN)));
            bench.driver().program(MAIN, &[0; 8]).await
        });
        check(spec, FlashError::EraseFailed, async |bench| {
            bench.preload(MAIN, 16).unwrap();
            bench.flash().stage(Fault::EraseFails(ByteAddr(MAIN)));
            bench.driver().erase(BLOCK).await
        });
    }
}

#[test]
fn a_confirm_that_arrives_wrong() {
    let garble = |bench: &Bench, code: u16| {
        bench.rewire(move |pins| pins.dq.value ^= u16::from(pins.dq.value == code) << 1);
    };
    check(INTEL, FlashError::Sequence, async |bench| {
        garble(bench, 0xD0);
        bench.driver().erase(BLOCK).await
    });
    for spec in [AMD, "M29DW128F"] {
        check(spec, FlashError::Aborted, async |bench| {
            garble(bench, 0x29);
            bench.driver().program(MAIN, &[0; 8]).await
        });
    }
}

/// The M58LT128KS ignores a blank check at normal VPP, and its status then looks like a pass.
#[test]
fn a_check_that_the_flash_ignores() {
    check(INTEL, FlashError::Ignored, async |bench| {
        bench.preload(MAIN, 16).unwrap();
        bench.driver().set_high_vpp(true);
        bench.driver().blank_check(BLOCK).await
    });
}

#[test]
fn an_operation_that_never_ends() {
    for spec in [INTEL, AMD] {
        check(spec, FlashError::Timeout, async |bench| {
            bench.flash().set_pace(Pace::Never);
            let start = bench.now();
            let outcome = bench.driver().erase(BLOCK).await;
            assert!((Picos::s(4)..Picos::s(16)).contains(&(bench.now() - start)));
            outcome
        });
    }
}

#[test]
fn an_overlong_operation_with_no_reset_pin() {
    check(AMD, FlashError::Hung, async |bench| {
        bench.rewire(|pins| pins.rst_n = true);
        bench.flash().set_pace(Pace::Scaled(100.0));
        let mut driver = bench.driver();
        driver.set_reset_wired(false);
        assert_eq!(driver.program(MAIN, &[0; 1024]).await, Err(FlashError::Timeout));
        let outcome = driver.erase(BLOCK).await;
        driver.recover().await.and(outcome)
    });
}

/// A processor that is held up for a second whenever it has data to send.
struct Slow(SimBus);

impl Bus for Slow {
    async fn read(&mut self, offset: u32) -> Result<u32, BusFault> {
        self.0.read(offset).await
    }

    async fn write(&mut self, offset: u32, value: u32) -> Result<(), BusFault> {
        if offset == registers::data::OFFSET {
            self.delay_us(1_000_000).await;
        }
        self.0.write(offset, value).await
    }

    async fn interrupt(&mut self) {
        self.delay_us(50).await;
    }

    async fn read_window(&mut self, address: u32, bytes: &mut [u8]) -> Result<(), BusFault> {
        self.0.read_window(address, bytes).await
    }

    async fn delay_us(&mut self, micros: u32) {
        self.0.delay_us(micros).await;
    }
}

#[test]
fn data_that_comes_too_late() {
    check(INTEL, FlashError::NoData, async |bench| {
        let settings = bench.driver().settings();
        let mut driver = Driver::new(Slow(SimBus::new(bench).unwrap()), settings).await?;
        driver.program(MAIN, &[0; 8]).await
    });
}

#[test]
fn wait_of_the_wrong_polarity() {
    check(INTEL, FlashError::WaitStuck, async |bench| {
        let mut driver = bench.driver();
        let (right, mut wrong) = (driver.settings(), driver.settings());
        wrong.burst ^= burst::WAIT_HIGH.mask();
        driver.configure(wrong).await?;
        let outcome = driver.crc(MAIN..MAIN + 256).await.map(drop);
        driver.configure(right).await.and(outcome)
    });
}

#[test]
fn the_golden_range() {
    for spec in [INTEL, AMD] {
        passes_bare(&Setup::new(part(spec)), async |sim| {
            sim.set(controller::ports::STRAP_GOLDEN_I, true);
            let bench = Bench::attach(sim).await?;
            let mut driver = bench.driver();
            assert_eq!(driver.erase(0x3_FFFF..0x4_0001).await, Err(FlashError::Golden));
            assert_eq!(driver.otp_program(0, &[0]).await, Err(FlashError::Golden));
            driver.unlock(BLOCK).await?;
            assert!(!driver.lock_state(MAIN).await.is_ok_and(|state| state.locked));
            Ok(driver.program_verified(MAIN, b"outside").await?)
        });
    }
}

/// The future is dropped at many points, in an engine command and in a sequence of raw cycles.
#[test]
fn an_abandoned_operation_does_not_spoil_the_next() {
    for spec in [INTEL, AMD] {
        passes(&Setup::new(part(spec)), async |bench| {
            let array = bench.preload(0, 512)?;
            let mut driver = bench.driver();
            driver.unlock(BLOCK).await?;
            for (index, ns) in (0..4000).step_by(170).enumerate() {
                let address = MAIN + 0x1000 * index as u32;
                let _ = bench.within(Picos::ns(ns), driver.program(address, &[0; 600])).await;
                let _ = bench.within(Picos::ns(ns), driver.otp_read(0, &mut [0; 64])).await;
                driver.verify(0, &array).await?;
                let _ = bench.within(Picos::ns(ns), driver.otp_read(0, &mut [0; 64])).await;
                driver.program_verified(address + 0x800, b"next").await?;
            }
            Ok(())
        });
    }
}
