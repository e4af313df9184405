//! The arcs of each state machine, read from its source, and cover points for them.

use std::collections::BTreeSet;

use super::probes::Probes;
use crate::sv::{Kind, Source, Statement};

/// A register of an enum that its own module declares.
struct Machine<'a> {
    kind: &'a str,
    register: &'a str,
    states: Vec<&'a str>,
}

pub(super) fn add_probes(source: &Source, probes: &mut Probes) {
    for machine in machines(source) {
        let Machine { kind, register, .. } = machine;
        let (was, ran) = (format!("probe_was_{register}"), format!("probe_ran_{register}"));
        probes.declare(&format!("{kind} {was}; logic {ran};"));
        probes.declare(&format!("always_ff @(posedge clk_i) {was} <= {register};"));
        probes.declare(&format!("always_ff @(posedge clk_i) {ran} <= rst_ni;"));

        let moved = format!("{ran} && {was} != {register}");
        let mut known = Vec::new();
        for (from, to) in machine.arcs(source) {
            let taken = format!("{was} == {from} && {register} == {to}");
            let name = format!("arc {} {from} -> {to}", source.name);
            probes.cover(name, &format!("{moved} && {taken}"));
            known.push(format!(" && !({taken})"));
        }
        // If this reading of the source has missed an arc, the simulation says so.
        probes.forbid(&format!("{moved}{}", known.concat()), "the gate does not know this arc");
    }
}

fn machines(source: &Source) -> Vec<Machine<'_>> {
    let find = |from: usize, word: &str| (from..source.len()).find(|&at| source.word(at) == word);
    let mut machines = Vec::new();
    for start in (0..source.len()).filter(|&at| source.word(at) == "enum") {
        let (Some(open), Some(close)) = (find(start, "{"), find(start, "}")) else { continue };
        let is_name = |&at: &usize| matches!(source.word(at - 1), "{" | ",");
        let states: Vec<_> = (open + 1..close).filter(is_name).map(|at| source.word(at)).collect();
        let kind = source.word(close + 1);
        let uses = (close + 2..source.len()).filter(|&at| source.word(at) == kind);
        let registers = uses.map(|at| source.word(at + 1)).filter(|name| name.ends_with("_q"));
        machines.extend(registers.map(|register| Machine {
            kind,
            register,
            states: states.clone(),
        }));
    }
    machines
}

impl<'a> Machine<'a> {
    /// From each arm of `case (register)` to each state that the arm can assign.
    fn arcs(&self, source: &'a Source) -> BTreeSet<(&'a str, &'a str)> {
        let mut arcs = BTreeSet::new();
        for statement in &source.statements {
            let is_ours = |(selector, _): &&(std::ops::Range<usize>, _)| {
                source.words(selector.clone()).eq([self.register])
            };
            let Some((_, labels)) = statement.arms.iter().find(is_ours) else { continue };
            for from in source.words(labels.clone()).filter(|word| self.states.contains(word)) {
                let targets = self.targets(source, statement).into_iter();
                arcs.extend(targets.filter(|&to| to != from).map(|to| (from, to)));
            }
        }
        arcs
    }

    fn targets(&self, source: &'a Source, statement: &Statement) -> Vec<&'a str> {
        let target = source.word(statement.target.start);
        match statement.kind {
            Kind::Register if target == self.register => {
                let is_state = |&at: &usize| {
                    self.states.contains(&source.word(at)) && source.word(at - 1) != "::"
                };
                statement.value.clone().filter(is_state).map(|at| source.word(at)).collect()
            }
            Kind::Call => (source.statements.iter())
                .filter(|inner| inner.routine.as_deref() == Some(target))
                .flat_map(|inner| self.targets(source, inner))
                .collect(),
            _ => Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arcs_follow_choices_and_tasks_but_not_reset() {
        let text = "typedef enum logic [1:0] {A, B, C} s_e; s_e s_q;
            task automatic stop; s_q <= A; endtask
            always_ff @(posedge clk_i) begin
              case (s_q)
                A: s_q <= x ? B : A;
                B, C: if (y) stop(); else s_q <= C;
                default: s_q <= B;
              endcase
              if (!rst_ni) s_q <= A;
            end";
        let source = Source::parse("m.sv", text).unwrap();
        let arcs: Vec<_> = machines(&source)[0].arcs(&source).into_iter().collect();
        assert_eq!(arcs, [("A", "B"), ("B", "A"), ("B", "C"), ("C", "A")]);
    }
}
