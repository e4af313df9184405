//! Each waveform assertion passes what it states, fails what breaks it, and fails with nothing to
//! check.

use std::cell::RefCell;

use anyhow::Result;
use norbench_model::Pin::{Addr, AdvN, CeN, OeN, RstN, WeN};
use norbench_model::{Bits, Inputs, Picos};
use norbench_sim::pins::{changes, falls, high, low, rises, when};
use norbench_sim::{Recording, run_pins_test};

use crate::{assert_passes, assert_says, setup};

const fn ns(count: u64) -> Picos {
    Picos::ns(count)
}

/// Records for 2 µs. In each write E falls and the buses change, W falls 10 ns later and stays low
/// for one of `pulses`, and E rises 10 ns after that. The writes are 200 ns apart, from 100 ns.
fn writes(pulses: &[u64]) -> Recording {
    let recorded = RefCell::default();
    assert_passes(&run_pins_test("writes", &setup("M29DW128F"), |socket| {
        let ((), recording) = socket.record(|socket| {
            for (index, pulse) in (0..).zip(pulses) {
                let (start, mut pins) = (100 + 200 * u64::from(index), Inputs::IDLE);
                (pins.ce_n, pins.addr, pins.dq) = (false, 0x555 + index, Bits::word(0xF0));
                for (after, we_n) in [(0, true), (10, false), (10 + pulse, true)] {
                    pins.we_n = we_n;
                    socket.drive(ns(start + after), &pins);
                }
                (pins.ce_n, pins.dq) = (true, Bits::FLOATING);
                socket.drive(ns(start + 20 + pulse), &pins);
            }
            socket.outputs(ns(2000));
        });
        recorded.replace(recording);
        Ok(())
    }));
    recorded.take()
}

#[track_caller]
fn fails(outcome: Result<()>, why: &str) {
    assert_says(&outcome.expect_err(why).to_string(), &[why, "\n  we_n "]);
}

#[test]
fn an_order_holds_in_whole_rounds() {
    let pins = writes(&[50, 60]);
    pins.expect_order(&[falls(CeN), falls(WeN), rises(WeN), rises(CeN)]).unwrap();
    pins.expect_order(&[low(WeN), high(WeN), low(WeN), high(WeN)]).unwrap();
    fails(
        pins.expect_order(&[falls(WeN), falls(CeN)]),
        "ce_n falls at 100.0 ns, before we_n falls",
    );
    fails(pins.expect_order(&[changes(Addr), falls(CeN)]), "just as addr changes");
    fails(pins.expect_order(&[falls(WeN), falls(OeN)]), "we_n falls at 310.0 ns, before oe_n");
    fails(writes(&[50]).expect_order(&[falls(WeN), falls(OeN)]), "ends before oe_n falls");
    fails(pins.expect_order(&[falls(OeN), rises(OeN)]), "nothing to check");
    fails(pins.expect_order(&[]), "nothing to check");
}

#[test]
fn a_count_is_exact() {
    let pins = writes(&[50, 60]);
    pins.expect_count(rises(WeN), 2).unwrap();
    pins.expect_count(falls(OeN), 0).unwrap();
    pins.expect_count(rises(WeN).and(when("A0 is high", |it| it.inputs.addr & 1 == 1)), 1).unwrap();
    fails(pins.expect_count(rises(WeN), 1), "we_n rises 2 times, and not 1");
    fails(pins.expect_count(rises(WeN), 3), "we_n rises 2 times, and not 3");
    fails(writes(&[]).expect_count(falls(OeN), 0), "nothing to check");
}

#[test]
fn every_interval_must_lie_in_the_window() {
    let pins = writes(&[50, 60]);
    let pulse = |window| pins.expect_time(falls(WeN), rises(WeN), window);
    pulse(ns(50)..=ns(60)).unwrap();
    fails(pulse(Picos(50_001)..=ns(60)), "we_n rises 50.0 ns after we_n falls at 110.0 ns");
    fails(pulse(ns(50)..=Picos(59_999)), "we_n rises 60.0 ns after we_n falls at 310.0 ns");
    pins.expect_time(changes(Addr), falls(CeN), ..=ns(0)).unwrap();
    pins.expect_time(falls(WeN), falls(WeN), ns(200)..).unwrap();
    fails(pins.expect_time(falls(WeN), falls(WeN), ..=ns(200)), "is still to come 1.69 µs after");
    fails(pins.expect_time(falls(WeN), falls(OeN), ns(1)..), "nothing to check");
    fails(pins.expect_time(falls(OeN), falls(WeN), ..ns(1)), "nothing to check");
}

#[test]
fn never_while_catches_levels_edges_and_races() {
    let pins = writes(&[50, 60]);
    pins.expect_never_while(high(CeN), low(WeN)).unwrap();
    pins.expect_never_while(changes(Addr), low(WeN)).unwrap();
    pins.expect_never_while(low(WeN), high(WeN)).unwrap();
    fails(pins.expect_never_while(high(RstN), low(WeN)), "at 110.0 ns, while we_n is low");
    fails(pins.expect_never_while(changes(Addr), low(CeN)), "addr changes at 100.0 ns");
    fails(pins.expect_never_while(changes(Addr), high(CeN)), "addr changes at 100.0 ns");
    fails(pins.expect_never_while(changes(Addr), falls(CeN)), "addr changes at 100.0 ns");
    fails(pins.expect_never_while(low(WeN), low(AdvN)), "nothing to check");
}

#[test]
fn a_failure_draws_the_pins() {
    let failure = writes(&[50, 60]).expect_time(falls(WeN), rises(WeN), ns(45)..=ns(55));
    let expected = r"
waveform assertion: we_n rises 60.0 ns after we_n falls at 310.0 ns; it must be at least 45 ns and at most 55 ns
  the pins from 160.0 ns, with a column for each change:
  +      0ns      10ns     140ns    150ns    210ns    220ns
  ce_n   _________/‾‾‾‾‾‾‾‾\__________________________/‾‾‾‾‾‾‾‾
  oe_n   ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾
  we_n   ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾
  addr   000555============<000556=============================
  dq     00F0=====>--------<00F0======================>--------
                                    ^^^^^^^^^^";
    assert_eq!(format!("\n{}", failure.unwrap_err()), expected);

    let long = writes(&[50; 9]).expect_time(falls(RstN), rises(RstN), ns(1)..);
    let drawing = long.unwrap_err().to_string();
    assert!(drawing.contains(" … ") && drawing.lines().all(|it| it.chars().count() < 110));
}
