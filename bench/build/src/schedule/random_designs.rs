//! Seeded random designs, each run by Verilator's `eval` and by the quick one, which must agree.

use std::path::Path;
use std::process::Command;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Schedule;
use super::tests::has_shortcuts;
use crate::compile::generated_files;
use crate::ports;
use crate::verilator::Verilator;

const WIDTHS: [u32; 6] = [1, 5, 16, 27, 64, 90];
const BLOCKS: usize = 8;
const REGISTERS_IN_A_BLOCK: usize = 4;
const REGISTERS: usize = BLOCKS * REGISTERS_IN_A_BLOCK;

/// What the blocks of each design wait for: only inputs, and then registers too.
const EVENTS: [&[&str]; 2] = [
    &["posedge clk", "posedge clk", "negedge clk", "posedge clk or posedge other", "posedge other"],
    &["posedge clk", "posedge clk", "posedge divided", "negedge clk or negedge divided"],
];

/// Compares two models of one design, and returns how often their output changed, or -1.
const COMPARE: &str = "
template <class Top, class Quick> int compare(Quick quick) {
    Top plain, ours;
    ours.eval(), plain.eval();
    int changes = 0;
    for (int step = 0; step < 5000; ++step) {
        const auto last = plain.sum;
        const bool is_settled = rand() % 2;
        if (!is_settled) ours.d = plain.d = rand(), ours.other = plain.other = rand() % 2;
        if (rand() % 4) ours.clk = plain.clk ^= 1;
        plain.eval();
        const bool has_written = quick(ours.rootp, is_settled);
        if (plain.sum != ours.sum || (plain.sum != last && is_settled && !has_written)) return -1;
        changes += plain.sum != last;
    }
    return changes;
}
double sc_time_stamp() { return 0; }
";

fn value(dice: &mut ChaCha8Rng) -> String {
    let [a, b] = [(); 2].map(|()| dice.random_range(0..REGISTERS));
    match dice.random_range(0..5) {
        0 => format!("r{a}"),
        1 => format!("r{a} + r{b} + 1"),
        2 => format!("r{a} ^ d"),
        3 => format!("memory[r{a}[0]] - r{b}"),
        _ => "mixed".into(),
    }
}

fn statement(dice: &mut ChaCha8Rng, block: usize, depth: u32) -> String {
    let own = block * REGISTERS_IN_A_BLOCK + dice.random_range(0..REGISTERS_IN_A_BLOCK);
    match dice.random_range(0..if depth == 0 { 4 } else { 7 }) {
        0 | 1 => format!("r{own} <= {};", value(dice)),
        2 => format!("r{own}[0] <= {};", value(dice)),
        3 => format!("r{own} <= {};", dice.random_range(0..3)),
        _ => {
            let [a, b, c] = [(); 3].map(|()| statement(dice, block, depth - 1));
            format!("if (^({})) begin {a} {b} end else begin {c} end", value(dice))
        }
    }
}

fn design(dice: &mut ChaCha8Rng, events: &[&str]) -> String {
    let mut text = "module top(input clk, other, input [30:0] d, output logic [63:0] sum);
        logic divided = 0;
        logic [7:0] memory[2];
        always @(posedge clk) divided <= !divided;\n"
        .to_owned();
    for register in 0..REGISTERS {
        text += &format!("logic [{}:0] r{register};\n", WIDTHS.choose(dice).unwrap() - 1);
    }
    text += "wire [40:0] mixed = r1 * 3 + r9 + d;\nalways @(posedge clk) memory[d[0]] <= r5;\n";
    for block in 0..BLOCKS {
        let body = [(); 8].map(|()| statement(dice, block, 2)).join("\n");
        text += &format!("always @({}) begin\n{body}\nend\n", events[block % events.len()]);
    }
    let terms = Vec::from_iter((0..REGISTERS).map(|at| format!("r{at} * {}", 2 * at + 1)));
    text + &format!("assign sum = {};\nendmodule\n", terms.join(" + "))
}

/// Returns the design's C++, with a function `quick_<class>`.
fn verilate(folder: &Path, class: &str, design: &str) -> String {
    let (top, out) = (folder.join(format!("{class}.sv")), folder.join(class));
    std::fs::write(&top, design).unwrap();
    let arguments = [top.into(), "--no-trace".into(), "-Wno-lint".into()];
    Verilator::find().unwrap().generate(&out, class, &arguments).unwrap();
    let ports = ports::parse(&std::fs::read_to_string(out.join(format!("{class}.h"))).unwrap());
    let schedule = Schedule::plan(&out, class, &ports.unwrap()).unwrap();
    assert!(schedule.pure_clock("clk").is_some());
    let eval = schedule.quick_eval.unwrap();
    assert!(eval.matches("before.").count() > 50, "too little was rewritten for a fair test");
    let sources = generated_files(&out).unwrap().into_iter();
    let sources = sources.filter(|path| path.extension().is_some_and(|ending| ending == "cpp"));
    let includes = String::from_iter(sources.map(|path| format!("#include {path:?}\n")));
    format!(
        "#undef VL_PCH_INCLUDED\n{includes}template <class Root>\n\
         bool quick_{class}(Root* vlSelf, bool is_settled) {{\n{eval}}}\n"
    )
}

#[test]
fn the_quick_eval_agrees_with_verilators_at_every_step() {
    if !has_shortcuts() {
        return;
    }
    let (folder, mut dice) = (tempfile::tempdir().unwrap(), ChaCha8Rng::seed_from_u64(1));
    let runtime = ["verilated", "verilated_threads"];
    let mut program = String::from_iter(runtime.map(|name| format!("#include \"{name}.cpp\"\n")));
    let mut main = String::new();
    for (index, events) in EVENTS.iter().cycle().take(4).enumerate() {
        let class = format!("V{index}");
        program += &verilate(folder.path(), &class, &design(&mut dice, events));
        main += &format!("printf(\"%d \", compare<{class}>(quick_{class}<{class}___024root>));\n");
    }
    let (source, binary) = (folder.path().join("main.cpp"), folder.path().join("main"));
    std::fs::write(&source, format!("{program}{COMPARE}int main() {{\n{main}}}\n")).unwrap();
    let include = Verilator::find().unwrap().root.join("include");
    let mut compile = Command::new("c++");
    compile.args(["-std=c++17", "-w", "-pthread", "-I"]).arg(&include).arg("-I");
    compile.arg(include.join("vltstd")).arg(source).arg("-o").arg(&binary);
    assert!(compile.status().unwrap().success());

    let printed = String::from_utf8(Command::new(binary).output().unwrap().stdout).unwrap();
    let changes = Vec::from_iter(printed.split_whitespace().map(|it| it.parse::<i32>().unwrap()));
    assert!(changes.len() == 4 && changes.iter().all(|count| *count > 1000), "{changes:?}");
}
