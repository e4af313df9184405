//! Time, tasks, hangs and panics.

use std::cell::RefCell;
use std::future::pending;

use anyhow::Result;
use norbench::Bench;
use norbench::controller::ports;
use norbench_model::{Hertz, Pace, Picos};
use norbench_sim::{BusError, Recording, Setup, in_parallel};

use crate::{AMD, INTEL, assert_fails, assert_passes, run, setup};

#[test]
fn a_test_that_waits_for_ever() {
    let report = run(&setup(AMD), async |_| pending().await);
    assert_fails(&report, &["wait for ever", "nothing is due"]);
}

#[test]
fn a_wait_for_ever_on_a_design_that_is_not_skipped() {
    let mut setup = setup(AMD);
    (setup.skip_idle, setup.stall_clocks) = (false, 200_000);
    assert_fails(&run(&setup, async |_| pending().await), &["wait for ever"]);
}

#[test]
fn a_test_that_outlasts_its_limit() {
    let mut setup = setup(AMD);
    setup.time_limit = Picos::s(2);
    let report = run(&setup, async |bench| {
        loop {
            bench.sleep(Picos::ms(300)).await;
        }
    });
    assert_fails(&report, &["time-out", "2 s"]);
}

#[test]
fn a_test_that_panics_and_the_others_still_run() {
    let test = |&case: &u32| {
        run(&setup(AMD), async |bench| {
            bench.clocks(10).await;
            assert!(case != 1, "case {case} gives up");
            Ok(())
        })
    };
    let reports = in_parallel(&[0, 1, 2], 1.try_into().unwrap(), test, |_| {});
    assert_passes(&reports[0]);
    assert_fails(&reports[1], &["panicked at", "kernel.rs:", "case 1 gives up"]);
    assert_passes(&reports[2]);
}

#[test]
fn a_panic_in_a_task_that_nobody_joins() {
    let report = run(&setup(AMD), async |bench| {
        tokio::task::spawn_local(async { panic!("unseen") });
        bench.clocks(10).await;
        Ok(())
    });
    assert_fails(&report, &["unseen"]);
}

#[test]
#[expect(clippy::await_holding_refcell_ref, reason = "this is the mistake to be reported")]
fn holding_the_back_door_across_a_wait() {
    let report = run(&setup(AMD), async |bench| {
        let _flash = bench.flash();
        pending().await
    });
    assert_fails(&report, &["across an `await`"]);
}

#[test]
fn time_stands_still_while_any_task_can_run() {
    assert_passes(&run(&setup(AMD), async |bench| {
        let start = bench.now();
        let (sender, mut receiver) = tokio::sync::mpsc::channel(1000);
        let producer = tokio::task::spawn_local(async move {
            for number in 0..5000_u32 {
                sender.send(number).await.unwrap();
            }
        });
        let consumer = async {
            while receiver.recv().await.is_some() {
                tokio::task::yield_now().await;
            }
            bench.now()
        };
        let (end, (), _) = tokio::join!(consumer, bench.sleep(Picos::us(1)), producer);
        assert_eq!((end, bench.now()), (start, start + Picos::us(1)));
        Ok(())
    }));
}

#[test]
fn clocks_and_sleeps_are_exact_across_a_skip() {
    let mut setup = setup(AMD);
    setup.clock = Hertz::mhz(120);
    assert_passes(&run(&setup, async |bench| {
        let (start, cycles) = (bench.now(), bench.cycles());
        bench.clocks(120_000_000 * 80).await;
        assert_eq!(bench.now() - start, Picos::s(80));
        bench.sleep(Picos(1)).await;
        assert_eq!(bench.cycles() - cycles, 120_000_000 * 80 + 1);
        Ok(())
    }));
}

#[test]
fn a_reset_ends_a_bus_transaction_with_an_error() {
    assert_passes(&run(&setup(AMD), async |bench| {
        let reset = async {
            bench.clocks(100).await;
            bench.reset_design().await;
        };
        let (read, ()) = tokio::join!(bench.window().read(0, 4096), reset);
        assert_eq!(read, Err(BusError::Reset));
        assert!(!bench.get(ports::IRQ_O));
        Ok(())
    }));
}

/// Every pin change of an erase, a program and a read, and the clock on which they end.
fn pins_of(setup: &Setup) -> (Recording, u64) {
    async fn work(bench: &Bench) -> Result<()> {
        let (address, data) = (0x10_0000 + bench.random_below(1000), bench.random_bytes(100));
        bench.driver().unlock(address..address + 100).await?;
        bench.driver().erase(0x10_0000..0x12_0000).await?;
        bench.driver().program(address, &data).await?;
        bench.expect_read(address, &data).await
    }
    let result = RefCell::new(None);
    assert_passes(&run(setup, async |bench| {
        let (outcome, recording) = bench.record(work(bench)).await;
        result.replace(Some((recording, bench.cycles())));
        outcome
    }));
    result.into_inner().unwrap()
}

#[test]
fn one_seed_gives_one_run() {
    let mut setup = setup(INTEL);
    let runs = in_parallel(&[(); 4], 4.try_into().unwrap(), |()| pins_of(&setup), |_| {});
    assert!(runs.iter().all(|run| *run == runs[0]));
    setup.seed += 1;
    assert!(pins_of(&setup) != runs[0]);
}

#[test]
fn skipping_idle_time_changes_no_edge() {
    let mut setup = setup(AMD);
    setup.clock = Hertz::mhz(11);
    setup.pace = Pace::Scaled(0.5);
    let skipped = pins_of(&setup);
    setup.skip_idle = false;
    assert!(pins_of(&setup) == skipped);
}
