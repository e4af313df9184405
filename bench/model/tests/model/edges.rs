//! Edges that coincide, come in an unusual order, or must not matter.

use norbench_model::{Bits, ByteAddr, Picos};

use crate::host::*;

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

#[test]
fn lines_that_change_as_a_write_ends_are_taken_as_they_were() {
    let mut host = Host::after(M58LT, "0=60 0=D0 0=40");
    host.play("0:a4 0:L0 0:E0 0:d0 50:a5 50:d1234 100:W0 200:a6 200:d5678", NO_T);
    host.play("0:a7 0:d9ABC", NO_T);
    host.play("0:W1 50:E1 50:z 50:L1", NO_T);
    assert!(host.complete(5));
    assert_eq!((host.read(5), host.rules()), (Bits::word(0x1234), vec![]));
}

#[test]
fn the_pin_that_began_a_write_names_its_rule_if_both_end_it() {
    assert_findings(&[
        (M58CR, "0:L0 0:dFF 0:W0 100:E0 130:E1 130:W1", "!tELEH"),
        (M58CR, "0:L0 0:dFF 0:E0 100:W0 130:E1 130:W1", "!tWLWH"),
        (M58CR, "0:L0 0:dFF 0:W0 100:E0 200:E1 200:W1 300:E0 300:W0 330:E1 330:W1", "!tWLWH"),
        // tWLWH is 50 ns and tELEH 60. Where each pin makes one edge, either may be meant.
        (M58CR, "0:L0 0:dFF 0:E0 100:W0 155:E1 200:W1", ""),
        (M58CR, "0:L0 0:dFF 100:E0 100:W0 155:E1 200:W1", "!tELEH"),
    ]);
}

#[test]
fn one_fault_in_a_write_raises_one_rule() {
    assert_findings(&[
        (M58LT, "0:L0 0:dFF 0:E0 100:W0 100:a5 130:W1", "!tWLWH"),
        (M58LT, "0:L0 0:dFF 0:E0 100:W0 190:z 200:W1", "!tDVWH"),
        (M29DW, "0:E0 0:G0 200:W0 205:d1", "!tGHWL"),
    ]);
}

#[test]
fn an_amd_address_must_be_held_even_after_a_short_write_has_ended() {
    // tWLWH is 35 ns, and tWLAX 45.
    assert_findings(&[(MT28EW, "0:dF0 0:E0 100:W0 135:W1 140:a1", "!tWLAX")]);
}

#[test]
fn a_write_that_g_only_interrupts_is_obeyed() {
    let mut host = Host::new(M58LT);
    host.play("0:a0 0:L0 0:d90 0:E0 50:W0 60:G0 80:G1 200:W1 250:E1 250:z", NO_T);
    assert_eq!((&*host.findings(), host.flash.state_name()), ("!tWHGL", "read signature"));
}

#[test]
fn a_read_that_w_begins_takes_tglqv_from_then() {
    let mut host = Host::new(M29DW);
    host.play("0:E0 0:G0 200:W0 400:W1", NO_T);
    let valid = host.changes(|outputs| outputs.dq).pop();
    assert_eq!(valid, Some((25.0, Bits::word(0xFFFF))));
}

#[test]
fn the_address_may_move_once_e_has_risen_with_l() {
    assert_findings(&[
        (M58LT, "0:a0 0:E0 0:L0 100:L1 100:E1 102:a1", ""),
        (M58LT, "0:a0 0:E0 0:L0 100:L1 101:E1 102:a1", "!tLHAX"),
    ]);
}

#[test]
fn changes_of_address_within_10_ns_are_one() {
    assert_findings(&[
        (M29DW, "0:E0 0:G0 200:a100 210:a200", ""),
        (M29DW, "0:E0 0:G0 200:a100 210.001:a200", "!tAVAV"),
        (M29DW, "0:E0 200:a100 220:G0 230:a200", ""),
        (M29DW, "0:E0 200:a100 220:G0 230.001:a200", "!tAVAV"),
    ]);
}

#[test]
fn page_mode_needs_the_same_page_of_something_that_has_pages() {
    for (spec, cycles, from, to, findings) in [
        (M29DW, "", 0, 7, ""),
        (M29DW, "", 0, 8, "!tAVQV"),
        (M29DW, "U 555=90", 0, 1, "!tAVQV"),
        (M29DW, "555=98", 0x10, 0x11, "!tAVQV"),
        (M29DW, ERASE_SUSPENDED, 0, 1, ""),
        (MT28EW, "555=98", 0x10, 0x11, ""),
        (MT28EW, "U 555=90", 0, 1, "!tAVQV"),
        (MT28EW, ERASE_SUSPENDED, 0x1_0000, 0x1_0001, "!tAVQV"),
        (M58LT, "0=90", 0, 1, "!tAVQV"),
    ] {
        let mut host = Host::after(spec, cycles);
        host.play(&format!("0:a{from:X} 0:L0 50:E0 50:G0 200:a{to:X} 240:c"), NO_T);
        assert_eq!(host.findings(), findings, "{spec}: {cycles}");
    }
    // Only the M58CR032 has a shorter time from L within a page.
    assert_findings(&[(M58LT, "0:a0 0:E0 0:L0 50:L1 60:G0 300:a1 400:L0 410:L1 440:c", "!tLLQV")]);
}

#[test]
fn twhel_binds_a_read_of_another_bank_only_after_a_new_configuration() {
    for (first, code, findings) in [("0=FF", "FF", ""), ("BFCF=60", "03", "!tWHEL")] {
        let mut host = Host::after(M58LT, first);
        let write = format!("0:aBFCF 0:L0 0:d{code} 0:E0 100:W0 200:W1 200:E1 200:z");
        host.play(&format!("{write} 205:a100000 210:E0 400:G0"), NO_T);
        assert_eq!(host.findings(), findings);
    }
    let at_once = "0:a0 0:L0 0:dFF 100:W0 200:E0 400:E1 450:W1 450:E0 450:z 600:G0";
    assert_findings(&[(M58LT, at_once, "!tWHEL")]);
}

#[test]
fn the_gap_between_polls_binds_only_the_pin_that_made_it() {
    for (script, gaps) in [
        ("0:E0 100:G0 200:G1 250:G0", [Some(30_000), None]),
        ("0:G0 100:E0 200:E1 250:E0", [None, Some(20_000)]),
    ] {
        let mut host = Host::after(MT28EW, "U 555=A0 0=0");
        host.play("0:G0 50:G1", NO_T);
        host.wait(Picos::ns(50));
        host.play(script, NO_T);
        let margins = host.flash.margins();
        let slack = |rule: norbench_model::Rule| {
            let margin = margins.iter().find(|margin| margin.interval == rule.interval());
            margin.unwrap().tightest.map(|it| it.slack_ps)
        };
        use norbench_model::Rule::{EhelPolling, GhglPolling};
        assert_eq!([GhglPolling, EhelPolling].map(slack), gaps, "{script}");
    }
    // A read of the array is no poll.
    let mut host = Host::after(MT28EW, ERASE_SUSPENDED);
    host.play("0:a0 0:E0 0:G0 200:G1 200:a10000 215:G0", NO_T);
    assert_eq!(host.findings(), "");
}

#[test]
fn a_users_part_turns_dq_on_and_off_with_its_own_delays() {
    let limits = [("tGLQX", 5), ("tELQX", 8), ("tEHQZ", 6), ("tGHQZ", 17)];
    for (edge, opposite, on, off) in [("G", "E", 5.0, 17.0), ("E", "G", 8.0, 6.0)] {
        let mut host = Host::with_limits(M29DW, &limits);
        host.play(&format!("0:{opposite}0 100:{edge}0"), NO_T);
        let turning_on = host.changes(|outputs| outputs.dq);
        assert_eq!((turning_on[0].1, turning_on[1].0), (Bits::FLOATING, on));
        host.play(&format!("0:{edge}1"), NO_T);
        assert_eq!(host.changes(|outputs| outputs.dq).pop(), Some((off, Bits::FLOATING)));
    }
    let mut host = Host::with_limits(M29DW, &limits);
    host.play("0:E0 0:G0 100:E1 100:G1", NO_T);
    assert_eq!(host.changes(|outputs| outputs.dq).pop(), Some((6.0, Bits::FLOATING)));
}

#[test]
fn a_line_that_is_unknown_spoils_a_write_only_if_the_part_has_it() {
    for (unknown, findings) in [(0, "!no-address"), (22, "!no-address"), (23, "")] {
        let mut host = Host::new(M29DW);
        host.pins.addr_known = !(1 << unknown);
        host.run("0=F0");
        assert_eq!(host.findings(), findings, "A{unknown}");
    }
    let mut host = Host::new(M29DW);
    host.pins.dq = Bits { value: 0xF0, known: 0xFFFE, driven: 0xFFFF };
    host.play("0:E0 100:W0 200:W1", NO_T);
    assert_eq!(host.findings(), "!tDVWH");
}

#[test]
fn only_data_needs_the_upper_byte() {
    for (spec, cycles, is_data) in [
        (M58LT, "", false),
        (M58LT, "0=40", true),
        (M29DW, "", false),
        (M29DW, "U 555=A0", true),
        (M29DW, "U 555=48", false),
        (M29DW, "U 555=38", true),
        (MT28EW, "U 0=EB 0=76 0=0", false),
        (MT28EW, "U 0=EB 0=27 0=4", true),
        (MT28EW, "U 555=E0 0=A0", false),
        (MT28EW, "U 555=60 0=25", false),
        (MT28EW, "U 555=60 0=A0", true),
    ] {
        let mut host = Host::after(spec, cycles);
        host.pins.dq = Bits { value: 0, known: 0x00FF, driven: 0x00FF };
        host.play("0:a0 0:L0 0:E0 100:W0 200:W1", NO_T);
        assert_eq!(host.rules().len(), usize::from(is_data), "{spec}: {cycles}");
    }
}
