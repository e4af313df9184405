//! `norbench check` on the waves that norbench itself leaves.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::assert_says;

#[track_caller]
fn norbench(folder: &Path, arguments: &str, exit_code: i32) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_norbench"));
    let output = command.args(arguments.split(' ')).current_dir(folder).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(exit_code), "{arguments}: {text}");
    text
}

#[test]
fn the_waves_of_an_image_being_written_pass_and_give_the_same_array() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let pattern =
        |count: u32, step: u32| (0..count).map(|at| (at * step / 3) as u8).collect::<Vec<_>>();
    fs::write(folder.join("new.bin"), pattern(301, 7)).unwrap();
    fs::write(folder.join("old.bin"), pattern(1000, 11)).unwrap();
    for (part, waves) in [
        ("M58LT128KSB", "w.vcd"),
        ("M58CR032D", "w.fst"),
        ("M58WR016KL", "w.vcd"),
        ("M29DW128F --x8", "w.fst"),
        ("MT28EW128ABAH", "w.vcd"),
    ] {
        let both = format!("--part {part} --image old.bin");
        norbench(
            folder,
            &format!("flash new.bin {both} --offset 0x233 --dump a.bin --waves {waves}"),
            0,
        );
        let text = norbench(folder, &format!("check {waves} {both} --dump b.bin --operations"), 0);
        assert_says(&text, &["erase block 0", "program", "polled"]);
        assert!(!text.contains("unpolled"), "{part}: {text}");
        let [written, replayed] =
            ["a.bin", "b.bin"].map(|name| fs::read(folder.join(name)).unwrap());
        assert!(written == replayed, "{part}: the arrays differ");

        let text = norbench(folder, &format!("check {waves} --part {part} --erased"), 1);
        assert_says(&text, &["violation mismatch"]);
    }
}

#[test]
fn the_waves_of_the_regression_pass_whatever_it_did_by_the_back_door() {
    let folder = tempfile::tempdir().unwrap();
    for (test, part) in [
        ("burst_shapes", "M58CR032C"),
        ("burst_bus_invert", "M58WR064KU"),
        ("blank_check_command", "MT28EW128ABAH"),
        ("page_read", "M29DW128F"),
        ("crc_catches_one_flipped_bit", "M58LT128KSB"),
        ("toggle_hidden_by_a_long_read", "M29DW128F"),
    ] {
        norbench(folder.path(), &format!("run {test} --part {part} --waves w.fst"), 0);
        norbench(folder.path(), &format!("check w.fst --part {part}"), 0);
    }
}

#[test]
fn the_waves_of_the_vectors_pass() {
    let folder = tempfile::tempdir().unwrap();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("vectors");
    let mut checked = 0;
    for line in norbench(folder.path(), "run --list --via pins", 0).lines() {
        let (name, part) = line.trim_end_matches(']').split_once('[').unwrap();
        let Ok(text) = fs::read_to_string(root.join(name).with_extension("nor")) else { continue };
        let stages = |word| text.lines().any(|line| line.starts_with(word));
        if !stages("violation") && !stages("fault") {
            norbench(folder.path(), &format!("run {name} --via pins --waves w.vcd"), 0);
            let part = part.replace(" x8", " --x8");
            norbench(folder.path(), &format!("check w.vcd --part {part}"), 0);
            checked += 1;
        }
    }
    assert!(checked > 200, "{checked}");
}

#[test]
fn a_poke_hides_only_the_words_that_it_touched() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("zeros.bin"), [0; 64]).unwrap();
    let vector = "part M29DW128F\nwait 1us\npoke 10 1234\nread 10 1234\n";
    for (last_line, exit_code) in [("", 0), ("read F FFFF", 1), ("read 11 FFFF", 1)] {
        fs::write(folder.join("v.nor"), format!("{vector}{last_line}")).unwrap();
        norbench(folder, "run v.nor --waves w.vcd", 0);
        norbench(folder, "check w.vcd --part m29dw128f --image zeros.bin", exit_code);
    }
}

#[test]
fn a_damaged_fst_file_is_refused_with_no_word_of_a_panic() {
    let folder = tempfile::tempdir().unwrap();
    // A header block whose length is zero.
    fs::write(folder.path().join("w.fst"), [0; 400]).unwrap();
    let text = norbench(folder.path(), "check w.fst --part m29dw128f", 2);
    assert!(text.contains("damaged") && !text.contains("panic"), "{text}");
}

#[test]
fn a_violation_in_our_waves_is_found_again_and_can_be_waived() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let vector = "part M29DW128F\npin ce_n low\npin dq F0\nwait 20ns\npin we_n low\nwait 44ns\npin we_n high\nviolation";
    fs::write(folder.join("v.nor"), vector).unwrap();
    norbench(folder, "run v.nor --waves w.vcd", 0);

    norbench(folder, "check w.vcd --part m29dw128f --json r.json", 1);
    let report: Value = serde_json::from_slice(&fs::read(folder.join("r.json")).unwrap()).unwrap();
    assert_eq!(report["violations"][0]["rule"], "tWLWH");
    assert_eq!(report["violations"][0]["measured_ps"], 44_000);
    assert_says(
        &norbench(folder, "check w.vcd --part m29dw128f --waive tWLWH", 0),
        &["waived tWLWH"],
    );
    assert_says(
        &norbench(folder, "check w.vcd --part m29dw128f --sample-period 2ns", 3),
        &["too close to tell"],
    );
    assert_says(&norbench(folder, "check v.nor --part m29dw128f", 2), &["not a trace"]);
}
