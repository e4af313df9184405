//! The Tcl hook, in a tree whose `make gate-check` passes only for one part.

use std::fs;
use std::process::Command;

/// Sources the hook after `prelude`, and says whether the build would have gone on.
fn goes_on(prelude: &str) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().join("my [exit] $project {1");
    let hook = root.join("ci/hooks/gate.tcl");
    fs::create_dir_all(hook.parent().unwrap()).unwrap();
    fs::write(&hook, include_str!("../../hooks/gate.tcl")).unwrap();
    let recipe = "@echo a warning >&2; test \"$$PART\" = 'my part' && test -z \"$$PYTHONHOME\"";
    fs::write(root.join("Makefile"), format!("gate-check:\n\t{recipe}\n")).unwrap();
    let script = folder.path().join("flow.tcl");
    fs::write(&script, format!("{prelude}\nsource $env(HOOK)\nputs synthesizing\n")).unwrap();

    let mut tclsh = Command::new("tclsh");
    tclsh.arg(script).env("HOOK", hook).env("PYTHONHOME", "/vendor").env_remove("PART");
    let output = tclsh.output().expect("tclsh is missing: `make test` installs it");
    let went_on = String::from_utf8_lossy(&output.stdout).contains("synthesizing");
    assert_eq!(went_on, output.status.success());
    assert!(went_on || String::from_utf8_lossy(&output.stderr).starts_with("norbench: "));
    went_on
}

#[test]
fn the_build_goes_on_only_after_a_pass() {
    assert!(goes_on("set norbench_settings {{PART=my part}}"));
    assert!(goes_on("set env(PART) {my part}"));
    assert!(!goes_on("set norbench_settings {PART=another}"));
    assert!(!goes_on(""));
}

#[test]
fn a_setting_cannot_become_the_command() {
    assert!(!goes_on("set norbench_settings {true}"));
}
