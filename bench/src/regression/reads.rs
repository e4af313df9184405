//! Identification, and asynchronous reads.

use anyhow::{Context, Result, ensure};
use norbench_model::{Part, Picos};
use norbench_sim::Sample;

use super::datasheet::parts::{m29dw, m58cr, m58lt};
use super::datasheet::{MAIN, is_x8, table_address};
use crate::Bench;
use crate::timing::Reads;

const MIB: u32 = 1 << 20;

/// A part's name, IDs and size, and the sizes in KiB of its first and last blocks.
type Identity = (&'static str, u16, [u16; 3], u32, [u32; 2]);

const PARTS: [Identity; 12] = [
    ("M58LT128KST", 0x20, [0x88D6, 0, 0], 16 * MIB, [128, 32]),
    ("M58LT128KSB", 0x20, [0x88D7, 0, 0], 16 * MIB, [32, 128]),
    ("M58CR032C", 0x20, [0x88C8, 0, 0], 4 * MIB, [64, 8]),
    ("M58CR032D", 0x20, [0x88C9, 0, 0], 4 * MIB, [8, 64]),
    ("M58WR016KU", 0x20, [0x8823, 0, 0], 2 * MIB, [64, 8]),
    ("M58WR016KL", 0x20, [0x8824, 0, 0], 2 * MIB, [8, 64]),
    ("M58WR032KU", 0x20, [0x8828, 0, 0], 4 * MIB, [64, 8]),
    ("M58WR032KL", 0x20, [0x8829, 0, 0], 4 * MIB, [8, 64]),
    ("M58WR064KU", 0x20, [0x88C0, 0, 0], 8 * MIB, [64, 8]),
    ("M58WR064KL", 0x20, [0x88C1, 0, 0], 8 * MIB, [8, 64]),
    ("M29DW128F", 0x20, [0x227E, 0x2220, 0x2200], 16 * MIB, [8, 8]),
    ("MT28EW128ABA", 0x89, [0x227E, 0x2221, 0x2201], 16 * MIB, [128, 128]),
];

/// The driver finds the part in the fastest read mode too, and leaves it reading its array.
pub(super) async fn identify(bench: &Bench) -> Result<()> {
    let part = bench.part();
    let entry = PARTS.into_iter().find(|entry| part.name().starts_with(entry.0));
    let (name, manufacturer, device, size, ends) =
        entry.context("the test lacks this part's IDs")?;
    let array = bench.preload(0, 256)?;
    let chip = bench.driver().identify().await?;

    let device = device.map(|code| if is_x8(part) { code & 0xFF } else { code });
    assert_eq!(
        (chip.name(), chip.manufacturer(), chip.device()),
        (Some(name), manufacturer, device)
    );
    assert_eq!(chip.size_bytes(), size);
    let kib = |address| chip.block_at(address).map(|block| block.len() as u32 / 1024);
    assert_eq!([kib(0), kib(size - 1)], ends.map(Some));
    assert!(chip.blocks(0..size).eq(part.blocks().iter().map(|block| block.bytes())));
    bench.expect_read(0, &array).await
}

/// The words in a page, and tAVQV1.
fn page_of(part: &Part) -> (u32, Picos) {
    let (words, ns) = match part.speed() {
        _ if m58lt(part) => (4, 25),
        85 if m58cr(part) => (4, 35),
        _ if m58cr(part) => (4, 45),
        60 if m29dw(part) => (8, 25),
        _ if m29dw(part) => (8, 30),
        _ => (16, 20),
    };
    (words, Picos::ns(ns))
}

/// Within a page only the address changes, and it stays for tAVQV1 instead of tAVQV.
pub(super) async fn page_read(bench: &Bench) -> Result<()> {
    const BYTES: usize = 96;
    bench.set_reads(Reads::Asynchronous).await?;
    let part = bench.part();
    let data = bench.preload(MAIN, BYTES)?;
    let (outcome, recording) = bench.record(bench.expect_read(MAIN, &data)).await;
    outcome?;

    let address = |sample: &Sample| match is_x8(part) {
        true => sample.inputs.addr << 1 | u32::from(sample.inputs.dq.value >> 15),
        false => sample.inputs.addr,
    };
    let is_reading = |sample: &Sample| !sample.inputs.ce_n && !sample.inputs.oe_n;
    assert_eq!(recording.edges(is_reading).count(), 1, "E and G must fall only once");
    assert_eq!(recording.writes(), []);
    let mut steps: Vec<_> = recording.samples().iter().filter(|it| is_reading(it)).collect();
    steps.dedup_by_key(|sample| address(sample));
    // Skew between A-1 and the other lines shows an address that is not meant.
    let dwells = steps.windows(2).map(|pair| (address(pair[0]), pair[1].time - pair[0].time));
    let (words, page_access) = page_of(part);
    let dwells: Vec<_> = dwells.filter(|dwell| dwell.1.0 > page_access.0 / 2).collect();

    let (first, page) = (table_address(part, MAIN), table_address(part, 2 * words));
    let count = table_address(part, BYTES as u32) as usize - 1;
    ensure!(dwells.len() >= count, "only {} addresses were seen", dwells.len());
    let board = bench.setup().board;
    let longest = norbench_sim::Group::ALL.map(|group| board.delay(group).max).into_iter().max();
    let slack = longest.unwrap_or_default() * 3 + bench.setup().clock.period();
    for (expected, &(address, dwell)) in (first..).zip(&dwells[..count]) {
        assert_eq!(address, expected, "the addresses must rise one by one");
        let access = if address % page == 0 { Picos::ns(part.speed().into()) } else { page_access };
        // However slow the clock, the first word takes two.
        let least = if address == first { bench.setup().clock.period() * 2 } else { Picos::ZERO };
        ensure!(
            (access..=least.max(access + slack)).contains(&dwell),
            "address {address:06X}h stood for {dwell}, and its access time is {access}"
        );
    }
    Ok(())
}

/// Each word has its own cycle: the address is on DQ as L rises, and G falls once it has gone.
pub(super) async fn multiplexed_read(bench: &Bench) -> Result<()> {
    bench.set_reads(Reads::Asynchronous).await?;
    let start = MAIN + 0x2468;
    let data = bench.preload(start, 32)?;
    let (outcome, recording) = bench.record(bench.expect_read(start, &data)).await;
    outcome?;

    let latches = recording.edges(|sample| sample.inputs.adv_n);
    let latched = latches.map(|it| it.inputs.addr & !0xFFFF | u32::from(it.inputs.dq.value));
    assert_eq!(latched.take(16).collect::<Vec<_>>(), (start / 2..).take(16).collect::<Vec<_>>());
    for sample in recording.samples().iter().filter(|sample| !sample.inputs.oe_n) {
        ensure!(sample.inputs.adv_n, "G and L are both low at {}", sample.time);
        ensure!(sample.inputs.dq.driven == 0, "DQ is driven with G low at {}", sample.time);
    }
    Ok(())
}
