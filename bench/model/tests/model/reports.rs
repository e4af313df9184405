//! The names, figures and events that the model gives to reports and waves.

use norbench_model::{Bits, ByteAddr, Detail, Event, Fault, OperationKind, Picos, Vpp};

use crate::host::{Host, NO_T};

fn slack(host: &Host, rule: &str) -> Option<i64> {
    let margins = host.flash.margins();
    margins.iter().find(|margin| margin.rule == rule)?.tightest.map(|it| it.slack_ps)
}

fn cycle_addresses(host: &mut Host) -> Vec<u32> {
    let address = |event| if let Event::Cycle(cycle) = event { Some(cycle.address) } else { None };
    host.flash.take_events().into_iter().filter_map(address).collect()
}

#[test]
fn the_state_names_the_mode_or_the_command_under_way() {
    for (code, name) in [(0x90, "auto select"), (0xA0, "Program"), (0x20, "unlock bypass")] {
        let mut host = Host::new("M29DW128F");
        host.unlocked(None, code);
        assert_eq!(host.flash.state_name(), name);
    }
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
    assert_eq!((slack(&host, "tELQV"), slack(&host, "tWHEH")), (Some(3_000), Some(12_000)));
}

#[test]
fn a_sample_between_two_words_names_the_nearer_limit() {
    // tKHQX is 3 ns, and tKHQV 17.
    for (after, rule) in [(4, "tKHQX"), (9, "tKHQX"), (11, "tKHQV"), (16, "tKHQV")] {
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
fn an_asynchronous_read_relies_on_no_burst_figure() {
    let mut host = Host::new("M58WR064KU");
    host.read(0);
    let figures = host.flash.unverified();
    assert!(!figures.is_empty() && !figures.iter().any(|it| it.figure.contains("tKH")));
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
