//! `norbench run` as a user meets it: exit codes, messages and the files that it leaves.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::assert_says;

const PROGRAM_A_WORD: &str = "part M58LT128KSB
write 10000 60
write 10000 D0
write 10000 40
write 10000 1234
read  10000 00 mask 80
poll  10000 80 mask 80 within 200us
write 10000 FF
read  10000 1234 FFFF
";

/// An empty folder to run the program in.
pub(crate) struct Desk(TempDir);

impl Desk {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            fs::write(desk.0.path().join(name), text).unwrap();
        }
        desk
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn shell(&self, command: &str) -> (i32, String) {
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).env("NORBENCH", env!("CARGO_BIN_EXE_norbench"));
        let output = shell.current_dir(self.0.path()).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        (output.status.code().unwrap(), text)
    }

    #[track_caller]
    pub(crate) fn run(&self, arguments: &str, exit_code: i32, words: &[&str]) -> String {
        let (code, text) = self.shell(&format!("\"$NORBENCH\" run {arguments}"));
        assert_eq!(code, exit_code, "{text}");
        assert_says(&text, words);
        text
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

/// The rest of the line that starts with `label`.
pub(crate) fn field<'a>(text: &'a str, label: &str) -> &'a str {
    text.lines().find_map(|line| line.trim().strip_prefix(label)).unwrap().trim()
}

#[test]
fn a_vector_passes_both_ways() {
    let desk = Desk::with(&[("a.nor", PROGRAM_A_WORD)]);
    for via in ["pins", "rtl"] {
        desk.run(
            &format!("a.nor --via {via} --json a.json --junit a.xml"),
            0,
            &["1 passed, 0 failed"],
        );
        let json: Value = serde_json::from_str(&desk.read("a.json")).unwrap();
        assert_eq!((&json["result"], &json["violations"]), (&"pass".into(), &Value::Array(vec![])));
        assert_says(&desk.read("a.xml"), &["<testcase", "failures=\"0\""]);
    }
}

#[test]
fn nothing_to_check_exits_2() {
    let desk = Desk::with(&[
        ("idle.nor", "part M58LT128KSB\nwrite 0 FF\n"),
        ("typo.nor", "part M58LT128KSB\n\nraed 0 FFFF\n"),
        ("pins.nor", "part M58LT128KSB\npin ce_n low\nexpect dq z\n"),
    ]);
    desk.run("no_such_test", 2, &["no test matches `no_such_test`"]);
    desk.run("page_read no_such_test", 2, &["no_such_test"]);
    desk.run("burst_latency --part MT28EW128ABAH", 2, &["applies"]);
    desk.run("idle.nor", 2, &["idle.nor", "checks nothing"]);
    desk.run("typo.nor", 2, &["typo.nor:3", "raed"]);
    desk.run("missing.nor", 2, &["missing.nor"]);
    desk.run("pins.nor --via rtl", 2, &["SKIP", "nothing was checked"]);
    assert_eq!(desk.shell("mkdir empty").0, 0);
    desk.run("empty", 2, &["no .nor file"]);
}

#[test]
fn the_maximum_corner_leaves_out_the_vectors_that_wait_for_typical_times() {
    let desk = Desk::with(&[]);
    let text = desk.run("--list --part M58LT128KSB --corner max", 0, &["block_erase"]);
    assert!(!text.contains("m58lt128ks/"), "{text}");
    desk.run("erase_suspend --corner max", 2, &["written for `--corner typ`"]);
}

#[test]
fn a_failure_prints_a_command_that_repeats_it() {
    let wrong = PROGRAM_A_WORD.replace("1234 FFFF", "1235");
    let desk = Desk::with(&[("it's $bad.nor", &wrong), ("good.nor", PROGRAM_A_WORD)]);
    let first = desk.run(". --via rtl --seed 41 --clock-mhz 62.5", 1, &[".nor:9", "1235", "1234"]);
    assert_says(&first, &["1 passed, 1 failed"]);
    let (code, second) = desk.shell(field(&first, "again"));
    let failure = |text: &str| -> Vec<String> {
        let lines = text.lines().skip_while(|line| !line.starts_with("FAIL"));
        lines.take(2).map(String::from).collect()
    };
    assert_eq!((code, failure(&second)), (1, failure(&first)));
}

#[test]
fn the_log_is_stamped_with_simulated_time() {
    let text = Desk::with(&[]).run("page_read --part MT28EW128ABAH -vv", 0, &["axi_read"]);
    let line = text.lines().find(|line| line.contains("axi_read")).unwrap();
    let time: String = line.split_whitespace().take(2).collect();
    assert!(time.parse::<norbench_model::Picos>().unwrap().0 > 0, "{line}");
}

#[test]
fn shards_merge_into_the_whole_run_and_none_may_be_missing() {
    let wrong = PROGRAM_A_WORD.replace("1234 FFFF", "1235");
    let contention =
        "part M58LT128KSB\npin dq 0\npin ce_n low\npin oe_n low\nwait 1us\nexpect wait low\n";
    let desk = Desk::with(&[("a.nor", PROGRAM_A_WORD), ("b.nor", &wrong), ("c.nor", contention)]);
    let norbench = |arguments: &str| desk.shell(&format!("\"$NORBENCH\" {arguments}"));
    desk.run(". --seed 5..7 --json whole.json", 1, &["3 passed, 6 failed"]);
    for shard in 1..=4 {
        norbench(&format!("run . --seed 5..7 --shard {shard}/4 --json {shard}.json"));
    }
    let (code, text) = norbench("merge 4.json 2.json 1.json 3.json --json merged.json");
    assert_eq!((code, text.lines().last()), (1, Some("3 passed, 6 failed")));
    let json = |name| serde_json::from_str::<Value>(&desk.read(name)).unwrap();
    for key in ["result", "tests", "violations", "warnings", "unverified"] {
        assert_eq!(json("merged.json")[key], json("whole.json")[key], "{key}");
    }

    norbench("run . --seed 6..8 --shard 4/4 --json seeds.json");
    for (arguments, cause) in [
        ("merge 1.json 3.json", "missing shards: 2/4, 4/4"),
        ("merge 1.json 2.json 3.json 3.json", "3/4 is given twice"),
        ("merge 1.json 2.json 3.json seeds.json", "differ from 1.json"),
        ("merge a.nor", "a.nor:1: no report"),
        ("run . --shard 0/4", "from 1 to N"),
        ("run . --shard 4/4", "has no test"),
    ] {
        let (code, text) = norbench(arguments);
        assert_eq!(code, 2, "{text}");
        assert_says(&text, &[cause]);
    }
}
