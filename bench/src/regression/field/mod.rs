//! What goes wrong on real boards; `docs/field.md` lists it.
//!
//! Most tests have two halves. The controller and the driver must survive the fault, and a careless
//! design, played through the raw port or by wrong settings, must be told what it did.

pub(super) mod board;
pub(super) mod commands;
pub(super) mod dirty;
pub(super) mod polling;
pub(super) mod time_outs;

use std::fmt::Debug;

use anyhow::{Result, bail, ensure};
use norbench_driver::registers::{Field, read_timing};
use norbench_model::{Finding, Hertz, Pace, Part, Picos};
use norbench_sim::{Board, Setup};

use super::datasheet::parts::amd;
use super::datasheet::{Write, all_at, command_address, table_address, unlocked};
use crate::Bench;
use crate::timing::Reads;

/// For tests that count on how long things take: the default clock, board and operation times.
pub(super) fn nominal(setup: &mut Setup) {
    setup.clock = Hertz::mhz(100);
    setup.board = Board::uniform(Picos::ns(2));
    setup.pace = Pace::default();
}

pub(super) fn with(register: u32, field: Field, value: u32) -> u32 {
    register & !field.mask() | field.put(value)
}

/// Reads as the simplest design does: asynchronously, with the whole access time for each word.
async fn read_plainly(bench: &Bench) -> Result<()> {
    bench.set_reads(Reads::Asynchronous).await?;
    let mut settings = bench.driver().settings();
    settings.read_timing = with(settings.read_timing, read_timing::PAGE_MASK, 0);
    Ok(bench.driver().configure(settings).await?)
}

pub(super) async fn send(bench: &Bench, writes: &[Write]) -> Result<()> {
    for &(address, data) in writes {
        bench.driver().raw().write(address, data).await?;
    }
    Ok(())
}

/// One raw read, at a byte address.
async fn look(bench: &Bench, byte: u32) -> Result<u16> {
    Ok(bench.driver().raw().read(table_address(bench.part(), byte)).await?)
}

pub(super) fn program_cycles(part: &Part, byte: u32, data: u16) -> Vec<Write> {
    let at = table_address(part, byte);
    if amd(part) {
        unlocked(part, &[(command_address(part), 0xA0), (at, data)])
    } else {
        all_at(at, &[0x40, data])
    }
}

pub(super) fn erase_cycles(part: &Part, byte: u32) -> Vec<Write> {
    let at = table_address(part, byte);
    if amd(part) {
        [unlocked(part, &[(command_address(part), 0x80)]), unlocked(part, &[(at, 0x30)])].concat()
    } else {
        all_at(at, &[0x20, 0xD0])
    }
}

/// Recovers, and drops the warnings that its blind writes draw.
pub(super) async fn clean_up(bench: &Bench) -> Result<()> {
    bench.driver().recover().await?;
    bench.socket().take_warnings();
    Ok(())
}

/// Runs `work`, which must end in a violation or an error, and returns the words of the first
/// violation, or else of the error.
async fn complaint<T: Debug>(
    bench: &Bench,
    work: impl Future<Output = Result<T>>,
) -> Result<String> {
    bench.tolerate_violations();
    let outcome = work.await;
    // The window may still be reading ahead.
    bench.clocks(1000).await;
    match (bench.take_violations().first(), outcome) {
        (Some(violation), _) => Ok(violation.to_string()),
        (None, Err(error)) => Ok(format!("{error:#}")),
        (None, Ok(value)) => bail!("a careless design passed, with {value:X?}"),
    }
}

/// Fails unless the complaint about `work` names one of the causes.
async fn expect_blame<T: Debug>(
    bench: &Bench,
    causes: &[&str],
    work: impl Future<Output = Result<T>>,
) -> Result<()> {
    let said = complaint(bench, work).await?;
    ensure!(causes.iter().any(|cause| said.contains(cause)), "none of {causes:?} is in: {said}");
    Ok(())
}

/// Takes the warnings so far, of which one must have these words.
pub(super) fn expect_warning(bench: &Bench, words: &str) -> Result<()> {
    let said: Vec<_> = bench.socket().take_warnings().iter().map(Finding::to_string).collect();
    ensure!(said.iter().any(|it| it.contains(words)), "`{words}` is in none of {said:#?}");
    Ok(())
}
