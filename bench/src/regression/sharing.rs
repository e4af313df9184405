//! Window reads while the engine is at work.

use std::cell::Cell;

use anyhow::{Context, Result, ensure};
use norbench_driver::FlashError;
use norbench_driver::registers::events;
use norbench_model::{ByteAddr, Picos};
use norbench_sim::{BusError, Recording, Response};

use super::datasheet::parts::amd;
use super::datasheet::{MAIN, bank_of_main, block_at, command_address};
use crate::Bench;

const SUSPEND: u16 = 0xB0;

fn suspends(recording: &Recording) -> usize {
    recording.writes().iter().filter(|write| write.1 == SUSPEND).count()
}

/// Runs `work` while reading at each of `addresses` in turn, with a `pause` after each read.
/// Returns how long `work` took, and the longest read.
async fn read_during(
    bench: &Bench,
    work: impl Future<Output = Result<(), FlashError>>,
    addresses: &[u32],
    pause: Picos,
) -> Result<(Picos, Picos)> {
    let contents: Result<Vec<_>> = addresses.iter().map(|&at| bench.preload(at, 16)).collect();
    let (contents, start, end) = (contents?, bench.now(), Cell::new(None));
    let worker = async {
        let outcome = work.await;
        end.set(Some(bench.now()));
        outcome
    };
    let reader = async {
        let mut longest = Picos::ZERO;
        for (&address, data) in addresses.iter().zip(&contents).cycle() {
            let asked = bench.now();
            bench.expect_read(address, data).await?;
            longest = longest.max(bench.now() - asked);
            if end.get().is_some() {
                break;
            }
            bench.sleep(pause).await;
        }
        anyhow::Ok(longest)
    };
    let (worked, longest) = tokio::join!(biased; worker, reader);
    worked?;
    Ok((end.get().context("the work never ended")? - start, longest?))
}

/// The bytes on either side of the busy bank are read at once, and nothing is suspended for them.
pub(super) async fn read_another_bank_meanwhile(bench: &Bench) -> Result<()> {
    let (first, next) = bank_of_main(bench.part());
    let before = first.checked_sub(16);
    let after = (next < bench.part().size_bytes()).then_some(next);
    let addresses: Vec<_> = before.into_iter().chain(after).collect();
    let (block, data) = (block_at(bench.part(), MAIN)?, bench.random_bytes(256));
    bench.preload(MAIN, 256)?;
    let mut driver = bench.driver();
    driver.unlock(block.clone()).await?;

    let erase = read_during(bench, driver.erase(block), &addresses, Picos::ms(20));
    let (outcome, recording) = bench.record(erase).await;
    assert_eq!(suspends(&recording), 0);
    let programming = read_during(bench, driver.program(MAIN, &data), &addresses, Picos::us(3));
    let (erase_wait, program_wait) = (outcome?.1, programming.await?.1);
    let limit = bench.setup().clock.period() * 1000;
    ensure!(erase_wait.max(program_wait) < limit, "reads took {erase_wait} and {program_wait}");
    bench.expect_stored(MAIN, &data)
}

/// Reads from the next block suspend the erase, which still ends.
pub(super) async fn read_by_suspending_an_erase(bench: &Bench) -> Result<()> {
    let block = block_at(bench.part(), MAIN)?;
    let mut driver = bench.driver();
    driver.unlock(block.clone()).await?;
    bench.preload(MAIN, 256)?;
    let start = bench.now();
    driver.erase(block.clone()).await?;
    let alone = bench.now() - start;

    // The reader is back before each turn of the erase has ended, so it takes every turn it can.
    bench.preload(MAIN, 256)?;
    driver.set_suspend_interval(20_000).await?;
    let next = [block.end];
    let erase = read_during(bench, driver.erase(block.clone()), &next, Picos::ms(7));
    let (outcome, recording) = bench.record(erase).await;
    let (shared, longest) = outcome?;
    ensure!(suspends(&recording) >= 3, "the erase was hardly suspended");
    ensure!(longest < Picos::ms(21), "a read took {longest}");
    ensure!(shared < alone * 2 + Picos::ms(100), "the erase took {shared}, and {alone} alone");
    bench.expect_stored(MAIN, &vec![0xFF; block.len()])
}

/// Suspends a few microseconds either side of the end of an erase.
pub(super) async fn suspend_as_the_erase_ends(bench: &Bench) -> Result<()> {
    let block = block_at(bench.part(), MAIN)?;
    let neighbour = bench.preload(block.end, 16)?;
    let mut driver = bench.driver();
    driver.unlock(block.clone()).await?;

    // Only the back door shows the instant at which an erase ends.
    let ends_after = async |start: Picos| {
        let busy = || bench.flash().peek(ByteAddr(MAIN), 16) != Ok(vec![0xFF; 16]);
        while busy() {
            bench.sleep(Picos::us(20)).await;
        }
        bench.now() - start
    };
    bench.preload(MAIN, 16)?;
    let start = bench.now();
    let (erased, lasts) = tokio::join!(biased; driver.erase(block.clone()), ends_after(start));
    erased?;

    for early in (0..=90).step_by(3) {
        bench.preload(MAIN, 16)?;
        let read = async {
            bench.sleep(lasts - Picos::us(early)).await;
            bench.expect_read(block.end, &neighbour).await
        };
        let (erased, read) = tokio::join!(biased; driver.erase(block.clone()), read);
        erased
            .map_err(anyhow::Error::from)
            .and(read)
            .with_context(|| format!("{early} µs early"))?;
        bench.expect_read(MAIN, &[0xFF; 16]).await?;
    }
    Ok(())
}

/// A read from the bank being programmed is served between two buffers or words.
pub(super) async fn read_between_program_steps(bench: &Bench) -> Result<()> {
    let data = bench.random_bytes(4096);
    let mut driver = bench.driver();
    driver.unlock(MAIN..MAIN + 1).await?;
    let near = [MAIN + 0x2000];
    let (took, longest) =
        read_during(bench, driver.program(MAIN, &data), &near, Picos::us(70)).await?;
    ensure!(longest * 3 < took, "a read took {longest} of the program's {took}");
    bench.expect_stored(MAIN, &data)
}

/// The block being erased cannot be read. The read waits for it, or fails, but never gives status.
pub(super) async fn read_of_the_busy_block_waits(bench: &Bench) -> Result<()> {
    let block = block_at(bench.part(), MAIN)?;
    let mut driver = bench.driver();
    driver.unlock(block.clone()).await?;
    let read_soon = async |address: u32| {
        bench.sleep(Picos::ms(1)).await;
        (bench.window().read(address.into(), 16).await, bench.now())
    };

    // The last bytes differ from the first in every address bit that lies within the block.
    for address in [MAIN, block.end - 16] {
        bench.preload(MAIN, 16)?;
        let (erased, (read, _)) =
            tokio::join!(biased; driver.erase(block.clone()), read_soon(address));
        erased?;
        assert_eq!(read?, [0xFF; 16], "at {address:X}h");
    }

    bench.preload(MAIN, 16)?;
    driver.set_read_timeout(5000).await?;
    let start = bench.now();
    let (erased, (read, ended)) = tokio::join!(biased; driver.erase(block), read_soon(MAIN));
    erased?;
    assert_eq!(
        read,
        Err(BusError::Refused { address: MAIN.into(), response: Response::SlaveError })
    );
    ensure!((Picos::ms(6)..Picos::ms(7)).contains(&(ended - start)), "it ended at {ended}");
    let events = bench.registers().read(events::OFFSET.into()).await?;
    assert_eq!(events::READ_TIMEOUT.get(events), 1);
    Ok(())
}

/// The raw port may have left the flash giving CFI, so a read waits until it is done.
pub(super) async fn read_waits_for_the_raw_port(bench: &Bench) -> Result<()> {
    let data = bench.preload(0x20, 8)?;
    let mut driver = bench.driver();
    let query = command_address(bench.part());
    driver.raw().write(query, 0x98).await?;
    let leave = async {
        bench.sleep(Picos::us(100)).await;
        let is_amd = amd(bench.part());
        driver.raw().write(0, if is_amd { 0xF0 } else { 0xFF }).await?;
        driver.raw().end().await
    };
    let (read, left) = tokio::join!(biased; bench.expect_read(0x20, &data), leave);
    left?;
    read
}
