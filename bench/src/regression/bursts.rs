//! Synchronous reads.

use anyhow::{Context, Result, ensure};
use norbench_model::{Bits, ByteAddr, Part, Picos};
use norbench_sim::{Recording, Sample};

use super::datasheet::parts::{m58cr, m58lt};
use super::datasheet::{MAIN, all_at, expect_writes};
use crate::Bench;
use crate::timing::{BurstShape, Reads};

/// The pins at each rising edge of K, from the one that latches the first address.
fn burst_edges(recording: &Recording) -> Vec<&Sample> {
    recording.edges(|sample| sample.inputs.clk).skip_while(|edge| edge.inputs.adv_n).collect()
}

/// The lowest X-latency for a period of K. The M58LT128KS has Table 10, and the M58CR032 a
/// formula. The M58WR's figures are unverified.
fn least_latency(part: &Part, period: Picos) -> u32 {
    let from_table = |rows: &[(u64, u32)]| {
        rows.iter().find(|row| period.0 >= row.0).map_or(u32::MAX, |row| row.1)
    };
    if m58lt(part) {
        from_table(&[(50_000, 2), (33_000, 3), (25_000, 4), (19_000, 5)])
    } else if m58cr(part) {
        (Picos::ns(part.speed().into()).0.div_ceil(period.0) as u32 - 1).max(2)
    } else {
        from_table(&[(33_000, 2), (25_000, 3), (18_500, 4), (15_000, 5)])
    }
}

/// With X-latency n the first word is there on edge n + 1, and not before. A burst that starts
/// two words past a multiple of four waits for two edges at the first boundary.
pub(super) async fn burst_latency_and_wait(bench: &Bench) -> Result<()> {
    const BEFORE_BOUNDARY: usize = 6;
    let part = bench.part();
    let (outcome, recording) =
        bench.record(bench.set_reads(Reads::Burst(BurstShape::default()))).await;
    outcome?;
    let config = recording.writes().first().context("no configuration was written")?.0;
    expect_writes(&recording, &all_at(config, &[0x60, 0x03, 0xFF]))?;
    // Synchronous, WAIT low and not early, sequential, rising edge, no wrap, continuous.
    assert_eq!(config & !0x3800, 0x00CF);
    let latency = config >> 11;

    let boundary = if m58cr(part) { 64 } else { 16 };
    let start = MAIN + 2 * (boundary - BEFORE_BOUNDARY as u32);
    let data = bench.preload(start, 48)?;
    let (outcome, recording) = bench.record(bench.expect_read(start, &data)).await;
    outcome?;
    let edges = burst_edges(&recording);
    assert_eq!(recording.edges(|it| !it.inputs.adv_n).count(), 1, "one address must be latched");
    let period = edges[2].time - edges[1].time;
    let least = least_latency(part, period + Picos(1));
    ensure!(latency >= least, "latency {latency} is too low for a period of {period}");

    let (asserted, released) = (Bits::bit(false), Bits::bit(true));
    let (waiting, flowing) = edges.split_at(latency as usize + 1);
    for (n, edge) in waiting.iter().enumerate() {
        ensure!(edge.outputs.dq.known == 0, "DQ is valid on edge {n}, with latency {latency}");
        // G has only just fallen at edge 1. The M58CR032 does not assert WAIT in the latency.
        let wait = if m58cr(part) { released } else { asserted };
        ensure!(n < 2 || edge.outputs.wait == wait, "WAIT is wrong on edge {n}, in the latency");
    }
    let mut items: Vec<_> =
        data.chunks(2).map(|it| Some(u16::from_le_bytes([it[0], it[1]]))).collect();
    items.splice(BEFORE_BOUNDARY..BEFORE_BOUNDARY, [None, None]);
    // The controller has no need of an edge after the one that launches its last word.
    items.pop();
    ensure!(flowing.len() >= items.len(), "the burst has only {} edges", edges.len());
    for ((n, edge), item) in (waiting.len()..).zip(flowing).zip(items) {
        let (dq, wait) = (edge.outputs.dq, edge.outputs.wait);
        let is_right =
            item.map_or(wait == asserted, |word| (dq, wait) == (Bits::word(word), released));
        ensure!(is_right, "edge {n} has DQ {dq:X?} and WAIT {wait:?}, and should have {item:X?}");
    }
    Ok(())
}

/// Every length, wrap, edge, hold time and kind of WAIT that the part has.
pub(super) async fn burst_shapes(bench: &Bench) -> Result<()> {
    let part = bench.part();
    let data = bench.preload(MAIN, 512)?;
    let lengths: &[u32] = if m58cr(part) { &[4, 8] } else { &[4, 8, 16] };
    let fixed = lengths.iter().flat_map(|&words| [(Some(words), false), (Some(words), true)]);
    for (words, wrap) in fixed.chain([(None, false)]) {
        // The M58CR032 has no bits for the last two choices.
        for choices in 0..if m58cr(part) { 4 } else { 16 } {
            let [falling, wait_early, wait_high, two_clocks] =
                [1, 2, 4, 8].map(|bit| choices & bit != 0);
            let shape = BurstShape {
                words,
                wrap,
                two_clocks,
                falling,
                wait_high,
                wait_early,
                invert: false,
            };
            bench.set_reads(Reads::Burst(shape)).await?;
            // Each read has wait states, unless it wraps.
            let start = 116 + 8 * bench.random_below(2) as usize;
            let read = bench.expect_read(MAIN + start as u32, &data[start..][..72]).await;
            read.with_context(|| format!("with {shape:?}"))?;
        }
    }
    Ok(())
}

/// Words that would switch every line come inverted, and the controller turns them back.
pub(super) async fn burst_bus_invert(bench: &Bench) -> Result<()> {
    let data = [[0x01, 0x00, 0xFF, 0xFF].repeat(16), bench.random_bytes(256)].concat();
    bench.flash().load(ByteAddr(MAIN), &data)?;
    bench.set_reads(Reads::Burst(BurstShape { invert: true, ..BurstShape::default() })).await?;
    let (outcome, recording) = bench.record(bench.expect_read(MAIN, &data)).await;
    outcome?;
    let is_inverted = |edge: &&&Sample| {
        edge.outputs.binv == Bits::bit(true) && edge.outputs.dq == Bits::word(0x0000)
    };
    assert!(burst_edges(&recording).iter().filter(is_inverted).count() >= 16);

    // BINV is an input during a write.
    let (address, more) = (MAIN + 0x1000, bench.random_bytes(16));
    bench.driver().unlock(address..address + 1).await?;
    bench.driver().program(address, &more).await?;
    bench.expect_stored(address, &more)
}
