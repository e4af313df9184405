//! Synthesis, and place and route, of the design in `rtl/boards/`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use norbench_model::{CommandSet, Width};
use serde_json::{Value, json};

use crate::results::Evidence;
use crate::settings::Settings;
use crate::tools::{self, Tool};
use crate::{WORK, sources};

pub(crate) const TOP: &str = "rtl/boards/ulx3s.sv";
pub(crate) const DEVICE: &str = "LFE5U-25F-6BG381";
const DEVICE_FLAGS: [&str; 5] = ["--25k", "--package", "CABGA381", "--speed", "6"];
const CONSTRAINTS: &str = "rtl/boards/ulx3s.lpf";
const OSCILLATOR_MHZ: &str = "25";
const ADDRESS_BITS: u32 = 24;

/// Placement is a random search, so a design that misses the clock gets these many tries.
const PLACEMENTS: u32 = 3;

/// Yosys commands that fail if a process has left a latch.
pub(super) const NO_LATCHES: &str = "proc; select -assert-none t:$*latch* t:$sr";

pub(crate) fn file(name: &str) -> PathBuf {
    Path::new(WORK).join("fpga").join(name)
}

pub(super) fn yosys(script: &str, base: &Path) -> Result<()> {
    let path = base.with_extension("ys");
    tools::write(&path, script)?;
    tools::run(Tool::Yosys.command().arg("-s").arg(&path), &base.with_extension("log")).map(drop)
}

pub(super) fn words(paths: &[PathBuf]) -> String {
    paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(" ")
}

pub(super) fn synthesize(settings: &Settings) -> Result<Evidence> {
    let part = &settings.part;
    let size_bits = part.size_bytes().next_power_of_two().ilog2();
    ensure!(size_bits <= ADDRESS_BITS, "{TOP} has address pins for 16 MiB, and {part} is larger");
    tools::fresh_folder(&file(""))?;
    let mhz = make_pll(settings.clock_mhz)?;

    let mut files =
        [sources::listed(sources::CONTROLLER)?, sources::listed(sources::CONSOLE)?].concat();
    files.extend([file("pll.v"), TOP.into()]);
    let script = format!(
        "read_verilog -sv -defer {}\n\
         chparam -set ClockHz {:.0} -set Amd {} -set X8 {} -set Muxed {} -set SizeBits {size_bits} \
           $abstract\\ulx3s\n\
         synth_ecp5 -top ulx3s -run :coarse\n\
         {NO_LATCHES}\n\
         synth_ecp5 -nowidelut -run coarse:\n\
         check -assert\n\
         tee -q -o {} stat -json\n\
         write_json {}\n",
        words(&files),
        mhz * 1e6,
        u8::from(part.command_set() == CommandSet::Amd),
        u8::from(part.width() == Width::X8),
        u8::from(part.is_multiplexed()),
        file("cells.json").display(),
        file("netlist.json").display(),
    );
    yosys(&script, &file("synthesis"))?;

    let statistics: Value = serde_json::from_str(&tools::read(&file("cells.json"))?)?;
    let cells = statistics["design"]["num_cells"].as_u64().context("Yosys counted no cells")?;
    Ok(Evidence {
        checks: cells as usize,
        summary: format!("{cells} cells for the {part}; no latch, loop or second driver"),
        figures: json!({ "cells": statistics["design"]["num_cells_by_type"], "pll_mhz": mhz }),
    })
}

/// Writes the PLL that comes nearest to `mhz`, and returns its frequency.
fn make_pll(mhz: f64) -> Result<f64> {
    let mut ecppll = Tool::Ecppll.command();
    ecppll.args(["-n", "pll", "-i", OSCILLATOR_MHZ, "-o", &mhz.to_string(), "-f"]);
    let output = tools::run(ecppll.arg(file("pll.v")), &file("pll.log"))?;
    let line = output.lines().find_map(|line| line.strip_prefix("clkout0 frequency:"));
    let number = line.and_then(|line| line.split_whitespace().next()?.parse().ok());
    number.context("ecppll did not give its frequency")
}

pub(super) fn route(settings: &Settings) -> Result<Evidence> {
    let mut best = 0.0_f64;
    for seed in 1..=PLACEMENTS {
        let report = place_and_route(seed)?;
        let (achieved, wanted) = clock(&report)?;
        let wanted = wanted.max(settings.clock_mhz);
        best = best.max(achieved);
        if achieved < wanted {
            continue;
        }
        std::fs::rename(file("attempt.config"), file("routed.config"))?;
        let used = |kind: &str| report["utilization"][kind]["used"].as_u64().unwrap_or(0);
        let (luts, registers, rams) = (used("TRELLIS_COMB"), used("TRELLIS_FF"), used("DP16KD"));
        return Ok(Evidence {
            checks: luts as usize,
            summary: format!(
                "{achieved:.1} MHz, for {wanted:.1}; {luts} LUT4, {registers} registers, {rams} \
                 block RAMs"
            ),
            figures: json!({
                "device": DEVICE, "mhz": achieved, "wanted_mhz": wanted, "seed": seed,
                "luts": luts, "registers": registers, "block_rams": rams,
                "routed_sha256": sources::sha256(std::fs::read(file("routed.config"))?),
            }),
        });
    }
    anyhow::bail!(
        "the best of {PLACEMENTS} placements reaches {best:.1} MHz, short of {}: see {}",
        settings.clock_mhz,
        file("routing.log").display()
    )
}

fn place_and_route(seed: u32) -> Result<Value> {
    tools::remove_file(&file("report.json"))?;
    let mut nextpnr = Tool::Nextpnr.command();
    nextpnr.args(DEVICE_FLAGS).args(["--lpf", CONSTRAINTS, "--seed", &seed.to_string()]);
    nextpnr.arg("--json").arg(file("netlist.json")).arg("--textcfg").arg(file("attempt.config"));
    nextpnr.arg("--report").arg(file("report.json")).arg("--timing-allow-fail");
    tools::run(&mut nextpnr, &file("routing.log"))?;
    Ok(serde_json::from_str(&tools::read(&file("report.json"))?)?)
}

/// What the one clock achieves, and what the PLL gives it, in MHz.
fn clock(report: &Value) -> Result<(f64, f64)> {
    let clocks: Vec<_> =
        report["fmax"].as_object().into_iter().flat_map(|it| it.values()).collect();
    ensure!(clocks.len() == 1, "nextpnr timed {} clocks, and the design has one", clocks.len());
    let figure = |key: &str| clocks[0][key].as_f64().context("nextpnr's report lacks a frequency");
    Ok((figure("achieved")?, figure("constraint")?))
}
