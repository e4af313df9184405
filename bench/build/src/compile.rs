//! Compiles the Verilated model, the bridge and Verilator's runtime, each only when it changed.

use std::env;
use std::path::{Path, PathBuf};

use crate::digest::digest;
use crate::error::{self, Error};
use crate::verilator::Verilator;

const COMPILER_VARIABLES: [&str; 2] = ["CXX", "CXXFLAGS"];

/// Compiles the design in `folder` with its `bridge`, and tells Cargo to link it.
pub(crate) fn link(
    verilator: &Verilator,
    name: &str,
    folder: &Path,
    bridge: &Path,
    out_dir: &Path,
) -> Result<(), Error> {
    for variable in COMPILER_VARIABLES {
        println!("cargo::rerun-if-env-changed={variable}");
    }
    // Clippy links nothing, and keeps its own OUT_DIR.
    if env::var_os("CLIPPY_ARGS").is_some() {
        return Ok(());
    }

    let generated = generated_files(folder)?;
    let mut design = cxx_build::bridge(bridge);
    design.include(folder);
    // One unit for all that runs each clock lets the compiler inline across Verilator's files.
    // The other runs once, and would take longer to optimise.
    for (unit, slow) in [("fast.cc", false), ("slow.cc", true)] {
        let includes: String = generated
            .iter()
            .filter_map(|path| path.file_name()?.to_str())
            .filter(|file| file.ends_with(".cpp") && file.ends_with("__Slow.cpp") == slow)
            .map(|file| format!("#include \"{file}\"\n"))
            .collect();
        let text = if slow {
            format!("#pragma GCC optimize(\"O0\")\n{includes}")
        } else {
            format!("{includes}#include \"edge.h\"\n")
        };
        error::write(&folder.join(unit), &text)?;
        design.file(folder.join(unit));
    }
    if error::read(&folder.join(format!("V{name}.h")))?.contains("verilated_cov.h") {
        design.file(verilator.root.join("include/verilated_cov.cpp"));
    }
    let inputs = [generated, vec![bridge.to_owned()]].concat();
    archive(verilator, design, &format!("rtl_{name}"), &inputs, out_dir)?;

    let source = out_dir.join("verilated_runtime.cpp");
    error::write(&source, include_str!("../cpp/runtime.cpp"))?;
    let mut runtime = cc::Build::new();
    runtime.file(&source);
    archive(verilator, runtime, "verilated_runtime", &[source], out_dir)?;

    println!("cargo::rustc-link-search=native={}", out_dir.display());
    Ok(())
}

pub(crate) fn generated_files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for entry in folder.read_dir().map_err(error::at(folder))? {
        let path = entry.map_err(error::at(folder))?.path();
        if path.extension().is_some_and(|extension| extension == "cpp" || extension == "h") {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

/// Builds a static library, unless the last one was built from the same `inputs` and settings.
fn archive(
    verilator: &Verilator,
    mut build: cc::Build,
    library: &str,
    inputs: &[PathBuf],
    out_dir: &Path,
) -> Result<(), Error> {
    let include = verilator.root.join("include");
    build.cpp(true).std("c++17").include(&include).include(include.join("vltstd"));
    // Whatever the profile: at -O0 the model runs at an eighth of the speed, and -O2 only takes
    // longer to compile.
    build.opt_level(1).debug(false).warnings(false).cargo_metadata(false);
    // Position-independent code would otherwise keep the model's small functions from inlining.
    build.flag("-fvisibility=hidden");
    build.define("VM_TRACE", "1").define("VL_TIME_CONTEXT", None);

    let compiler = build.try_get_compiler().map_err(|cause| Error::Compile(cause.to_string()))?;
    // The bridge's symbols carry the version of cxx, which its header's folder names.
    let cxx = env::var_os("DEP_CXXBRIDGE1_HEADER");
    let settings = format!("{:?}", (&verilator.version, compiler.path(), compiler.args(), cxx));
    let stamp = digest(&settings, inputs)?;

    let stamp_path = out_dir.join(format!("{library}.stamp"));
    if error::read(&stamp_path).ok().as_ref() != Some(&stamp) {
        error::write(&stamp_path, "unfinished")?;
        build.try_compile(library).map_err(|cause| Error::Compile(cause.to_string()))?;
        error::write(&stamp_path, &stamp)?;
    }
    println!("cargo::rustc-link-lib=static={library}");
    Ok(())
}
