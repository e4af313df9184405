//! The controller in a running simulation, with its driver.

use std::ops::Deref;

use anyhow::{Context, Result, bail};
use norbench_driver::registers::{command, command_code, status};
use norbench_driver::{Bus, BusFault, CrcDialect, Driver};
use norbench_model::{ByteAddr, Picos, Pin, Vpp};
use norbench_sim::{Axi4, Axi4Lite};
use tokio::sync::{Mutex, MutexGuard};

use crate::controller::{REGISTERS, WINDOW, ports};
use crate::mismatch;
use crate::start_up::StartUp;
use crate::timing::{Reads, Timing};

/// Longer than any part wants VPP steady before or after a write.
const VPP_SETTLES: Picos = Picos::us(1);

/// The driver's way to the simulated controller.
#[derive(Clone)]
pub struct SimBus {
    sim: norbench_sim::Bench,
    registers: Axi4Lite,
    window: Axi4,
    /// While a recovery runs, how many warnings there were before it.
    before_recovery: Option<usize>,
}

impl SimBus {
    /// Connects to the controller's two AXI ports and its interrupt.
    pub fn new(sim: &norbench_sim::Bench) -> Result<Self> {
        let (registers, window) = (sim.axi4_lite(REGISTERS)?, sim.axi4(WINDOW)?);
        let mut bus = Self { sim: sim.clone(), registers, window, before_recovery: None };
        // The start-up sequence may be running.
        bus.before_recovery = Some(bus.sift_warnings(usize::MAX));
        Ok(bus)
    }

    /// Recovery cannot know the flash's state, so most of its commands are meant to be ignored.
    /// Drops the warnings about that after the first `kept`, and returns how many are left.
    fn sift_warnings(&self, kept: usize) -> usize {
        let mut socket = self.sim.socket();
        let warnings = socket.take_warnings().into_iter().enumerate();
        let left = warnings.filter(|(index, it)| *index < kept || !it.is_rule("ignored-command"));
        left.map(|(_, warning)| socket.warn(warning)).count()
    }
}

impl Bus for SimBus {
    async fn read(&mut self, offset: u32) -> Result<u32, BusFault> {
        let value = self.registers.read(offset.into()).await.map_err(fault)?;
        let is_idle = offset == status::OFFSET && status::BUSY.get(value) == 0;
        if let Some(kept) = self.before_recovery.take_if(|_| is_idle) {
            self.sift_warnings(kept);
        }
        Ok(value)
    }

    async fn write(&mut self, offset: u32, value: u32) -> Result<(), BusFault> {
        if offset == command::OFFSET && matches!(value, command_code::RECOVER | command_code::PARK)
        {
            self.before_recovery = Some(self.sift_warnings(usize::MAX));
        }
        self.registers.write(offset.into(), value).await.map_err(fault)
    }

    async fn write_all(&mut self, offset: u32, values: &[u32]) -> Result<(), BusFault> {
        self.registers.write_all(offset.into(), values).await.map_err(fault)
    }

    async fn interrupt(&mut self) {
        self.sim.until(ports::IRQ_O, true).await;
    }

    async fn read_window(&mut self, address: u32, bytes: &mut [u8]) -> Result<(), BusFault> {
        bytes.copy_from_slice(&self.window.read(address.into(), bytes.len()).await.map_err(fault)?);
        Ok(())
    }

    async fn delay_us(&mut self, micros: u32) {
        self.sim.sleep(Picos::us(micros.into())).await;
    }
}

fn fault(error: norbench_sim::BusError) -> BusFault {
    tracing::info!(%error, "the driver's bus failed");
    BusFault
}

/// What a test of the controller holds. It has all the methods of [`norbench_sim::Bench`] too.
pub struct Bench {
    bus: SimBus,
    driver: Mutex<Driver<SimBus>>,
    start_up: StartUp,
}

impl Deref for Bench {
    type Target = norbench_sim::Bench;

    fn deref(&self) -> &norbench_sim::Bench {
        &self.bus.sim
    }
}

impl Bench {
    /// Waits for the controller's start-up, sets the timings for the run's clock and board,
    /// identifies the flash, and selects its fastest reads.
    pub async fn attach(sim: &norbench_sim::Bench) -> Result<Self> {
        let bench = Self::attach_raw(sim).await?;
        bench.driver().identify().await.context("cannot identify the flash")?;
        bench.set_reads(Reads::Fastest).await?;
        Ok(bench)
    }

    /// Sets only the timings of asynchronous cycles, and makes no cycle on the flash's bus.
    pub async fn attach_raw(sim: &norbench_sim::Bench) -> Result<Self> {
        let bus = SimBus::new(sim)?;
        let timing = timing(sim, Reads::Asynchronous)?;
        let (settings, start_up) = (timing.settings(), StartUp::new(&timing));
        start_up.take_over(sim).await?;
        let mut driver = Driver::unidentified(bus.clone(), settings).await?;
        driver.set_ry_by_wired(sim.part().has_pin(Pin::RyBy));
        if let Some(crc) = sim.part().crc() {
            let mut dialect = CrcDialect::default();
            dialect.subcode =
                sim.part().code(norbench_model::Command::Crc).unwrap_or(dialect.subcode);
            dialect.reflected = crc.reflect_output;
            dialect.low_word_first = !crc.high_word_first;
            dialect.stop_included = crc.stop_inclusive;
            driver.set_crc_dialect(dialect);
        }
        Ok(Self { bus, driver: Mutex::new(driver), start_up })
    }

    /// Resets the design but not the flash, as [`norbench_sim::Bench::reset_design`] does. Where the
    /// controller's default parameters do not suit the run, the start-up that follows has those
    /// that `norbench timing` exports.
    ///
    /// # Panics
    /// If another task resets the design meanwhile.
    pub async fn reset_design(&self) {
        self.bus.sim.reset_design().await;
        self.start_up.take_over(self).await.expect("an idle controller takes its settings");
    }

    /// The driver. One task can use it at a time; others can read through the window meanwhile.
    ///
    /// # Panics
    /// If the result of an earlier call is still held.
    pub fn driver(&self) -> MutexGuard<'_, Driver<SimBus>> {
        self.driver.try_lock().expect("the driver is in use")
    }

    /// The master of the AXI4 read window.
    pub fn window(&self) -> &Axi4 {
        &self.bus.window
    }

    /// The master of the AXI4-Lite registers.
    pub fn registers(&self) -> &Axi4Lite {
        &self.bus.registers
    }

    /// Changes the read mode, in the controller and the flash together.
    pub async fn set_reads(&self, reads: Reads) -> Result<()> {
        let settings = timing(self, reads)?.settings();
        self.driver().configure(settings).await.context("cannot set the read mode")
    }

    /// Switches VPP while the bus is idle, and tells the driver.
    pub async fn switch_vpp(&self, vpp: Vpp) {
        self.sleep(VPP_SETTLES).await;
        self.set_vpp(vpp);
        self.driver().set_high_vpp(vpp == Vpp::High);
        self.sleep(VPP_SETTLES).await;
    }

    /// Puts random bytes in the array by the back door, and returns them.
    pub fn preload(&self, address: u32, length: usize) -> Result<Vec<u8>> {
        let bytes = self.random_bytes(length);
        self.flash().load(ByteAddr(address), &bytes)?;
        Ok(bytes)
    }

    /// Reads through the window.
    pub async fn read(&self, address: u32, length: usize) -> Result<Vec<u8>> {
        Ok(self.window().read(address.into(), length).await?)
    }

    /// Fails unless a read through the window gives `expected`.
    pub async fn expect_read(&self, address: u32, expected: &[u8]) -> Result<()> {
        self.compare(address, expected, &self.read(address, expected.len()).await?)
    }

    /// Fails unless the array holds `expected`, as seen by the back door.
    pub fn expect_stored(&self, address: u32, expected: &[u8]) -> Result<()> {
        const CHUNK: usize = 1 << 20;
        for (address, expected) in (address..).step_by(CHUNK).zip(expected.chunks(CHUNK)) {
            let stored = self.flash().peek(ByteAddr(address), expected.len())?;
            self.compare(address, expected, &stored)?;
        }
        Ok(())
    }

    /// Fails unless `got`, which came from `address`, is `expected`. The message names the first
    /// word that differs, and the likely cause.
    pub fn compare(&self, address: u32, expected: &[u8], got: &[u8]) -> Result<()> {
        if expected == got {
            return Ok(());
        }
        let flash = self.flash();
        let message = mismatch::describe(address, expected, got, &flash.dump());
        match flash.state_name() {
            "read array" => bail!(message),
            state => {
                bail!("{message}; the flash is not reading its array (its state is '{state}')")
            }
        }
    }
}

pub(crate) fn timing(sim: &norbench_sim::Bench, reads: Reads) -> Result<Timing> {
    let setup = sim.setup();
    Ok(Timing::calculate(&setup.part, setup.clock, setup.board, reads)?)
}
