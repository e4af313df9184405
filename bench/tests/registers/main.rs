//! Keeps the SystemVerilog, Rust, C and documentation views of the register map in step with
//! `rtl/registers.toml`. With `UPDATE=1` in the environment it rewrites them.

mod map;
mod views;

use std::{env, fs, path::Path};

use map::Map;

fn check(file: &str, view: fn(&Map) -> String) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let source = fs::read_to_string(root.join("rtl/registers.toml")).unwrap();
    let expected = view(&Map::parse(&source).unwrap());
    let path = root.join(file);
    let found = fs::read_to_string(&path).unwrap_or_default();
    if found.replace("\r\n", "\n") != expected {
        assert!(
            env::var_os("UPDATE").is_some(),
            "{file} differs from rtl/registers.toml; rewrite it with `{}`",
            views::UPDATE
        );
        fs::write(path, expected).unwrap();
    }
}

#[test]
fn systemverilog_view_is_current() {
    check("rtl/nor_regs_pkg.sv", views::systemverilog);
}

#[test]
fn rust_view_is_current() {
    check("bench/driver/src/registers.rs", views::rust);
}

#[test]
fn c_view_is_current() {
    check("rtl/nor_ctrl.h", views::c);
}

#[test]
fn documentation_is_current() {
    check("docs/registers.md", views::markdown);
}

#[test]
fn impossible_fields_are_refused() {
    for (field, cause) in [
        ("bits = 33", "R is wider than 32 bits"),
        ("bits = 2, reset = 4", "R.F cannot hold 4"),
        ("bits = 2, values = 'V'", "R.F names unknown values V"),
    ] {
        let source = format!(
            "values = []\n[[register]]\nname = 'R'\naccess = 'rw'\nabout = ''\n\
             fields = [{{ name = 'F', about = '', {field} }}]"
        );
        assert_eq!(Map::parse(&source).err().unwrap().to_string(), cause);
    }
}
