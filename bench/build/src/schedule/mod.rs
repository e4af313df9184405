//! Finds, in the C++ that Verilator wrote, what an edge of a clock need not do.
//!
//! Verilator's `eval` works out all that follows from the inputs, and then looks for edges until
//! there are no more. If only registers read the inputs that have changed, the first half is idle;
//! and if nothing waits for the falling edge, so is the second. Code in a form that is not known here
//! gets no shortcut, and is only slower for it.

mod generated;
#[cfg(test)]
mod random_designs;
mod shadows;

use std::collections::BTreeSet;
use std::path::Path;

use self::generated::{Code, members, tokens};
use crate::error::{self, Error};
use crate::ports::Port;

/// These begin the two halves of `eval`.
const INPUT_LOOP: &str = "while (__VicoContinue)";
const EDGE_LOOP: &str = "    while (__VnbaContinue) {\n";
/// All that the second may call, if it is to be replaced.
const EDGE_STEPS: [&str; 5] =
    ["eval_triggers__act", "eval_act", "eval_nba", "eval_phase__act", "eval_phase__nba"];
const WROTE_OUTPUT: &str = "has_written = true;\n";

/// An input that the design reads only to find its edges.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct PureClock {
    /// The member in which Verilator keeps the level that it last saw.
    pub(crate) last_level: String,
    pub(crate) has_falling_logic: bool,
}

pub(crate) struct Schedule {
    code: Code,
    /// The members that anything but clocked logic uses.
    unclocked: BTreeSet<String>,
    /// The body of `Layout::quick_eval`.
    pub(crate) quick_eval: Option<String>,
}

impl Schedule {
    /// Also reorders the members in the top module's header, as `quick_eval` needs them.
    pub(crate) fn plan(folder: &Path, class: &str, ports: &[Port]) -> Result<Self, Error> {
        let code = Code::read(folder, class)?;
        let clocked = code.prefix() + "nba_";
        let others = code.functions().filter(|(name, _)| !name.starts_with(&clocked));
        let unclocked = others.flat_map(|(_, body)| names(body)).map(String::from).collect();
        let mut quick_eval = code
            .body("eval")
            .filter(|body| body.contains(EDGE_LOOP))
            .map(|body| body.replace(INPUT_LOOP, &format!("if (!is_settled) {INPUT_LOOP}")));
        if let Some(eval) = &mut quick_eval {
            let body = match plain_edge_loop(&code, eval).zip(code.body("eval_triggers__act")) {
                Some((edge_loop, triggers)) => {
                    let header = folder.join(format!("{class}___024root.h"));
                    let logic = clocked_logic(&code, &header, ports)?;
                    eval.replace(edge_loop, &short_edge_loop(triggers, &logic, ports))
                }
                None => format!("{eval}{WROTE_OUTPUT}"),
            };
            *eval = format!("bool has_written = false;\n{body}return has_written;\n");
        }
        Ok(Self { code, unclocked, quick_eval })
    }

    /// Whether this input can act, or this output change, with no edge of a clock.
    pub(crate) fn is_unclocked(&self, member: &str) -> bool {
        self.unclocked.contains(member)
    }

    pub(crate) fn pure_clock(&self, member: &str) -> Option<PureClock> {
        self.quick_eval.as_ref()?;
        let statements = self.code.functions().flat_map(|(_, body)| body.split(';'));
        let uses = statements.filter(|statement| statement.contains(member)).map(names);
        let uses: Vec<_> = uses.filter(|tokens| tokens.contains(&member)).collect();
        let last_level = uses.iter().find_map(|tokens| match tokens[..] {
            [last, "=", clock] if clock == member && last.starts_with("__Vtrig") => Some(last),
            _ => None,
        })?;
        let (rising, falling) = ([member, "&", "~", last_level], ["~", member, "&", last_level]);
        let mut has_falling_logic = false;
        for tokens in uses.iter().filter(|tokens| **tokens != [last_level, "=", member]) {
            let count = |form: &[&str]| tokens.windows(form.len()).filter(|it| *it == form).count();
            has_falling_logic |= count(&falling) != 0;
            if count(&rising) + count(&falling) != count(&[member]) {
                return None;
            }
        }
        Some(PureClock { last_level: last_level.to_owned(), has_falling_logic })
    }
}

/// Names and operators, without brackets, casts and the way to the top module.
fn names(code: &str) -> Vec<&str> {
    let bare = tokens(code).into_iter().map(|token| token.trim().trim_start_matches("vlSelf->"));
    bare.filter(|token| !["", "(", ")", "IData"].contains(token)).collect()
}

/// The second half of `eval`, if it does nothing but find edges and run their logic.
fn plain_edge_loop<'a>(code: &Code, eval: &'a str) -> Option<&'a str> {
    let from = &eval[eval.find(EDGE_LOOP)?..];
    let edge_loop = &from[..from.find("\n    }\n")? + "\n    }\n".len()];
    let prefix = code.prefix();
    let mut calls = names(edge_loop).into_iter().filter_map(|name| name.strip_prefix(&prefix));
    let is_plain = calls.all(|call| EDGE_STEPS.contains(&call))
        && code.body("eval_act")?.lines().all(|line| line.contains("vlSymsp VL_ATTR_UNUSED"));
    is_plain.then_some(edge_loop)
}

/// Where every edge is an input's, the logic cannot make another, and one round is enough.
fn short_edge_loop(triggers: &str, logic: &str, ports: &[Port]) -> String {
    let is_outer = |name: &str| {
        name == "vlSymsp"
            || ["__VactTriggered", "__Vtrig"].iter().any(|start| name.starts_with(start))
            || ports.iter().any(|port| port.is_input() && port.member == name)
    };
    let makes_edges = triggers.contains("vlSymsp->") || !members(triggers).all(is_outer);
    include_str!("../../cpp/edge_loop.h.in")
        .replace("@MAKES_EDGES@", &makes_edges.to_string())
        .replace("@TRIGGERS@", triggers)
        .replace("@LOGIC@", logic)
}

/// What runs for the edges in `__VactTriggered`.
fn clocked_logic(code: &Code, header: &Path, ports: &[Port]) -> Result<String, Error> {
    let prefix = code.prefix();
    let outputs = ports.iter().filter(|port| !port.is_input());
    let outputs = BTreeSet::from_iter(outputs.map(|port| port.member.as_str()));
    let mut logic = String::new();
    for (index, line) in code.body("eval_nba").unwrap_or_default().lines().enumerate() {
        let call = line.trim().strip_prefix(&prefix).and_then(|it| it.strip_suffix("(vlSelf);"));
        let body = call.and_then(|name| code.body(name));
        if members(body.unwrap_or(line)).any(|member| outputs.contains(member)) {
            logic += WROTE_OUTPUT;
        }
        match body {
            Some(body) => {
                let own_labels = body.replace("__Vlabel", &format!("__Vlabel{index}_"));
                logic.extend(["{\n", &own_labels, "}\n"]);
            }
            None => logic.extend([line, "\n"]),
        }
    }
    if is_closed(&logic)
        && let Some(unshadowed) = shadows::remove(&logic, &error::read(header)?)
    {
        error::write(header, &unshadowed.header)?;
        let logic = unshadowed.logic.replace("vlSymsp->_vm_contextp__->assertOn()", "true");
        return Ok(logic.replace("vlSelf->__VnbaTriggered", "vlSelf->__VactTriggered"));
    }
    Ok(format!(
        "vlSelf->__VnbaTriggered = vlSelf->__VactTriggered;\n{prefix}eval_nba(vlSelf);\n\
         vlSelf->__VnbaTriggered.clear();\n{WROTE_OUTPUT}"
    ))
}

/// Whether the logic calls nothing that could look at the design's registers.
fn is_closed(logic: &str) -> bool {
    let bare = Vec::from_iter(tokens(logic).into_iter().map(str::trim_end));
    let hands_out = |pair: &[&str]| matches!(pair, ["vlSelf" | "vlSymsp", ")" | ","]);
    !bare.windows(2).any(hands_out) && !logic.contains("vlSymsp->TOP") && !logic.contains("__Vdpi")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verilator::Verilator;

    fn plan(body: &str) -> Schedule {
        let folder = tempfile::tempdir().unwrap();
        let (top, out) = (folder.path().join("top.sv"), folder.path().join("out"));
        let ports = "input clk, clk2, rst_n, d, output logic q, r";
        std::fs::write(&top, format!("module top({ports});\n{body}\nendmodule\n")).unwrap();
        Verilator::find().unwrap().generate(&out, "Vtop", &[top.into()]).unwrap();
        let ports = crate::ports::parse(&error::read(&out.join("Vtop.h")).unwrap()).unwrap();
        Schedule::plan(&out, "Vtop", &ports).unwrap()
    }

    /// Whether `clk` is a pure clock in a module with this body, and if so whether it falls too.
    fn falls(body: &str) -> Option<bool> {
        plan(body).pure_clock("clk").map(|clock| clock.has_falling_logic)
    }

    /// Later versions leave out idle input logic by themselves, in a form of their own.
    pub(super) fn has_shortcuts() -> bool {
        Verilator::find().unwrap().version.as_str() < "Verilator 5.030"
    }

    const REGISTER: &str = "always @(posedge clk or negedge rst_n) q <= rst_n ? d : 0;";

    #[test]
    fn a_clock_that_is_read_for_more_than_its_edges_gets_no_shortcut() {
        for other in [
            "assign r = clk;",
            "assign r = clk & ~d;",
            "always_latch if (!clk) r = d;",
            "always @(posedge clk2) r <= clk;",
            "always @(posedge clk or negedge clk) r <= d;",
            "wire gated = clk & d; always @(posedge gated) r <= !r;",
            "wire other = !clk; always @(posedge other) r <= d;",
        ] {
            assert_ne!(falls(&format!("{REGISTER} {other}")), Some(false), "{other}");
        }
        assert_eq!(falls(&format!("{REGISTER} assign r = clk;")), None);
    }

    #[test]
    fn a_clock_that_is_read_only_for_its_edges_gets_one() {
        if has_shortcuts() {
            assert_eq!(falls(&format!("{REGISTER} assign r = d & clk2;")), Some(false));
            assert_eq!(falls(&format!("{REGISTER} always @(negedge clk) r <= q;")), Some(true));
        }
    }

    #[test]
    fn only_an_input_that_registers_alone_read_may_wait_for_an_edge() {
        let schedule = plan(&format!("{REGISTER} assign r = q ^ clk2;"));
        assert!(schedule.is_unclocked("rst_n") && schedule.is_unclocked("clk2"));
        assert!(!has_shortcuts() || !schedule.is_unclocked("d"));
    }

    #[test]
    fn logic_that_makes_edges_or_calls_out_keeps_what_it_needs() {
        let swap = "always @(posedge clk) begin q <= r ^ d; r <= q; end";
        let has = |rest: &str, text| {
            plan(&format!("{swap} {rest}")).quick_eval.is_some_and(|eval| eval.contains(text))
        };
        if has_shortcuts() {
            assert!(has("", "before.") && has("", "makes_edges = false"));
            assert!(has("always @(posedge q) $display(r);", "makes_edges = true"));
        }
        let import = "import \"DPI-C\" context function void look(); always @(posedge clk) look();";
        assert!(!has(import, "before."));
    }
}
