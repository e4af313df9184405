//! Pulses too short for the part to take: under 5 ns, and on the MT28EW under 3.

use norbench_model::Picos;

use crate::host::*;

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
fn a_pulse_of_just_the_filters_length_is_taken() {
    assert_findings(&[
        (M29DW, "0:E0 4.999:E1", "glitch"),
        (M29DW, "0:E0 5:E1", ""),
        (MT28EW, "0:E0 0:G0 200:G1 203:G0 210:c", "!tGLQV"),
        (M29DW, "0:dF0 0:E0 100:W0 200:W1 205:W0 300:W1", "!tWHWL"),
    ]);
}

#[test]
fn each_pin_that_glitches_is_warned_of_once() {
    assert_findings(&[
        (MT28EW, "0:E0 100:G0 102:G1", "glitch"),
        (MT28EW, "0:E0 0:G0 2:E1", "glitch"),
        (MT28EW, "0:G0 100:E0 102:E1 102:G1", "glitch"),
        (MT28EW, "0:E0 0:G0 2:E1 2:G1", "glitch glitch"),
        (M29DW, "0:E0 100:G0 102:G1", ""),
        (M29DW, "0:E0 100:W0 102:E1", "glitch"),
        (M29DW, "0:E0 0:W0 2:W1", "glitch"),
        (M29DW, "0:E0 0:W0 2:W1 2:E1", "glitch"),
    ]);
}

#[test]
fn only_the_m29dw_filters_rp() {
    assert_findings(&[(M29DW, "0:R0 2:R1", "glitch"), (MT28EW, "0:R0 2:R1", "!tPLPH")]);
}

#[test]
fn a_read_that_is_filtered_out_does_not_move_the_toggle_bit() {
    for (spec, pulse, is_filtered) in [
        (M29DW, "0:G0 100:E0 102:E1 200:G1", true),
        (M29DW, "0:E0 100:G0 102:G1 200:E1", false),
        (MT28EW, "0:E0 100:G0 102:G1 200:E1", true),
        (MT28EW, "0:E0 100:G0 103:G1 200:E1", false),
    ] {
        let mut host = Host::after(spec, "U 555=A0 0=0");
        let before = host.read(0).value;
        host.play(pulse, NO_T);
        host.wait(Picos::ns(100));
        assert_eq!((before ^ host.read(0).value) & 0x40 != 0, is_filtered, "{spec}: {pulse}");
    }
}

#[test]
fn two_writes_with_only_a_glitch_between_are_a_violation_if_they_differ() {
    assert_findings(&[
        (M58LT, "0:a0 0:dFF 0:L0 0:E0 100:W0 200:W1 201:d70 202:W0 300:W1", "glitch !tWHWL"),
        (M58LT, "0:a0 0:dFF 0:L0 0:E0 100:W0 200:W1 201:a1 202:W0 300:W1", "glitch !tWHWL"),
    ]);
}
