//! Synchronous reads at their edges, and WAIT.

use norbench_model::{Bits, ByteAddr, Outputs, Picos};

use crate::host::*;

/// Synchronous and continuous, with latency 3 and WAIT active low.
const CONTINUOUS: u16 = 0x18CF;

fn configured(spec: &str, configuration: u16) -> Host {
    let mut host = Host::new(spec);
    host.configure(configuration);
    host
}

/// Latches `word` on edge 0, and takes G low.
fn open(host: &mut Host, word: u32) {
    host.play(&format!("0:a{word:X} 0:E0 0:L0 25:K1 37:L1 47:z 50:G0 50:K0"), NO_T);
}

/// Makes more edges, 50 ns apart, and returns the outputs 25 ns after the last.
fn clock(host: &mut Host, edges: u32) -> Outputs {
    (0..edges).for_each(|_| drop(host.play("25:K1 50:K0", NO_T)));
    host.flash.outputs(host.now)
}

#[test]
fn a_word_that_is_not_there_says_why_and_where() {
    for (configuration, before, word, edges, expected) in [
        (CONTINUOUS, "", 0x40, 2, "latency at"),
        (CONTINUOUS, "", 0x40, 2, "burst from 000040h"),
        (CONTINUOUS, "", 0x4F, 4, "in a wait state of the burst from 00004Fh"),
        (0x18C9, "", 0x40, 7, "after the last word of the burst from 000040h"),
        (CONTINUOUS, "", 0x7F_FFFC, 8, "a read of 000001h has no defined data"),
        (CONTINUOUS, "80000=70", 0x7_FFFC, 7, "a read of 080000h has no defined data"),
    ] {
        let mut host = configured(M58LT, configuration);
        host.run(before);
        open(&mut host, word);
        clock(&mut host, edges);
        host.play("0:c", NO_T);
        assert!(host.messages().contains(expected), "{expected}: {}", host.messages());
    }
}

#[test]
fn a_burst_needs_a_known_address() {
    let mut host = configured(M58LT, CONTINUOUS);
    host.pins.addr_known = !1;
    open(&mut host, 0);
    clock(&mut host, 3);
    host.play("0:c", NO_T);
    assert_eq!(host.findings(), "!undefined-read");
}

#[test]
fn a_burst_has_a_position_only_while_it_runs() {
    let mut host = configured(M58LT, CONTINUOUS);
    host.play("0:a0 0:E0 0:L0", NO_T);
    assert_eq!(host.flash.burst_position(), None);
    host.play("25:K1 100:E1", NO_T);
    assert_eq!(host.flash.burst_position(), None);
}

#[test]
fn the_gap_between_bursts_follows_only_one_that_was_read() {
    for (g_low, findings) in [("", ""), ("0:G0", "!tEHEL")] {
        let mut host = configured(M58LT, CONTINUOUS);
        host.play(&format!("0:a0 0:E0 0:L0 {g_low} 25:K1 50:K0 100:E1 110:E0 150:K1"), NO_T);
        assert_eq!(host.findings(), findings);
    }
}

#[test]
fn a_clock_that_is_too_fast_is_one_violation() {
    for (period, findings) in [(16, "!tKHKH"), (20, "!latency")] {
        let mut host = configured(M58LT, CONTINUOUS);
        host.play("0:a0 0:E0 0:L0 10:K1", NO_T);
        (0..8).for_each(|_| drop(host.play("8:K0 0+t:K1", Picos::ns(period))));
        assert_eq!(host.findings(), findings);
    }
}

#[test]
fn a_glitch_on_e_does_not_end_a_burst() {
    let mut host = configured(M58LT, CONTINUOUS);
    host.flash.load(ByteAddr(0), &[0x34, 0x12]).unwrap();
    open(&mut host, 0);
    host.play("5:E1 7:E0", NO_T);
    assert_eq!((clock(&mut host, 3).dq, &*host.findings()), (Bits::word(0x1234), "glitch"));
}

#[test]
fn a_synchronous_status_is_latched_as_g_falls() {
    for edges_with_g_high in [0, 3] {
        let mut host = configured(M58LT, CONTINUOUS);
        host.run("0=60 0=D0 0=40 0=0");
        host.play("0:a0 0:E0 0:L0 25:K1 50:K0", NO_T);
        clock(&mut host, edges_with_g_high);
        host.play("20000:G0 20030:L1", NO_T);
        assert_eq!(clock(&mut host, 3 - edges_with_g_high).dq.value, 0x80);
    }
}

#[test]
fn wait_has_a_delay_for_each_edge_of_e_and_g() {
    let limits = [("tELTV", 11), ("tEHTZ", 13), ("tGLTV", 7), ("tGHTZ", 5)];
    for (edge, opposite, on, off) in [("E", "G", 11.0, 13.0), ("G", "E", 7.0, 5.0)] {
        let mut host = Host::with_limits(M58LT, &limits);
        host.play(&format!("0:L0 0:{opposite}0 100:{edge}0"), NO_T);
        assert_eq!(host.changes(|o| o.wait), [(0.0, UNKNOWN_LINE), (on, Bits::bit(false))]);
        host.play(&format!("0:{edge}1"), NO_T);
        assert_eq!(host.changes(|o| o.wait), [(0.0, UNKNOWN_LINE), (off, Bits::FLOATING)]);
    }
    // WAIT that has not yet turned on is valid no sooner for a clock edge, but may turn off sooner.
    let mut host = Host::with_limits(M58LT, &[("tELTV", 300)]);
    host.configure(CONTINUOUS);
    open(&mut host, 0);
    clock(&mut host, 3);
    assert_eq!(host.changes(|o| o.wait), [(0.0, UNKNOWN_LINE), (100.0, Bits::bit(true))]);
    host.play("0:E1 100:E0 110:E1", NO_T);
    assert_eq!(host.changes(|o| o.wait), [(0.0, UNKNOWN_LINE), (17.0, Bits::FLOATING)]);
}

#[test]
fn the_m58wr_drives_wait_once_e_is_low_whatever_g_is() {
    let mut host = Host::new(M58WR);
    host.play("0:E0", NO_T);
    assert_eq!(host.changes(|o| o.wait), [(0.0, UNKNOWN_LINE), (14.0, Bits::bit(false))]);
}

#[test]
fn wait_is_steady_across_an_edge_that_does_not_change_it() {
    let mut host = configured(M58LT, CONTINUOUS);
    host.play("0:a0 0:E0 0:L0 0:G0 50:K1", NO_T);
    assert_eq!(host.changes(|o| o.wait), [(0.0, Bits::bit(false))]);
    host.play("0:K0 25:K1", NO_T);
    assert_eq!(host.changes(|o| o.wait), [(0.0, Bits::bit(false))]);
}

#[test]
fn early_wait_leads_by_a_whole_data_cycle_of_two_clocks() {
    // Latency 4, with CR9 and CR8 set.
    let mut host = configured(M58LT, 0x23CF);
    open(&mut host, 0);
    let levels = [1, 1].map(|edges| clock(&mut host, edges).wait);
    assert_eq!(levels, [Bits::bit(false), Bits::bit(true)]);
}

/// No datasheet confirms how bus invert decides, and a run that relies on it says so.
#[test]
fn bus_invert_needs_more_than_half_the_lines_to_change() {
    for (words, inverted) in [([0xFFFF, 0x00FF], false), ([0xFFFF, 0x007F], true)] {
        let mut host = configured(M58WR, CONTINUOUS | 1 << 14);
        host.flash.load(ByteAddr(0), &words.map(u16::to_le_bytes).concat()).unwrap();
        open(&mut host, 0);
        let flags = [3, 1].map(|edges| clock(&mut host, edges).binv);
        assert_eq!(flags, [Bits::bit(false), Bits::bit(inverted)]);
    }
}

#[test]
fn a_write_with_bus_invert_on_needs_a_level_on_binv() {
    for (binv, findings) in
        [(Bits::bit(false), ""), (UNKNOWN_LINE, "binv"), (Bits::FLOATING, "binv")]
    {
        let mut host = configured(M58WR, CONTINUOUS | 1 << 14);
        host.pins.binv = binv;
        host.play("0:a0 0:E0 0:L0 50:L1 60:z", NO_T);
        host.pins.dq = Bits { value: 0xFF, known: 0xFF, driven: 0xFF };
        host.play("0:W0 100:W1", NO_T);
        assert_eq!(host.findings(), findings, "{binv:?}");
    }
}
