//! The register values that depend on the clock and the board.

use crate::registers::{burst, flash_config, read_timing, recovery, write_timing};

/// The controller's clock, and the values that `norbench timing` works out for it. Each of the
/// latter is the whole of the register with its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The controller's clock, in hertz.
    pub clock_hz: u32,
    /// READ_TIMING.
    pub read_timing: u32,
    /// WRITE_TIMING.
    pub write_timing: u32,
    /// BURST.
    pub burst: u32,
    /// FLASH_CONFIG.
    pub flash_config: u32,
    /// RECOVERY.
    pub recovery: u32,
}

impl Settings {
    /// The controller's defaults: slow asynchronous cycles that suit every part up to 133 MHz.
    pub const fn new(clock_hz: u32) -> Self {
        Self {
            clock_hz,
            read_timing: read_timing::DEFAULT,
            write_timing: write_timing::DEFAULT,
            burst: burst::DEFAULT,
            flash_config: flash_config::DEFAULT,
            recovery: recovery::DEFAULT,
        }
    }

    /// Whether they select synchronous reads.
    pub const fn is_synchronous(&self) -> bool {
        const ASYNCHRONOUS: u32 = 1 << 15;
        self.flash_config & ASYNCHRONOUS == 0
    }

    /// A time in clocks, rounded up.
    pub(crate) fn clocks(&self, micros: u32) -> u32 {
        self.count(micros, 1)
    }

    /// A time in the controller's long unit, 256 clocks, rounded up.
    pub(crate) fn ticks(&self, micros: u32) -> u32 {
        self.count(micros, 256)
    }

    fn count(&self, micros: u32, clocks_each: u64) -> u32 {
        let count =
            (u64::from(micros) * u64::from(self.clock_hz)).div_ceil(1_000_000 * clocks_each);
        count.try_into().unwrap_or(u32::MAX)
    }
}
