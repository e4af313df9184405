//! `make perf`: the harness beside a bare C++ loop on the same RTL.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use norbench::{Bench, controller};
use norbench_driver::registers::{burst, command, command_code, flash_config, read_timing};
use norbench_formats::report::Outcome;
use norbench_model::{ByteAddr, CommandSet, Part};
use norbench_sim::{Setup, run_test};

const PARTS: [&str; 2] = ["M58LT128KSB-70", "MT28EW128ABAH-70"];
const RUNS: usize = 5;
const READ_KIB: usize = 1024;

fn main() -> Result<()> {
    let bare = build_bare_loop()?;
    println!("Medians of {RUNS} runs.\n");
    println!(
        "{:<18}{:>16}{:>16}{:>8}{:>14}",
        "Part", "harness", "bare C++", "share", "block erase"
    );
    for spec in PARTS {
        let part = Part::find(spec)?;
        let mut runs = [const { Vec::new() }; 3];
        for _ in 0..RUNS {
            let (rate, registers) = read_rate(&part)?;
            let figures = [rate, bare_rate(&bare, &part, &registers)?, erase_seconds(&part)?];
            runs.iter_mut().zip(figures).for_each(|(run, figure)| run.push(figure));
        }
        let [harness, bare, erase] = runs.map(median);
        println!(
            "{spec:<18}{:>7.2} M clock/s{:>6.2} M clock/s{:>8.2}{:>11.2} ms",
            harness / 1e6,
            bare / 1e6,
            harness / bare,
            erase * 1e3
        );
    }
    Ok(())
}

fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

/// Runs `work` on the controller with every check on, and returns what it measured.
fn measure<T>(part: &Part, work: impl AsyncFn(&Bench) -> Result<T>) -> Result<T> {
    let figure = RefCell::new(None);
    let report =
        run_test("perf", &Setup::new(part.clone()), &controller::wiring(part), async |b| {
            figure.replace(Some(work(&Bench::attach(b).await?).await?));
            Ok(())
        });
    ensure!(report.outcome() == Outcome::Pass, "{report}");
    figure.into_inner().context("the run measured nothing")
}

/// Clocks a second on back-to-back reads, and the registers that set their pace.
fn read_rate(part: &Part) -> Result<(f64, Vec<(u32, u32)>)> {
    measure(part, async |bench| {
        let contents = bench.random_bytes(READ_KIB * 1024);
        bench.flash().load(ByteAddr(0), &contents)?;
        let (clocks, started) = (bench.cycles(), Instant::now());
        let read = bench.window().read(0, contents.len()).await?;
        let rate = (bench.cycles() - clocks) as f64 / started.elapsed().as_secs_f64();
        ensure!(read == contents, "the read gave other data");

        let mut registers = Vec::new();
        for offset in [read_timing::OFFSET, burst::OFFSET, flash_config::OFFSET] {
            registers.push((offset, bench.registers().read(offset.into()).await?));
        }
        Ok((rate, registers))
    })
}

/// The wall time of erasing one full main block, at the datasheet's typical time.
fn erase_seconds(part: &Part) -> Result<f64> {
    measure(part, async |bench| {
        let block = part.block_at(ByteAddr(1 << 20)).context("the part is too small")?;
        let range = block.start.0..block.start.0 + block.size;
        bench.flash().load(block.start, &bench.random_bytes(range.len()))?;
        bench.driver().unlock(range.clone()).await?;
        let started = Instant::now();
        bench.driver().erase(range).await?;
        Ok(started.elapsed().as_secs_f64())
    })
}

fn build_bare_loop() -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bare");
    let options = "--cc --exe --build -j 2 -O3 -Wno-fatal --top-module nor_ctrl -GAddrBits=28";
    output(
        Command::new(std::env::var_os("VERILATOR").unwrap_or_else(|| "verilator".into()))
            .args(options.split(' '))
            .args(["-MAKEFLAGS", "OPT_FAST=-O2 OPT_GLOBAL=-O2", "-F", "rtl/nor_ctrl.f", "--Mdir"])
            .arg(&folder)
            .arg(std::path::absolute("bench/perf/bare.cpp")?),
    )?;
    Ok(folder.join("Vnor_ctrl"))
}

fn bare_rate(program: &Path, part: &Part, registers: &[(u32, u32)]) -> Result<f64> {
    let is_amd = part.command_set() == CommandSet::Amd;
    let is_wait_high =
        |&(offset, value)| offset == burst::OFFSET && burst::WAIT_HIGH.get(value) == 1;
    let mut numbers =
        vec![is_amd.into(), (!registers.iter().any(is_wait_high)).into(), READ_KIB as u32];
    numbers.extend(registers.iter().flat_map(|&(offset, value)| [offset, value]));
    if !is_amd {
        numbers.extend([command::OFFSET, command_code::CONFIGURE]);
    }
    let printed = output(Command::new(program).args(numbers.iter().map(u32::to_string)))?;
    let (clocks, seconds) = printed.trim().split_once(' ').context("no figures were printed")?;
    Ok(clocks.parse::<f64>()? / seconds.parse::<f64>()?)
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}
