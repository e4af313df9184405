//! The Intel command sets where a host strays from the tables. M58LT128KS, Tables 41 to 44;
//! M58CR032, Tables 36 and 37.

use norbench_model::{Bits, ByteAddr};

use crate::host::*;

/// An erase of block 0. Word 100000h is in another bank on every part.
const ERASING: &str = "0=60 0=D0 0=20 0=D0";

#[test]
fn a_command_that_changes_bank_is_warned_of_and_shows_its_status_in_the_second() {
    let mut host = Host::after(M58LT, "100000=60 100000=D0 100000=FF 0=40 100000=0 1ms");
    assert_eq!((host.read(0x10_0000).value, &*host.findings()), (0x80, "wrong-bank"));
}

#[test]
fn only_the_m58cr_has_banks_that_take_commands_apart() {
    assert_outcomes(&[
        (M58LT, &format!("{ERASING} 100000=50"), "ignored-command", "erase"),
        (M58CR, &format!("{ERASING} 100000=50"), "", "erase"),
        (M58LT, &format!("{ERASING} 100000=B0 30us"), "", "erase suspended"),
        (M58CR, &format!("{ERASING} 100000=B0 30us"), "ignored-command", "erase"),
    ]);
}

#[test]
fn a_suspend_with_nothing_running_returns_only_the_m58cr_to_its_array() {
    assert_outcomes(&[
        (M58LT, "0=70 0=B0", "", "read status"),
        (M58CR, "0=70 0=B0", "", "read array"),
    ]);
}

#[test]
fn a_protection_register_program_shows_the_status_for_a_query_and_obeys_read_array() {
    let mut host = Host::after(M58LT, "0=C0 85=0 0=90");
    assert_eq!((host.read(0).value, &*host.findings()), (0x00, ""));
    host.run("0=FF 20us");
    assert_eq!(host.read(0), Bits::word(0xFFFF));
}

#[test]
fn the_protection_registers_end_at_109h() {
    assert_outcomes(&[
        (M58LT, "0=C0 109=0", "", "OTP program"),
        (M58LT, "0=C0 10A=0", "command-error", "read status"),
    ]);
}

#[test]
fn a_locked_user_segment_guards_only_the_security_bit_of_the_lock_word() {
    let locked = "0=C0 80=FFFD 1ms";
    assert_outcomes(&[
        (M58CR, &format!("{locked} 0=C0 80=FFFD"), "", "OTP program"),
        (M58CR, &format!("{locked} 0=C0 80=FFFB"), "command-error", "read status"),
    ]);
}

#[test]
fn the_words_of_a_double_program_differ_in_a0_alone() {
    assert_outcomes(&[
        (M58CR, "V1 0=30 0=0 2=0", "!program-address", "read status"),
        (M58CR, "V1 0=30 0=0 0=0", "!program-address", "read status"),
    ]);
}

#[test]
fn only_the_first_address_of_a_quadruple_factory_page_counts() {
    let host = Host::after(M58WR, "0=60 0=D0 V1 0=75 0=1 8000=2 8000=3 8000=4 20us");
    assert_eq!(host.flash.peek(ByteAddr(0), 8).unwrap(), [1, 0, 2, 0, 3, 0, 4, 0]);
}

#[test]
fn a_configuration_is_warned_of_only_if_it_is_odd() {
    assert_outcomes(&[
        (M58LT, "BFCF=60 BFCF=03", "", "read array"),
        (M58LT, "0=60 BFCF=03", "configuration", "read array"),
        (M58LT, "BFDF=60 BFDF=03", "configuration", "read array"),
    ]);
}

#[test]
fn the_signature_does_not_give_the_cfi_table() {
    assert_eq!(Host::after(M58LT, "0=90").read(0x10).known, 0);
}
