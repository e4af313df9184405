//! Faults in the controller's settings, on the board and in the array.

use anyhow::Result;
use norbench::Bench;
use norbench_driver::crc64;
use norbench_driver::registers::{Field, burst, read_timing, write_timing};
use norbench_model::{Bits, ByteAddr, Hertz, Picos};
use norbench_sim::Board;

use crate::{AMD, INTEL, assert_fails, assert_passes, run, setup};

const ADDRESS: u32 = 0x10_0000;

async fn change(bench: &Bench, offset: u32, field: Field, new: impl Fn(u32) -> u32) -> Result<()> {
    let old = bench.registers().read(offset.into()).await?;
    let value = old & !field.mask() | field.put(new(field.get(old)));
    Ok(bench.registers().write(offset.into(), value).await?)
}

async fn read_some(bench: &Bench) -> Result<()> {
    bench.expect_read(ADDRESS, &bench.preload(ADDRESS, 64)?).await
}

#[test]
fn a_write_pulse_1_ns_short() {
    // M58LT128KS, Table 24: tWLWH is 50 ns. Five clocks last 50 ns, and then 49 ns.
    let five_clocks_at = |hertz| {
        let mut setup = setup(INTEL);
        setup.clock = Hertz(hertz);
        run(&setup, async |bench| {
            change(bench, write_timing::OFFSET, write_timing::PULSE, |_| 5).await?;
            Ok(bench.driver().unlock(ADDRESS..ADDRESS + 2).await?)
        })
    };
    assert_passes(&five_clocks_at(100_000_000));
    assert_fails(&five_clocks_at(102_040_816), &["tWLWH", "49.0", "50 ns", "Table 24"]);
}

#[test]
fn a_read_captured_before_its_data_is_valid() {
    // Access takes 70 ns, so eight clocks leave exactly 5 ns for the board each way.
    let eight_clocks_over = |delay| {
        let mut setup = setup(AMD);
        setup.board = Board::uniform(delay);
        run(&setup, async |bench| {
            change(bench, read_timing::OFFSET, read_timing::ACCESS, |_| 8).await?;
            read_some(bench).await
        })
    };
    assert_passes(&eight_clocks_over(Picos(5_000)));
    let report = eight_clocks_over(Picos(5_500));
    assert_fails(&report, &["QV", "69.0 ns", "70 ns"]);
    assert_eq!(report.violations[0].measured_ps, Some(69_000));
}

#[test]
fn a_latency_off_by_one() {
    let off_by = |error: i32| {
        run(&setup(INTEL), async |bench| {
            change(bench, burst::OFFSET, burst::LATENCY, |n| n.saturating_add_signed(error))
                .await?;
            read_some(bench).await
        })
    };
    assert_passes(&off_by(0));
    assert_fails(&off_by(-1), &["latency"]);
    assert_fails(&off_by(1), &["latency"]);
}

#[test]
fn two_drivers_on_dq() {
    for part in [INTEL, AMD] {
        let report = run(&setup(part), async |bench| {
            bench.rewire(|pins| pins.dq = Bits::word(0));
            read_some(bench).await
        });
        assert_fails(&report, &["contention", "DQ"]);
    }
}

#[test]
fn a_wrong_expected_word() {
    let report = run(&setup(AMD), async |bench| {
        bench.flash().load(ByteAddr(ADDRESS), &[0x34, 0x12])?;
        bench.expect_read(ADDRESS, &[0x35, 0x12]).await
    });
    assert_fails(&report, &["080000h", "expected 1235h, got 1234h"]);
}

#[test]
fn one_flipped_bit_under_a_crc() {
    for part in [INTEL, AMD] {
        let check = |flip: bool| {
            run(&setup(part), async |bench| {
                let image = bench.preload(ADDRESS, 4096)?;
                if flip {
                    bench.flash().flip_bit(ByteAddr(ADDRESS + 0x234), 3);
                }
                Ok(bench.driver().check_crc(ADDRESS..ADDRESS + 4096, crc64(&image)).await?)
            })
        };
        assert_passes(&check(false));
        assert_fails(&check(true), &["CRC"]);
    }
}

#[test]
fn a_violation_fails_a_test_that_carries_on_and_returns_ok() {
    let report = run(&setup(AMD), async |bench| {
        bench.tolerate_violations();
        change(bench, read_timing::OFFSET, read_timing::ACCESS, |_| 2).await?;
        let stored = bench.preload(ADDRESS, 4096)?;
        let read = bench.read(ADDRESS, 4096).await?;
        // The first word of each page was early, and garbage is never right by luck.
        assert!(
            (0..4096)
                .step_by(32)
                .all(|at| read[at] != stored[at] && read[at + 1] != stored[at + 1])
        );
        Ok(())
    });
    assert_eq!(report.failure, None);
    assert_fails(&report, &["QV"]);
}
