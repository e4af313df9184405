//! Builds the controller with Verilator, and lists the vectors that the program carries.

use std::env;
use std::error::Error;
use std::path::Path;

use norbench_build::Rtl;
use walkdir::WalkDir;

fn main() -> Result<(), Box<dyn Error>> {
    // The widest address lets one build serve any part file, up to 2 Gbit.
    Rtl::new("nor_ctrl")
        .file_list("rtl/nor_ctrl.f")
        .parameter("AddrBits", 28)
        .timer("nor_timer", "count_q")
        .build();
    list_vectors()
}

fn list_vectors() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=vectors");
    let mut table = String::from("&[\n");
    for entry in WalkDir::new("vectors").sort_by_file_name() {
        let path = entry?.into_path();
        if path.extension().is_some_and(|extension| extension == "nor") {
            let full_path = std::path::absolute(&path)?;
            table += &format!("    ({path:?}, include_str!({full_path:?})),\n");
        }
    }
    Ok(std::fs::write(Path::new(&env::var("OUT_DIR")?).join("vectors.rs"), table + "]")?)
}
