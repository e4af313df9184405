//! The Rust driver, on a processor that executes from the flash.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use anyhow::{Result, ensure};
use norbench_driver::{Bus, BusFault, Driver, FlashError, InPlace, crc64};

use super::blame::take_refusals;
use super::cpu::{Access, Cpu};
use super::cycles::{MAIN, amd};
use super::datasheet::{device, sheet};
use super::needs::has_locks;
use crate::Bench;
use crate::bench::timing;
use crate::timing::Reads;

struct CpuBus;

impl Bus for CpuBus {
    async fn read(&mut self, offset: u32) -> Result<u32, BusFault> {
        Ok(self.load(offset))
    }

    async fn write(&mut self, offset: u32, value: u32) -> Result<(), BusFault> {
        self.store(offset, value);
        Ok(())
    }

    async fn interrupt(&mut self) {
        Access::Sleep.make();
    }

    async fn read_window(&mut self, address: u32, bytes: &mut [u8]) -> Result<(), BusFault> {
        for (address, byte) in (address..).zip(bytes) {
            *byte = Access::LoadWindow(address & !3).make().to_le_bytes()[address as usize % 4];
        }
        Ok(())
    }

    async fn delay_us(&mut self, micros: u32) {
        self.spin_us(micros);
    }
}

impl InPlace for CpuBus {
    fn load(&mut self, offset: u32) -> u32 {
        Access::Load(offset).make()
    }

    fn store(&mut self, offset: u32, value: u32) {
        Access::Store(offset, value).make();
    }

    fn spin_us(&mut self, micros: u32) {
        Access::Delay(micros).make();
    }

    fn exclusively<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        Access::InRam(true).make();
        let outcome = work(self);
        Access::InRam(false).make();
        outcome
    }
}

/// The bus blocks, so no future of the driver ever has to wait.
fn complete<T>(work: impl Future<Output = T>) -> T {
    match pin!(work).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => unreachable!("the driver waited for something other than its bus"),
    }
}

/// Everything that needs raw cycles or changes the read mode, and an update.
pub(super) async fn driver_runs_in_place(sim: &norbench_sim::Bench) -> Result<()> {
    let (bench, part) = (&Bench::attach_raw(sim).await?, sim.part());
    let cpu = &mut Cpu::new(bench)?;
    let fastest = timing(bench, Reads::Fastest)?.settings();
    let plain = timing(bench, Reads::Asynchronous)?.settings();
    let mut driver =
        cpu.execute(move || complete(Driver::in_place(CpuBus, fastest, None))).await??;
    assert_eq!(driver.chip()?.name(), Some(device(part)?.name));

    let (image, has_locks) = (bench.random_bytes(70), has_locks(part));
    let (has_otp, protects) = (sheet(part)?.otp.is_some(), has_locks && amd(part));
    let sent = image.clone();
    let firmware = async move {
        let range = MAIN..MAIN + sent.len() as u32;
        driver.unlock(range.clone()).await?;
        driver.erase(range.clone()).await?;
        driver.program(MAIN, &sent).await?;
        driver.check_crc(range.clone(), crc64(&sent)).await?;
        if has_locks {
            driver.lock(range.clone()).await?;
            assert!(driver.lock_state(MAIN).await?.locked);
        }
        if protects {
            driver.protect(range).await?;
            assert!(driver.lock_state(MAIN).await?.protected);
        }
        if has_otp {
            let mut bytes = [0; 3];
            driver.otp_program(1, &[0x5A]).await?;
            driver.otp_read(0, &mut bytes).await?;
            assert_eq!(bytes, [0xFF, 0x5A, 0xFF]);
            driver.otp_lock().await?;
            assert!(driver.otp_program(2, &[0]).await.is_err(), "the OTP area is not locked");
        }
        assert_eq!(driver.raw().write(0, 0x98).await, Err(FlashError::InPlace));
        assert_eq!(driver.raw().reset().await, Err(FlashError::InPlace));
        assert!(driver.erase_chip().await.is_err());
        driver.configure(plain).await?;
        driver.park().await
    };
    cpu.execute(move || complete(firmware)).await??;
    take_refusals(bench);
    bench.expect_stored(MAIN, &image)
}

/// The processor of these tests does notice a driver that is not safe for it.
pub(super) async fn raw_commands_starve_a_fetch(sim: &norbench_sim::Bench) -> Result<()> {
    let bench = &Bench::attach_raw(sim).await?;
    let settings = timing(bench, Reads::Asynchronous)?.settings();
    bench.driver().set_read_timeout(1_000).await?;
    let start = move || complete(Driver::new(CpuBus, settings)).is_ok();
    let outcome = Cpu::new(bench)?.execute(start).await;
    ensure!(outcome.is_err_and(|it| it.to_string() == "a fetch failed"), "every fetch was served");
    // It stopped in the middle of a command.
    bench.allow_warning("broken-command")?;
    Ok(bench.driver().recover().await?)
}
