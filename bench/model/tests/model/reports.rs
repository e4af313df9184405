//! The names, figures and events that the model gives to reports and waves.

use norbench_model::{Bits, ByteAddr, CycleKind, Detail, Event, Fault, OperationKind, Picos, Vpp};

use crate::host::*;

fn cycle_addresses(host: &mut Host) -> Vec<u32> {
    let address = |event| if let Event::Cycle(cycle) = event { Some(cycle.address) } else { None };
    host.flash.take_events().into_iter().filter_map(address).collect()
}

#[test]
fn the_state_names_the_mode_or_the_command_under_way() {
    assert_outcomes(&[
        (M29DW, "U 555=90", "", "auto select"),
        (M29DW, "555=98", "", "read CFI"),
        (M29DW, "U 555=A0", "", "Program"),
        (M29DW, "V1 555=56", "", "Multiple Word Program"),
        (M29DW, "U 555=20", "", "unlock bypass"),
        (M29DW, "U 555=88", "", "extended block"),
        (M29DW, "U 555=80 U 0=30 100us 0=B0 50us", "", "erase suspended"),
        (M29DW, "U 555=A0 0=0 0=B0 20us", "", "program suspended"),
        (M29DW, "R0", "", "reset"),
        (M29DW, "S0", "", "off"),
        (M58LT, "", "", "read array"),
        (M58LT, "0=70", "", "read status"),
        (M58LT, "0=90", "", "read signature"),
        (M58LT, "0=98", "", "read CFI"),
    ]);
    let text = format!("{:?}", Host::new(M29DW).flash);
    assert!(text.contains("M29DW128F-70, read array"), "{text}");
}

#[test]
fn a_violation_has_its_interval_and_its_limit() {
    let mut host = Host::new("M29DW128F");
    host.play("0:E0 0:G0 200:G1 210:d1", NO_T);
    let found = &host.violations()[0];
    assert_eq!((found.measured_ps, found.limit_ps), (Some(10_000), Some(25_000)), "{found:?}");
}

#[test]
fn a_capture_and_the_end_of_a_write_have_their_margins() {
    let mut host = Host::new("M29DW128F-70");
    let began = host.now;
    let seen = host.play("0:E0 0:G0 73:c 100:G1 200:dF0 300:W0 400:W1 412:E1", NO_T);
    assert_eq!(seen[0].valid_from(), Some(began + Picos::ns(70)));
    assert_eq!((host.slack("tELQV"), host.slack("tWHEH")), (Some(3_000), Some(12_000)));
}

#[test]
fn a_sample_between_two_words_names_the_nearer_limit() {
    // tKHQX is 3 ns, and tKHQV 17.
    for (after, rule) in [(4, "tKHQX"), (9, "tKHQX"), (10, "tKHQV"), (11, "tKHQV"), (16, "tKHQV")] {
        let mut host = Host::new("M58LT128KSB");
        host.configure(0x18CF);
        let clock = "50:K1 75:K0 100:K1 125:K0 150:K1 175:K0 200:K1 225:K0 250:K1";
        host.play(&format!("0:a0 0:E0 0:L0 20:G0 {clock} 250+t:c"), Picos::ns(after));
        assert_eq!(host.rules(), [rule], "after {after} ns");
    }
}

#[test]
fn a_write_names_the_data_lines_that_had_no_level() {
    let mut host = Host::new("M29DW128F");
    host.set_up_program(0);
    host.pins.dq = Bits { value: 0, known: 0x0FFF, driven: 0x0FFF };
    host.play("0:E0 100:W0 200:W1", NO_T);
    assert!(host.violations()[0].message.contains("F000h"));
}

#[test]
fn each_word_of_a_page_is_a_cycle() {
    let mut host = Host::new("MT28EW128ABAH");
    host.flash.log(Detail::Cycles);
    host.play("0:a10 0:E0 0:G0 100:a11 150:a12 200:E1", NO_T);
    assert_eq!(cycle_addresses(&mut host), [0x10, 0x11, 0x12]);
}

#[test]
fn a_synchronous_status_read_is_a_cycle_at_its_address() {
    let mut host = Host::new("M58LT128KSB");
    host.configure(0x18CF);
    host.write(0x4000, 0x70);
    host.flash.log(Detail::Cycles);
    let clock = "50:K1 75:K0 100:K1 125:K0 150:K1 175:K0 200:K1 225:K0 250:K1";
    host.play(&format!("0:a4000 0:E0 0:L0 20:G0 {clock} 255:E1"), NO_T);
    assert_eq!(cycle_addresses(&mut host), [0x4000]);
}

#[test]
fn the_back_door_says_which_words_it_changed() {
    let mut host = Host::new("M29DW128F");
    host.flash.log(Detail::Cycles);
    host.flash.load(ByteAddr(3), &[0; 4]).unwrap();
    host.flash.load(ByteAddr(20), &[]).unwrap();
    host.flash.flip_bit(ByteAddr(41), 0);
    host.flash.stage(Fault::StuckBit { at: ByteAddr(60), bit: 0, level: false });
    let ends = |event| match event {
        Event::Overwritten { words, .. } => Some((words.start().0, words.end().0)),
        _ => None,
    };
    let changed: Vec<_> = host.flash.take_events().into_iter().filter_map(ends).collect();
    assert_eq!(changed, [(1, 3), (20, 20), (30, 30)]);
}

#[test]
fn a_reset_is_an_operation() {
    let mut host = Host::new("M29DW128F");
    host.flash.log(Detail::Operations);
    host.reset();
    let events = host.flash.take_events();
    assert!(matches!(&events[..], [Event::Operation(it)] if it.kind == OperationKind::Reset));
}

#[test]
fn a_suspend_that_comes_too_late_is_no_fault() {
    let mut host = Host::new("M29DW128F");
    host.write(0, 0xB0);
    assert_eq!(host.flash.take_events(), []);
}

#[test]
fn a_program_is_an_operation_at_its_address() {
    for spec in ["M58LT128KSB", "M29DW128F"] {
        let mut host = Host::new(spec);
        host.set_up_program(0x1234);
        host.flash.log(Detail::Operations);
        host.write(0x1234, 0);
        host.flash.finish(host.now);
        let events = host.flash.take_events();
        assert!(matches!(&events[..], [Event::Operation(it)] if it.address == 0x1234), "{spec}");
    }
}

#[test]
fn a_locked_down_block_warns_of_an_unlock_and_not_of_a_lock() {
    let mut host = Host::new("M58CR032C");
    host.set(|pins| pins.wp_n = false);
    for (code, warnings) in [(0x2F, 0), (0x01, 0), (0xD0, 1)] {
        host.write(0, 0x60);
        host.write(0, code);
        assert_eq!(host.warnings().len(), warnings, "after {code:02X}h");
    }
}

#[test]
fn a_factory_program_warns_if_it_ends_within_a_buffer() {
    for (words, warnings) in [(0, &[][..]), (3, &["factory-exit"])] {
        let mut host = Host::new("M58LT128KSB");
        host.set(|pins| pins.vpp = Vpp::High);
        for code in [0x60, 0xD0, 0x80, 0xD0] {
            host.write(0x1_0000, code);
        }
        host.wait(Picos::us(100));
        (0..words).for_each(|word| host.write(0x1_0000, word));
        host.write(0x2_0000, 0xFFFF);
        assert_eq!(host.warnings(), warnings);
    }
}

#[test]
fn each_command_is_decoded_as_what_it_does() {
    for (spec, before, cycles, expected) in [
        (M29DW, "", "U 20=25 20=1 20=0 21=0 20=29", "buffer program, 2 words at 000020h"),
        (M29DW, "", "U 555=48 0=1", "lock block 0"),
        (M29DW, "", "U 555=78", "Set Lock-Down Bit"),
        (MT28EW, "U 555=E0", "0=A0 10000=0", "lock block 1"),
        (MT28EW, "U 555=E0", "0=A0 10000=1", "unlock block 1"),
        (M58LT, "0=60 0=D0", "20=E8 20=1 20=0 21=0 20=D0", "buffer program, 2 words at 000020h"),
        (
            M58WR,
            "0=60 0=D0 V1",
            "20=30 20=D0 20=1 20us 20=2 20us 8000=FFFF 20=1 5us 20=2 5us 8000=FFFF",
            "factory program, 2 words at 000020h",
        ),
        (
            M58WR,
            "0=60 0=D0 V1",
            "20=75 20=1 20=2 20=3 20=4 20us 8000=FFFF",
            "factory program, 4 words at 000020h",
        ),
    ] {
        let mut host = Host::after(spec, before);
        host.flash.log(Detail::Operations);
        host.run(cycles);
        let text = |event: &Event| match event {
            Event::Operation(operation) => Some(operation.to_string()),
            other => Some(format!("{other:?}")),
        };
        assert_eq!(host.list(text), [expected], "{spec}: {cycles}");
    }
    for (spec, before, cycles) in
        [(M29DW, "V1", "555=50 0=0 1=0"), (M58CR, "0=60 0=D0 V1", "0=30 0=0 1=0")]
    {
        let mut host = Host::after(spec, before);
        host.flash.log(Detail::Operations);
        host.run(cycles);
        let kind =
            |event: &Event| if let Event::Operation(it) = event { Some(it.kind) } else { None };
        assert_eq!(host.list(kind), [OperationKind::MultiProgram], "{spec}");
    }
}

#[test]
fn nothing_is_reported_that_was_not_asked_for() {
    let mut host = Host::after(M29DW, "0=F0");
    host.read(0);
    host.reset();
    host.flash.finish(host.now);
    assert!(!host.flash.has_events());

    host.flash.log(Detail::Operations);
    host.run("S0");
    assert!(!host.flash.has_events(), "a loss of power is no reset");
}

#[test]
fn a_cycle_has_its_kind_and_its_data() {
    use CycleKind::{BurstRead, PageRead, Read};
    let clock = "50:K1 75:K0 100:K1 125:K0 150:K1 175:K0 200:K1 225:K0 250:K1";
    for (spec, before, script, expected) in [
        (M29DW, "", "0:a0 0:E0 0:G0 100:a1 200:E1", &[(Read, 0x2211), (PageRead, 0x4433)][..]),
        (M29DW, "", "0:a0 0:E0 100:a1 200:G0 300:E1", &[(Read, 0x4433)]),
        (M29DW, "B0", "0:a2 0:E0 0:G0 100:E1", &[(Read, 0x33)]),
        (
            M58LT,
            "18CF=60 18CF=03",
            &format!("0:a0 0:E0 0:L0 20:G0 {clock} 255:E1"),
            &[(BurstRead, 0x2211)],
        ),
    ] {
        let mut host = Host::after(spec, before);
        host.flash.load(ByteAddr(0), &[0x11, 0x22, 0x33, 0x44]).unwrap();
        host.flash.log(Detail::Cycles);
        host.play(script, NO_T);
        let cycle = |event: &Event| {
            if let Event::Cycle(it) = event { Some((it.kind, it.data)) } else { None }
        };
        assert_eq!(host.list(cycle), expected, "{spec}: {script}");
    }
}

#[test]
fn a_finding_says_what_went_wrong() {
    for (spec, cycles, script, expected) in [
        (M29DW, "", "0:dF0 0:W0 100:E0 140:E1", "E was low for 40.0 ns"),
        (M29DW, "", "0:dF0 0:E0 100:W0 200:W1 220:W0", "W was high for 20.0 ns"),
        (M29DW, "", "0:R0 100:R1", "RP was low for 100.0 ns"),
        (M29DW, "", "0:E0 2:E1", "E was low for 2.0 ns; a pulse under 5 ns"),
        (M29DW, "", "0:c", "the flash has not been read"),
        (M29DW, "", "0:E0 0:G0 100:E1 101:c", "1.0 ns after E rose"),
        (M29DW, "", "0:E0 0:G0 100:G1 101:c", "1.0 ns after G rose"),
        (M29DW, "", "0:dF0 0:E0 100:W0 200:W1 220:W0", "after cycle 1 of Read/Reset"),
        (M29DW, "U 0=25 0=FF 0=F0", "", "only AAh, 55h, F0h clears an abort"),
        (M29DW, "U 555=A0 0=0 20us U 555=A0 0=1 1ms 0=90", "", "only F0h clears an error"),
        (M29DW, "U 555=20 0=13", "", "unlock bypass has no such command"),
        (M29DW, "0=13", "", "no command begins that way"),
        (M29DW, "55=98", "", "takes the CFI command at 555h"),
        (MT28EW, "55=98", "", "has the CFI command at 555h only"),
        (MT28EW, "U 555=E0 0=A0 0=2", "", "needs 00h or 01h"),
        (M58CR, "V1 0=30 0=0 2=0", "", "in A0 alone"),
    ] {
        let mut host = Host::after(spec, cycles);
        host.play(script, NO_T);
        let messages = host.messages();
        assert!(messages.contains(expected), "{spec}: {cycles} {script}: {messages}");
    }
}

#[test]
fn an_early_sample_is_not_blamed_on_the_command_before_it() {
    let mut host = Host::after(M29DW, "0=F0");
    host.play("0:E0 0:G0 50:c", NO_T);
    assert_eq!(host.violations()[0].context, None);
}

#[test]
fn a_margin_is_dated_by_the_first_of_its_closest_calls() {
    let mut host = Host::new(M29DW);
    let began = host.now;
    host.play("0:dF0 0:E0 100:W0 150:W1 300:W0 350:W1", NO_T);
    let margins = host.flash.margins();
    let pulse = margins.iter().find(|margin| margin.rule == "tWLWH").unwrap().tightest.unwrap();
    assert_eq!((pulse.time, pulse.measured_ps), (began + Picos::ns(150), 50_000));
}

#[test]
fn a_rule_of_zero_has_a_margin_too() {
    let mut host = Host::new(M58LT);
    host.play("0:a0 0:L0 0:dFF 0:E0 100:W0 200:W1 207:a1", NO_T);
    assert_eq!((host.slack("tWHAX"), host.slack("tWHAV")), (Some(7_000), Some(7_000)));

    let mut host = Host::new(M29DW);
    host.play("0:a0 0:dF0 0:E0 100:W0", NO_T);
    host.play("0:a1 100:W1 200:a2", NO_T);
    assert_eq!((host.slack("tAVWL"), host.slack("tAVEL")), (Some(0), None));
}

#[test]
fn only_an_idle_part_in_read_mode_reads_its_array() {
    for (spec, cycles, expected) in [
        (M29DW, "", true),
        (M29DW, "555=AA", false),
        (M29DW, "U 555=20", false),
        (M58LT, "18CF=60 18CF=03", false),
        (M58LT, "0=60 0=D0 0=20 0=D0 0=B0 30us 0=FF", false),
    ] {
        assert_eq!(Host::after(spec, cycles).flash.reads_array(), expected, "{spec}: {cycles}");
    }
    let mut host = Host::after(M29DW, "U 555=A0 0=0");
    let banks = [0, 0x20_0000].map(|byte| host.flash.reads_array_at(ByteAddr(byte)));
    assert_eq!((host.flash.is_busy(), banks), (true, [false, true]));
    host.run("20us");
    assert!(!host.flash.is_busy());
}

#[test]
fn an_untrusted_block_is_warned_of_once() {
    let mut host = Host::after(M58LT, "10000=60 10000=D0 10000=20 10000=D0 1ms");
    host.reset();
    host.read(0x1_0000);
    host.read(0x1_FFFF);
    assert_eq!(host.findings(), "interrupted untrusted-read");
}

#[test]
fn a_load_mends_only_its_own_words() {
    let mut host = Host::after(M58LT, "0=60 0=D0 3=E8 3=1 3=0 4=0 3=D0");
    host.reset();
    host.flash.load(ByteAddr(0), &[0; 8]).unwrap();
    let trusted = |start, end| host.flash.is_trusted(ByteAddr(start)..ByteAddr(end));
    assert_eq!((trusted(0, 8), trusted(8, 10)), (true, false));
}

#[test]
fn a_bit_of_either_byte_can_be_flipped() {
    let mut host = Host::new(M29DW);
    host.flash.flip_bit(ByteAddr(0), 1);
    host.flash.flip_bit(ByteAddr(1), 2);
    assert_eq!(host.read(0), Bits::word(0xFBFD));
}
