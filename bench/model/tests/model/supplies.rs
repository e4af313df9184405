//! Reset, power, VPP, WP, BYTE and the identification voltage, among the bus cycles.

use norbench_model::{Bits, Picos, Vpp};

use crate::host::*;

const AMD_ERASING: &str = "U 555=80 U 10000=30 100us";

/// M29DW128F, 2.8.
#[test]
fn vpp_may_rise_only_in_read_mode_and_leaves_bypass_as_it_falls() {
    assert_outcomes(&[
        (M29DW, "V1 V0", "", "read array"),
        (M29DW, "U 555=90 V1", "!vpp", "auto select"),
        (M29DW, &format!("{AMD_ERASING} V1"), "!vpp", "erase"),
        (M29DW, &format!("{AMD_ERASING} 10000=B0 50us V1"), "!vpp", "erase suspended"),
        (M29DW, "U 0=25 0=FF V1", "abort !vpp", "aborted"),
        (M29DW, "V1 U 555=90 V0", "", "auto select"),
        (M29DW, "V1 U 555=20 V0", "", "read array"),
    ]);
}

#[test]
fn vpp_low_is_only_write_protection_on_an_amd_part() {
    let mut host = Host::after(M29DW, AMD_ERASING);
    host.set(|pins| pins.vpp = Vpp::Low);
    assert_eq!(host.findings(), "");
}

#[test]
fn vpp_binds_only_an_operation_and_only_at_the_level_that_it_began_with() {
    assert_findings(&[(M58LT, "0:a0 0:L0 0:dFF 0:E0 100:W0 150:V1 200:W1 210:V0", "")]);
    assert_outcomes(&[(M58LT, "0=60 0=D0 0=40 0=0 V1 V0", "", "program")]);

    let mut host = Host::after(M58LT, "V1 0=60 0=D0 0=40");
    host.play("0:a0 0:L0 0:d0 0:E0 100:W0 200:W1 300:V0", NO_T);
    assert_eq!(host.findings(), "!tWHVPL", "one fault raises one rule");

    let mut host = Host::after(M58LT, "V1 0=60 0=D0 0=40");
    host.play("0:a0 0:L0 0:d0 0:E0 100:W0 200:W1 15200:V0", NO_T);
    assert_eq!(host.slack("tQVVPL"), Some(15_000_000));
}

#[test]
fn a_lock_that_is_being_read_follows_wp() {
    let mut host = Host::after(M58CR, "0=60 0=2F 0=60 0=D0 0=90");
    let seen = host.play("0:a2 0:L0 0:E0 0:G0 200:c 300:P0 500:c", NO_T);
    assert_eq!((seen[0].dq.value, seen[1].dq.value), (0b10, 0b11));
}

#[test]
fn a_reset_pulse_under_100_ns_is_a_warning_on_the_m58cr_and_under_50_a_violation() {
    assert_findings(&[
        (M58CR, "0:R0 100:R1", ""),
        (M58CR, "0:R0 99:R1", "tPLPH"),
        (M58CR, "0:R0 49:R1", "!tPLPH"),
    ]);
}

#[test]
fn the_recovery_from_a_reset_runs_from_rp_and_no_other_slow_pin() {
    assert_findings(&[(M29DW, "0:R0 1000:R1 2000:P0 2010:E0", "")]);
}

#[test]
fn a_write_needs_tphwl_whichever_pin_begins_it() {
    // tPHEL is 50 ns, and tPHWL 150.
    assert_findings(&[
        (MT28EW, "0:R0 500:W0 1000:R1 1100:E0", "!tPHWL"),
        (MT28EW, "0:R0 500:W0 500:E0 1000:R1", "!tPHWL"),
        (MT28EW, "0:R0 1000:R1 1100:E0 1149:W0", "!tPHWL"),
    ]);
}

#[test]
fn a_blank_check_needs_the_recovery_time_of_neither_program_nor_erase() {
    for (wait, findings) in [(20_000_000, ""), (19_999_999, "!tPLEL")] {
        let mut host = Host::after(M58LT, "V1 0=BC 0=CB");
        host.play("0:R0 200:R1 0+t:E0", Picos(wait));
        assert_eq!(host.findings(), findings);
    }
}

#[test]
fn a_second_reset_does_not_shorten_the_recovery_from_the_first() {
    for (wait, findings) in [(20_000_000, "interrupted"), (19_999_999, "interrupted !tPLYH")] {
        let mut host = Host::after(M29DW, AMD_ERASING);
        host.play("0:R0 1000:R1 2000:R0 3000:R1 0+t:E0", Picos(wait));
        assert_eq!(host.findings(), findings);
        assert!(host.violations().iter().all(|found| found.measured_ps == Some(wait as i64)));
    }
}

#[test]
fn ry_by_stays_low_for_tplyh_after_a_reset_that_stops_an_erase() {
    let mut host = Host::after(M29DW, AMD_ERASING);
    host.play("0:R0 1000:R1", NO_T);
    host.wait(Picos::ns(18_500));
    assert_eq!(host.changes(|o| o.ry_by), [(0.0, Bits::bit(false)), (500.0, Bits::FLOATING)]);
}

#[test]
fn ry_by_is_released_as_an_operation_ends_with_nobody_reading() {
    let mut host = Host::after(M29DW, "U 555=A0");
    host.play("0:a0 0:d0 0:E0 100:W0 200:W1 200:E1 200:z", NO_T);
    host.wait(Picos::ns(9_500));
    assert_eq!(host.changes(|o| o.ry_by), [(0.0, Bits::bit(false)), (500.0, Bits::FLOATING)]);
}

#[test]
fn only_a_reset_with_power_down_enabled_needs_50_us_more() {
    let enabled = "BDCF=60 BDCF=03";
    assert_outcomes(&[
        (M58CR, &format!("{enabled} R0 R1 0=FF"), "tPHEL", "read array"),
        (M58CR, &format!("{enabled} R0 R1 50us 0=FF"), "", "read array"),
        (M58CR, &format!("{enabled} S0 R0 S1 50us R1 0=FF"), "", "read array"),
        (M58CR, "R0 R1 0=FF", "", "read array"),
    ]);
}

#[test]
fn byte_does_not_turn_the_outputs_on() {
    let mut host = Host::new(M29DW);
    host.play("0:B0", NO_T);
    assert_eq!(host.changes(|o| o.dq), [(0.0, Bits::FLOATING)]);
}

#[test]
fn the_identification_voltage_on_one_strobe_alone_is_only_a_high_level() {
    let mut host = Host::new(M29DW);
    host.set(|pins| pins.vid.oe_n = true);
    host.run("555=98");
    assert_eq!((&*host.findings(), host.flash.state_name()), ("", "read CFI"));

    let mut host = Host::new(M29DW);
    host.set(|pins| (pins.vid.ce_n, pins.vid.a9, pins.oe_n) = (true, true, false));
    assert_eq!(host.flash.outputs(host.now).dq, Bits::FLOATING);
}
