//! What the driver needs from the system that it runs on.

/// The interconnect answered with an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusFault;

/// The way to one controller: its registers, its interrupt and its read window.
#[allow(async_fn_in_trait, reason = "firmware executors do not need `Send` futures")]
pub trait Bus {
    /// Reads the register at a byte offset.
    async fn read(&mut self, offset: u32) -> Result<u32, BusFault>;

    /// Writes all 32 bits of the register at a byte offset.
    async fn write(&mut self, offset: u32, value: u32) -> Result<(), BusFault>;

    /// Writes each value in turn to one register. Override it to use DMA.
    async fn write_all(&mut self, offset: u32, values: &[u32]) -> Result<(), BusFault> {
        for &value in values {
            self.write(offset, value).await?;
        }
        Ok(())
    }

    /// Waits until the interrupt line is high. Returning early is harmless, so a system with no
    /// interrupt can just yield or sleep.
    async fn interrupt(&mut self);

    /// Fills `bytes` from the read window, starting at any byte address of the flash.
    async fn read_window(&mut self, address: u32, bytes: &mut [u8]) -> Result<(), BusFault>;

    /// Waits for at least this many microseconds. Only OTP and protection functions use it.
    async fn delay_us(&mut self, micros: u32);
}
