//! Every small fault that can be made in a source, and a source that holds many at once.

use std::collections::HashMap;

use crate::sv::{Kind, Source, Statement};

/// A package that tells the planted sources which fault to have; 0 is none.
pub(super) const SWITCH: &str = r#"package mutant;
  int number = $c32("std::getenv(\"NORBENCH_MUTANT\") ? std::atoi(std::getenv(\"NORBENCH_MUTANT\")) : 0");
endpackage
"#;

const SWAPS: [(&str, &str); 21] = [
    ("&&", "||"),
    ("||", "&&"),
    ("&", "|"),
    ("|", "&"),
    ("^", "|"),
    ("==", "!="),
    ("!=", "=="),
    ("<", "<="),
    ("<=", "<"),
    (">", ">="),
    (">=", ">"),
    ("+", "-"),
    ("-", "+"),
    ("<<", ">>"),
    (">>", "<<"),
    ("!", ""),
    ("~", ""),
    ("1'b0", "1'b1"),
    ("1'b1", "1'b0"),
    ("'0", "'1"),
    ("'1", "'0"),
];

/// Signals that serve the simulator's idle skip alone, and are not built into an FPGA.
const SIMULATOR_ONLY: [&str; 3] = ["quiet", "resting", "unused"];

pub(super) struct Mutant<'a> {
    pub(super) source: &'a Source,
    statement: &'a Statement,
    /// What takes the place of the statement's value. With none, the statement is left out.
    value: Option<String>,
    /// It holds no line number, so that it outlives edits elsewhere.
    pub(super) name: String,
}

impl Mutant<'_> {
    pub(super) fn line(&self) -> usize {
        self.source.line(self.statement.whole.start)
    }
}

pub(super) fn candidates(source: &Source) -> Vec<Mutant<'_>> {
    let mut mutants = Vec::new();
    let mut seen = HashMap::<String, u32>::new();
    for statement in &source.statements {
        let target = source.render(statement.target.clone(), None);
        if SIMULATOR_ONLY.iter().any(|word| target.contains(word)) {
            continue;
        }
        let arms = statement.arms.iter().map(|(_, labels)| source.render(labels.clone(), None));
        let place: String =
            statement.routine.clone().into_iter().chain(arms).map(|it| it + ": ").collect();
        let whole = source.render(statement.whole.clone(), None);
        for value in faults(source, statement) {
            let change = value.as_ref().map_or("left out".into(), |new| format!("with {new}"));
            let mut name = format!("{} {place}{whole} {change}", source.name);
            let repeats = seen.entry(name.clone()).or_default();
            *repeats += 1;
            if *repeats > 1 {
                name += &format!(" #{repeats}");
            }
            mutants.push(Mutant { source, statement, value, name });
        }
    }
    mutants
}

fn faults(source: &Source, statement: &Statement) -> Vec<Option<String>> {
    let value = statement.value.clone();
    let mut faults = match statement.kind {
        Kind::Call => return vec![None],
        Kind::Register => vec![None],
        Kind::Condition => vec![Some("1'b0".into()), Some("1'b1".into())],
        Kind::Wire => vec![Some(format!("({}) ^ 1'b1", source.render(value.clone(), None)))],
    };
    // An index may have to be constant.
    let mut depth = 0;
    for at in value.clone() {
        let word = source.word(at);
        depth += i32::from(word == "[") - i32::from(word == "]");
        let swap = SWAPS.iter().find(|(from, _)| *from == word).filter(|_| depth == 0);
        faults.extend(swap.map(|(_, to)| Some(source.render(value.clone(), Some((at, to))))));
    }
    faults
}

/// The source with those of `mutants` that are its own, each numbered by its place from 1.
pub(super) fn plant(source: &Source, mutants: &[Mutant]) -> String {
    // Where to insert, an order among insertions at one place, and what.
    let mut insertions = Vec::new();
    for (number, mutant) in (1..).zip(mutants).filter(|(_, it)| it.source.name == source.name) {
        let (range, before, after) = match &mutant.value {
            Some(new) => (
                &mutant.statement.value,
                format!("(mutant::number == {number} ? ({new}) : ("),
                "))",
            ),
            None => (
                &mutant.statement.whole,
                format!("begin if (mutant::number != {number}) "),
                " end ",
            ),
        };
        let bytes = source.bytes(range);
        insertions.extend([(bytes.start, 1, before), (bytes.end, 0, after.to_owned())]);
    }
    insertions.sort();
    let mut text = source.text.clone();
    for (at, _, insertion) in insertions.iter().rev() {
        text.insert_str(*at, insertion);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faults_in_one_statement_nest() {
        let source = Source::parse("m.sv", "always_ff @(posedge c) q <= a[n-1] && b;").unwrap();
        let mutants = candidates(&source);
        let names: Vec<_> = mutants.iter().map(|mutant| mutant.name.as_str()).collect();
        assert_eq!(
            names,
            ["m.sv q <= a[n-1] && b; left out", "m.sv q <= a[n-1] && b; with a[n-1] || b"]
        );
        assert_eq!(
            plant(&source, &mutants),
            "always_ff @(posedge c) begin if (mutant::number != 1) \
             q <= (mutant::number == 2 ? (a[n-1] || b) : (a[n-1] && b)); end "
        );
    }
}
