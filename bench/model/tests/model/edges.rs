//! Edges that coincide, come in an unusual order, or must not matter.

use norbench_model::{Bits, ByteAddr, Picos};

use crate::host::{Host, NO_T};

const NONE: [&str; 0] = [];
/// M58LT128KS: synchronous, with latency 3.
const SYNCHRONOUS: u16 = 0x18CF;

#[test]
fn an_address_that_comes_with_the_fall_of_w_is_taken_in_either_order() {
    let mut host = Host::new("M29DW128F");
    host.set_up_program(5);
    host.play("0:a0 0:d1234 0:E0 100:W0", NO_T);
    host.play("0:a5 100:W1 150:E1", NO_T);
    assert!(host.complete(5));
    assert_eq!((host.read(5), host.rules()), (Bits::word(0x1234), vec![]));
}

#[test]
fn e_high_for_less_than_5_ns_does_not_end_a_read() {
    for (length, rules, warnings) in [(4_999, &[][..], &["glitch"][..]), (5_000, &["tELQV"], &[])] {
        let mut host = Host::new("M29DW128F");
        host.play("0:E0 0:G0 200:E1 200+t:E0 215:c", Picos(length));
        assert_eq!(host.rules(), rules);
        assert_eq!(host.warnings(), warnings);
    }
}

#[test]
fn only_the_mt28ew_filters_g() {
    for (spec, rules, warnings) in
        [("M29DW128F", &["tGLQV"][..], &[][..]), ("MT28EW128ABAH", &[], &["glitch"])]
    {
        let mut host = Host::new(spec);
        host.play("0:E0 0:G0 200:G1 202:G0 210:c", NO_T);
        assert_eq!(host.rules(), rules, "{spec}");
        assert_eq!(host.warnings(), warnings, "{spec}");
    }
}

#[test]
fn a_long_read_keeps_an_intel_status_and_follows_an_amd_one() {
    for (spec, late) in [("M58LT128KSB", 0x00), ("M29DW128F", 0x80)] {
        let mut host = Host::new(spec);
        host.start_program(0, 0x0080);
        let seen = host.play("0:a0 0:L0 0:E0 0:G0 200:c 500000:c", NO_T);
        assert_eq!((seen[0].dq.value & 0x80, seen[1].dq.value & 0x80), (0x00, late), "{spec}");
    }
}

#[test]
fn when_e_and_g_rise_together_the_sooner_release_counts() {
    // tGHQZ is 15 ns, and tEHQZ 20.
    for (wait, rules) in [(15_000, &[][..]), (14_999, &["tGHQZ"])] {
        let mut host = Host::new("MT28EW128ABAH");
        host.play("0:E0 0:G0 200:E1 200:G1 200+t:d1", Picos(wait));
        assert_eq!(host.rules(), rules);
    }
}

#[test]
fn twhel_runs_from_w_even_if_e_ended_the_write() {
    for (wait, rules) in [(25_000, &[][..]), (24_999, &["tWHEL"])] {
        let mut host = Host::new("M58LT128KSB");
        let script = "0:a0 0:L0 0:dFF 100:W0 200:E0 400:E1 450:W1 450:z 450+t:E0 600:G0";
        host.play(script, Picos(wait));
        assert_eq!(host.rules(), rules);
    }
}

#[test]
fn an_asynchronous_read_ignores_the_clock() {
    let mut host = Host::new("M58LT128KSB");
    host.flash.load(ByteAddr(10), &[0x34, 0x12]).unwrap();
    let seen = host.play("0:a0 0:L0 0:E0 0:G0 20:K1 25:K0 30:K1 35:K0 100:a5 200:c", NO_T);
    assert_eq!((seen[0].dq, host.rules()), (Bits::word(0x1234), vec![]));
}

#[test]
fn a_write_ignores_the_clock() {
    let mut host = Host::new("M58LT128KSB");
    host.configure(SYNCHRONOUS);
    host.set_up_program(5);
    host.play("0:a0 0:L0 0:E0 50:K1 75:K0 100:a5 100:d1234 150:W0 300:W1 350:E1", NO_T);
    host.wait(Picos::ms(1));
    assert_eq!(host.flash.peek(ByteAddr(10), 2).unwrap(), [0x34, 0x12]);
    assert_eq!(host.rules(), NONE);
}

#[test]
fn a_word_held_for_two_clocks_is_steady_across_the_edge_between() {
    let mut host = Host::new("M58LT128KSB");
    host.flash.load(ByteAddr(0), &[0x34, 0x12]).unwrap();
    host.configure(SYNCHRONOUS | 1 << 9);
    let clock = "50:K1 75:K0 100:K1 125:K0 150:K1 175:K0 200:K1 225:K0 250:K1";
    let seen = host.play(&format!("0:a0 0:E0 0:L0 20:G0 {clock} 255:c"), NO_T);
    assert_eq!((seen[0].dq, host.rules()), (Bits::word(0x1234), vec![]));
}

#[test]
fn one_access_too_soon_after_a_reset_is_one_violation() {
    let mut host = Host::new("M29DW128F");
    host.play("100:R0 1000:R1 1010:E0 1020:G0", NO_T);
    assert_eq!(host.rules(), ["tPHEL"]);
}

#[test]
fn byte_may_change_as_e_rises() {
    let mut host = Host::new("M29DW128F");
    host.play("0:E0 200:E1 200:B0", NO_T);
    assert_eq!(host.rules(), NONE);
}

#[test]
fn a_write_that_ends_with_g_low_is_not_obeyed() {
    let mut host = Host::new("M58LT128KSB");
    host.play("0:a0 0:L0 0:d90 0:E0 50:W0 60:G0 200:W1 250:E1 250:G1 250:z", NO_T);
    assert_eq!(host.rules()[0], "tWHGL");
    assert!(host.flash.reads_array());
}

#[test]
fn w_low_turns_the_outputs_off() {
    let mut host = Host::new("M29DW128F");
    host.play("0:E0 0:G0 200:W0", NO_T);
    assert_eq!(host.flash.outputs(host.now + Picos::ns(100)).dq, Bits::FLOATING);
}
