//! The AMD command set where a host strays from the tables, and the status bits of the rarer
//! operations. M29DW128F, Tables 11 to 19; MT28EW128ABA, Tables 4 to 7.

use norbench_model::{Bits, ByteAddr, Picos};

use crate::host::*;

/// The first word of the M29DW128F's second bank.
const BANK_B: u32 = 0x10_0000;

#[test]
fn every_cycle_of_a_command_needs_its_own_address_and_code() {
    assert_outcomes(&[
        (M29DW, "U 554=A0", "broken-command", "read array"),
        (M29DW, "U 554=80", "broken-command", "read array"),
        (M29DW, "U 554=20", "broken-command", "read array"),
        (M29DW, "U 554=88", "broken-command", "read array"),
        (M29DW, "U 555=80 554=AA", "broken-command", "read array"),
        (M29DW, "U 555=80 555=AB", "broken-command", "read array"),
        (M29DW, "U 555=13", "broken-command", "read array"),
        (M29DW, "U 0=EB", "broken-command", "read array"),
        (M29DW, "U 555=48 0=2", "broken-command", "read array"),
        (M29DW, "U 555=48 0=F0", "broken-command", "read array"),
        (MT28EW, "555=98", "", "read CFI"),
        (MT28EW, "55=98", "cfi-address", "read CFI"),
    ]);
}

#[test]
fn a_mode_takes_only_its_own_commands() {
    assert_outcomes(&[
        (M29DW, "0=90", "ignored-command", "read array"),
        (M29DW, "U 555=20 0=80", "ignored-command", "unlock bypass"),
        (M29DW, "U 555=20 0=25", "ignored-command", "unlock bypass"),
        (M29DW, "U 555=20 555=98", "ignored-command", "unlock bypass"),
        (M29DW, "U 555=88 U 555=20", "broken-command", "extended block"),
        (M29DW, "U 555=80 U 0=30 100us 0=B0 50us U 555=58", "ignored-command", "erase suspended"),
        (MT28EW, "U 555=E0 0=F0", "", "protection"),
    ]);
}

#[test]
fn a_fast_program_needs_high_vpp_its_width_and_one_aligned_group() {
    assert_outcomes(&[
        (M29DW, "555=56", "ignored-command", "read array"),
        (M29DW, "V1 555=8B", "ignored-command", "read array"),
        (M29DW, "V1 555=50 0=0 2=0", "!program-address", "read array"),
        (M29DW, "V1 555=50 0=0 0=0", "!program-address", "read array"),
        (M29DW, "B0 V1 AAA=50 0=0 0=0", "!program-address", "read array"),
    ]);
}

#[test]
fn only_the_whole_abort_reset_clears_an_abort() {
    assert_outcomes(&[
        (M29DW, "U 0=25 0=FF U 555=F0", "abort", "read array"),
        (M29DW, "U 0=25 0=FF U 0=F0", "abort abort-reset", "read array"),
        (M29DW, "U 0=25 0=FF 555=AA 2AB=55", "abort ignored-command", "aborted"),
    ]);
}

#[test]
fn an_abort_shows_in_its_own_bank_alone() {
    let mut host = Host::after(M29DW, "U 100000=25 100000=FF");
    let status = host.read(BANK_B);
    assert_eq!((status.known & 0xFF02, status.value & 0x02), (0x02, 0x02));
    assert_eq!(host.read(0), Bits::word(0xFFFF));
}

#[test]
fn a_reset_during_an_erase_is_lost_on_its_bank_and_harmless_in_another() {
    assert_outcomes(&[
        (M29DW, "U 555=80 U 0=30 100us 0=F0", "ignored-command", "erase"),
        (M29DW, "U 555=80 U 0=30 100us 100000=F0", "", "erase"),
    ]);
}

#[test]
fn an_m29dw_takes_10_us_to_cancel_an_erase_and_toggles_meanwhile() {
    let mut host = Host::after(M29DW, "U 555=80 U 0=30 0=F0");
    let (first, second) = (host.read(0), host.read(0));
    assert_eq!((first.known, first.value ^ second.value, first.value & !0x40), (0x40, 0x40, 0));
    host.wait(Picos::us(8));
    assert_eq!(host.read(0), Bits::word(0xFFFF));
    assert_outcomes(&[(MT28EW, "U 555=80 U 0=30 0=F0", "cancelled-erase", "read array")]);
}

#[test]
fn each_status_has_only_the_bits_that_its_row_gives() {
    let range_crc = "U 0=EB 0=27 0=A 0=FFFE 1=0 2=0 3=0 4=0 5=0 6=0 7=0 8=FF 9=0 A=80 0=29";
    // DQ6 toggles in all of them, so it is left out of the value.
    for (spec, cycles, known, value) in [
        (M29DW, "U 0=BC", 0x60, 0x00),
        (M29DW, "U 555=A0 0=0 20us U 0=BC 3ms", 0x60, 0x20),
        (M29DW, &format!("{ERASE_SUSPENDED} U 555=A0 0=0"), 0xE0, 0x80),
        (M29DW, &format!("{ERASE_SUSPENDED} U 0=25 0=0 0=0 0=29"), 0xE2, 0x80),
        (MT28EW, range_crc, 0xE2, 0x80),
        (MT28EW, "U 555=C0 0=A0 0=0", 0x60, 0x00),
    ] {
        let status = Host::after(spec, cycles).read(0);
        assert_eq!((status.known, status.value & !0x40), (known, value), "{spec}: {cycles}");
    }
    let bit = Host::after(MT28EW, "U 555=C0").read(0);
    assert_eq!((bit.known, bit.value), (0x61, 0x01), "DQ6 and DQ5 say that nothing is running");
}

#[test]
fn a_crc_may_be_framed_in_any_block() {
    let frame = "10000=27 10000=4 10000=FFFF 10001=0 10002=0 10003=0 10004=0 10000=29";
    assert_outcomes(&[(MT28EW, &format!("U 10000=EB {frame}"), "", "CRC")]);
}

#[test]
fn the_word_of_a_suspended_program_cannot_be_read() {
    let mut host = Host::after(M29DW, "U 555=A0 0=0 0=B0 20us");
    host.read(0);
    assert_eq!(host.findings(), "!undefined-read");
}

#[test]
fn a_protection_bit_is_named_by_its_address_in_the_right_width_and_at_the_right_voltage() {
    assert_outcomes(&[
        (M29DW, "U 555=60 2=68", "", "protection"),
        (M29DW, "U 555=60 2=60", "over-erase", "protection"),
        (M29DW, "B0 U AAA=60 4=68", "ignored-command", "protection"),
        (M29DW, "U 555=60 8A=68", "ignored-command", "protection"),
        (M29DW, "H1 U 555=60 A=68", "ignored-command", "protection"),
    ]);
}

/// Our copy of the datasheet lacks these times, so too short a one is only a warning.
#[test]
fn the_high_voltage_techniques_have_their_own_times() {
    assert_outcomes(&[
        (M29DW, "H1 2=60 2=60 50us 2=40", "protection-delay", "protection"),
        (M29DW, "H1 42=60 42=60 5ms 42=40", "over-erase protection-delay", "protection"),
    ]);
    let mut host = Host::new(M29DW);
    host.run("1ms");
    host.set(|pins| (pins.vid.a9, pins.vid.oe_n) = (true, true));
    host.play("0:E0 100:W0 50000:W1", NO_T);
    assert_eq!(host.findings(), "protection-delay");
}

#[test]
fn a_password_unlock_takes_four_words_2_us_apart() {
    assert_outcomes(&[
        (M29DW, "U 555=28 0=0 750ns 1=0", "", "Password Protection Unlock"),
        (M29DW, "U 555=28 0=0 749ns 1=0", "ignored-command", "Password Protection Unlock"),
        (M29DW, "U 555=28 555=AA 1us 0=0", "", "Password Protection Unlock"),
        (M29DW, "U 555=28 0=0 1us 1=F0", "", "read array"),
        (M29DW, "U 555=28 0=0 1us 0=0 1us 0=0 1us 0=0", "", "read array"),
    ]);
}

#[test]
fn the_password_set_covers_only_the_first_block() {
    let mut host = Host::after(MT28EW, "U 555=60");
    host.flash.load(ByteAddr(0x2_0000), &[0x34, 0x12]).unwrap();
    assert_eq!(host.read(0x1_0000), Bits::word(0x1234));
}

#[test]
fn the_lock_register_has_three_bits_at_any_address() {
    assert_eq!(Host::after(MT28EW, "U 555=40 0=A0 0=0006 1ms").read(0), Bits::word(0xFFFE));
    assert_eq!(Host::after(MT28EW, "B0 U AAA=40 0=A0 1=FE 1ms").read(0).value, 0xFE);
}

#[test]
fn auto_select_has_reserved_words_and_cfi_has_four_of_the_unique_number() {
    assert_eq!(Host::after(M29DW, "U 555=90").read(4).known, 0);
    let mut host = Host::after(M29DW, "555=98");
    let number = [0x61, 0x62, 0x63, 0x64].map(|word| host.read(word).value);
    assert!(number.windows(2).all(|pair| pair[0] != pair[1]), "{number:?}");
}
