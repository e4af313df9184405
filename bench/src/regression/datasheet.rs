//! What the tests take from the datasheets, and how they compare bus cycles with it.

use std::ops::Range;

use anyhow::{Context, Result, bail};
use norbench_model::{ByteAddr, Part, Width};
use norbench_sim::Recording;

use crate::Bench;

/// The address and data of one write, as a command table gives them.
pub(super) type Write = (u32, u16);

/// The start of a main block in every part, away from the first bank of most.
pub(super) const MAIN: u32 = 0x10_0000;

/// Which parts a test applies to.
pub(super) mod parts {
    use norbench_model::{CommandSet, Part};

    pub(crate) fn any(_: &Part) -> bool {
        true
    }

    pub(crate) fn m58lt(part: &Part) -> bool {
        part.name().starts_with("M58LT128KS")
    }

    pub(crate) fn m58cr(part: &Part) -> bool {
        part.name().starts_with("M58CR032")
    }

    pub(crate) fn m58wr(part: &Part) -> bool {
        part.name().starts_with("M58WR0")
    }

    pub(crate) fn m29dw(part: &Part) -> bool {
        part.name().starts_with("M29DW128F")
    }

    pub(crate) fn mt28ew(part: &Part) -> bool {
        part.name().starts_with("MT28EW128")
    }

    /// The tests have its datasheet's figures.
    pub(crate) fn known(part: &Part) -> bool {
        has_buffer(part) || programs_words(part)
    }

    pub(crate) fn amd(part: &Part) -> bool {
        part.command_set() == CommandSet::Amd
    }

    pub(crate) fn has_pages(part: &Part) -> bool {
        known(part) && !m58wr(part)
    }

    pub(crate) fn has_bursts(part: &Part) -> bool {
        m58lt(part) || m58cr(part) || m58wr(part)
    }

    pub(crate) fn has_buffer(part: &Part) -> bool {
        m58lt(part) || m29dw(part) || mt28ew(part)
    }

    pub(crate) fn has_blank_check(part: &Part) -> bool {
        has_buffer(part)
    }

    /// The M29DW128F has its lock commands only in x16.
    pub(crate) fn has_locks(part: &Part) -> bool {
        known(part) && !(m29dw(part) && super::is_x8(part))
    }

    /// It has nothing faster at normal VPP.
    pub(crate) fn programs_words(part: &Part) -> bool {
        m58cr(part) || m58wr(part)
    }
}

pub(super) fn is_x8(part: &Part) -> bool {
    part.width() == Width::X8
}

/// A byte address as the command tables give it.
pub(super) fn table_address(part: &Part, byte: u32) -> u32 {
    if is_x8(part) { byte } else { byte / 2 }
}

/// The addresses of the block that holds `byte`.
pub(super) fn block_at(part: &Part, byte: u32) -> Result<Range<u32>> {
    Ok(part.block_at(ByteAddr(byte)).context("the part is too small for this test")?.bytes())
}

/// The start of the bank that holds MAIN, and of the next: Table 2 of each datasheet.
pub(super) fn bank_of_main(part: &Part) -> (u32, u32) {
    match part.name() {
        "M58CR032C" => (0, 0x30_0000),
        _ if parts::m58cr(part) => (0x10_0000, 0x40_0000),
        _ if parts::m29dw(part) => (0, 0x20_0000),
        _ if parts::m58lt(part) => (0x10_0000, 0x20_0000),
        _ => (0x10_0000, 0x18_0000),
    }
}

/// The AMD unlock cycles, and then `rest`.
pub(super) fn unlocked(part: &Part, rest: &[Write]) -> Vec<Write> {
    let second = if is_x8(part) { 0x555 } else { 0x2AA };
    [&[(command_address(part), 0xAA), (second, 0x55)], rest].concat()
}

/// Where an AMD command that concerns no block goes.
pub(super) fn command_address(part: &Part) -> u32 {
    if is_x8(part) { 0xAAA } else { 0x555 }
}

/// The writes that load `bytes` from the byte address `start`.
pub(super) fn loads(part: &Part, start: u32, bytes: &[u8]) -> Vec<Write> {
    let units = bytes.chunks(if is_x8(part) { 1 } else { 2 });
    let data = units.map(|unit| unit.iter().rfold(0, |word, &byte| word << 8 | u16::from(byte)));
    (table_address(part, start)..).zip(data).collect()
}

/// Each of the codes, written to one address.
pub(super) fn all_at(address: u32, codes: &[u16]) -> Vec<Write> {
    codes.iter().map(|&code| (address, code)).collect()
}

/// Fails unless the recording has exactly these writes.
pub(super) fn expect_writes(recording: &Recording, expected: &[Write]) -> Result<()> {
    let seen = recording.writes();
    let show = |write: Option<&Write>| {
        write.map_or("nothing".into(), |(address, data)| format!("{data:04X}h at {address:06X}h"))
    };
    let count = seen.len().max(expected.len());
    if let Some(n) = (0..count).find(|&n| seen.get(n) != expected.get(n)) {
        let (cycle, seen, expected) = (n + 1, show(seen.get(n)), show(expected.get(n)));
        bail!("write cycle {cycle} is {seen}, and the command table has {expected}");
    }
    Ok(())
}

/// Runs `work`, which must succeed with exactly these writes.
pub(super) async fn expect_command<E: Into<anyhow::Error>>(
    bench: &Bench,
    expected: &[Write],
    work: impl Future<Output = Result<(), E>>,
) -> Result<()> {
    let (outcome, recording) = bench.record(work).await;
    outcome.map_err(Into::into)?;
    expect_writes(&recording, expected)
}
