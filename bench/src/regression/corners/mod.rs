//! What the controller can do, and the driver with a shipped part seldom or never asks of it.

pub(super) mod economy;
pub(super) mod errors;
pub(super) mod extremes;
pub(super) mod leftovers;
pub(super) mod resets;

use anyhow::Result;
use norbench_driver::registers::{command, first, last, status};

use crate::Bench;
use crate::controller::ports::IRQ_O;

async fn get(bench: &Bench, offset: u32) -> Result<u32> {
    Ok(bench.registers().read(offset.into()).await?)
}

async fn set(bench: &Bench, offset: u32, value: u32) -> Result<()> {
    Ok(bench.registers().write(offset.into(), value).await?)
}

/// Starts a command on the bytes from one address to another, with the other registers as they are.
async fn start(bench: &Bench, code: u32, (from, to): (u32, u32)) -> Result<()> {
    set(bench, first::OFFSET, from).await?;
    set(bench, last::OFFSET, to).await?;
    set(bench, command::OFFSET, code).await
}

/// Waits for the command to end, and returns its error code.
async fn outcome(bench: &Bench) -> Result<u32> {
    bench.until(IRQ_O, true).await;
    Ok(status::ERROR.get(get(bench, status::OFFSET).await?))
}

async fn run(bench: &Bench, code: u32, bytes: (u32, u32)) -> Result<u32> {
    start(bench, code, bytes).await?;
    outcome(bench).await
}

/// Turns one command code into another on its way to the flash.
fn garble(bench: &Bench, from: u8, to: u8) {
    bench.rewire(move |pins| {
        if pins.dq.value as u8 == from {
            pins.dq.value ^= u16::from(from ^ to);
        }
    });
}
