//! The calculator's values on the real controller, with the model as the judge.

use anyhow::Result;
use norbench::Bench;
use norbench::timing::{BurstShape, Reads, Timing};
use norbench_driver::crc64;
use norbench_driver::registers::{burst, read_timing, write_timing};
use norbench_model::{Corner, Hertz, Pace, Picos};
use norbench_sim::{Board, Delay, Group, Setup};

use crate::{MAIN, every_grade, noise, part, passes};

/// Every kind of bus cycle, in each read mode that is possible.
async fn exercise(bench: &Bench) -> Result<()> {
    let setup = bench.setup();
    let is_possible =
        |&reads: &Reads| Timing::calculate(&setup.part, setup.clock, setup.board, reads).is_ok();
    let modes = [Reads::Asynchronous, Reads::Burst(BurstShape::default())];
    for reads in modes.into_iter().filter(is_possible) {
        bench.set_reads(reads).await?;
        let (address, data) = (MAIN + 0xFED, bench.random_bytes(38));
        let mut driver = bench.driver();
        driver.unlock(address..address + 1).await?;
        driver.erase(address..address + 1).await?;
        driver.program_verified(address, &data).await?;
        driver.check_crc(address..address + 38, crc64(&data)).await?;
        bench.expect_stored(address, &data)?;
    }
    Ok(())
}

#[test]
fn every_grade_works_from_10_to_133_mhz_at_both_corners() {
    for part in every_grade() {
        for (index, mhz) in
            [10, 25, 33, 40, 50, 66, 80, 100, 104, 111, 125, 133].into_iter().enumerate()
        {
            let mut setup = Setup::new(part.clone());
            setup.clock = Hertz::mhz(mhz);
            setup.pace = Pace::Corner([Corner::Typical, Corner::Max][index % 2]);
            passes(&setup, exercise);
        }
    }
}

/// The seed picks an end of each group's range.
#[test]
fn odd_clocks_and_uneven_boards_keep_every_rule() {
    for (index, part) in every_grade().into_iter().enumerate() {
        for seed in (0..12).map(|round| 100 * index as u64 + round) {
            let dice = noise(seed, 12).into_iter().map(u64::from).collect::<Vec<_>>();
            let mut setup = Setup::new(part.clone());
            setup.seed = seed;
            setup.clock = Hertz(10_000_000 + (dice[10] << 8 | dice[11]) * 1877);
            for (group, dice) in Group::ALL.into_iter().zip(dice.chunks(2)) {
                let min = Picos(dice[0] * 17);
                setup.board =
                    setup.board.with(group, Delay { min, max: min + Picos(dice[1] * 11) });
            }
            passes(&setup, exercise);
        }
    }
}

/// The sweeps can fail, and the counts that set the rates have nothing to spare.
#[test]
fn one_clock_less_breaks_the_rule_that_set_the_count() {
    let one = |field: norbench_driver::registers::Field| field.put(1);
    for (spec, [read, write, sync], rule) in [
        ("MT28EW128ABAH-70", [one(read_timing::ACCESS), 0, 0], "tAVQV"),
        ("MT28EW128ABAH-70", [one(read_timing::PAGE), 0, 0], "tAVQV1"),
        ("M29DW128F-60", [0, one(write_timing::PULSE), 0], "tWLWH"),
        ("M58LT128KSB-70", [0, 0, one(burst::CAPTURE)], "tKHQV"),
    ] {
        let mut setup = Setup::new(part(spec));
        setup.board = Board::uniform(Picos::ns(3));
        passes(&setup, async |bench| {
            bench.tolerate_violations();
            let mut settings = bench.driver().settings();
            settings.read_timing -= read;
            settings.write_timing -= write;
            settings.burst -= sync;
            bench.driver().configure(settings).await?;
            bench.read(MAIN, 64).await?;
            bench.driver().raw().write(0, 0xF0).await?;
            bench.sleep(Picos::us(1)).await;
            let violations = bench.take_violations();
            assert!(violations.iter().any(|it| it.is_rule(rule)), "no {rule} in {violations:?}");
            Ok(())
        });
    }
}
