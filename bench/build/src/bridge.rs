//! Fills in the templates in `cpp/` and `bridge.rs.in` for one design.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::error::{self, Error};
use crate::ports::Port;
use crate::schedule::Schedule;
use crate::undriven::Undriven;

pub(crate) struct Design<'a> {
    pub(crate) name: &'a str,
    /// Verilator's C++ class.
    pub(crate) class: &'a str,
    pub(crate) hash: &'a str,
    /// Each with its SHA-256.
    pub(crate) sources: Vec<(String, String)>,
    pub(crate) ports: &'a [Port],
    pub(crate) undriven: &'a [Undriven],
    /// The names of the timers' registers.
    pub(crate) timers: Vec<&'a str>,
    pub(crate) falling_enable: Option<&'a str>,
    pub(crate) schedule: Schedule,
}

impl Design<'_> {
    /// Writes the C++ side into `folder` and the Rust side into `out_dir`, and returns the latter.
    pub(crate) fn write(&self, folder: &Path, out_dir: &Path) -> Result<PathBuf, Error> {
        error::write(&folder.join("harness.h"), include_str!("../cpp/harness.h"))?;
        error::write(&folder.join("design.h"), &self.fill(include_str!("../cpp/design.h.in")))?;
        error::write(&folder.join("edge.h"), &self.fill(include_str!("../cpp/edge.h.in")))?;
        let bridge = out_dir.join(format!("{}.rs", self.name));
        error::write(&bridge, &self.fill(include_str!("bridge.rs.in")))?;
        Ok(bridge)
    }

    fn fill(&self, template: &str) -> String {
        let each = |line: &dyn Fn(&Port) -> Option<String>| -> String {
            self.ports.iter().filter_map(line).map(|line| line + "\n").collect()
        };
        let timers: String = self.timers.iter().map(|name| format!("\"{name}\", ")).collect();
        let undriven = self.undriven.iter().map(|it| (&it.port, it.msb, it.lsb, &it.place));
        let is_unclocked = |port: &&Port| self.schedule.is_unclocked(&port.member);
        let acting = self.ports.iter().filter(is_unclocked);
        let acting_at_once = acting.flat_map(input_bits).fold(0_u64, |set, bit| set | 1 << bit);
        template
            .replace("@NAME@", self.name)
            .replace("@CLASS@", self.class)
            .replace("@HASH@", self.hash)
            .replace("@WORDS@", &self.ports.iter().map(Port::words).sum::<usize>().to_string())
            .replace("@TIMERS@", &timers)
            .replace("@LOADS@", &loads(self.ports))
            .replace("@ACTING_AT_ONCE@", &acting_at_once.to_string())
            .replace("@HAS_QUICK_EVAL@", &self.schedule.quick_eval.is_some().to_string())
            .replace("@STORES@", &each(&store))
            .replace(
                "@UNCLOCKED_STORES@",
                &each(&|port| store(port).filter(|_| is_unclocked(&port))),
            )
            .replace("@CLOCKS@", &each(&|port| clock(port, &self.schedule)))
            .replace("@FALLING_ENABLE@", self.falling_enable.unwrap_or_default())
            .replace("@HANDLES@", &handles(self.ports))
            .replace("@PORTS@", &each(&|port| Some(description(port))))
            .replace("@UNDRIVEN@", &format!("{:?}", Vec::from_iter(undriven)))
            .replace("@SOURCES@", &format!("{:?}", self.sources))
            // Last, since it holds the design's own strings.
            .replace("@QUICK_EVAL@", self.schedule.quick_eval.as_deref().unwrap_or_default())
    }
}

/// The bits that stand for an input in a set of words.
fn input_bits(port: &Port) -> impl Iterator<Item = usize> {
    (port.word..port.word + port.words()).filter(|_| port.is_input()).map(|word| word % 64)
}

/// A case for each such bit.
fn loads(ports: &[Port]) -> String {
    let mut cases = BTreeMap::<_, String>::new();
    for port in ports {
        let (member, word, width) = (&port.member, port.word, port.width());
        for bit in input_bits(port) {
            *cases.entry(bit).or_default() +=
                &format!("norbench::load<{width}>(top.{member}, words + {word}); ");
        }
    }
    cases.iter().map(|(bit, loads)| format!("        case {bit}: {loads}break;\n")).collect()
}

fn store(port: &Port) -> Option<String> {
    let (member, word) = (&port.member, port.word);
    (!port.is_input())
        .then(|| format!("        norbench::store(top.{member}, words, {word}, changed);"))
}

fn clock(port: &Port, schedule: &Schedule) -> Option<String> {
    (port.is_input() && port.width() == 1).then(|| {
        let shortcuts = match schedule.pure_clock(&port.member) {
            Some(pure) => format!("&top.{}, {}", pure.last_level, pure.has_falling_logic),
            None => "nullptr, true".to_owned(),
        };
        format!("        case {}: return {{&top.{}, {shortcuts}}};", port.word, port.member)
    })
}

/// Each is named as its port, in capitals, with `_` added until it is like no other.
fn handles(ports: &[Port]) -> String {
    let mut taken = BTreeSet::from(["DESIGN", "PORTS"].map(String::from));
    let handle = |port: &Port| {
        let name = port.name.replace("_norbench", "").to_ascii_uppercase();
        let mut name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        if name.starts_with(|first: char| first.is_ascii_digit()) {
            name.insert(0, '_');
        }
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        handle(port, &name) + "\n"
    };
    ports.iter().map(handle).collect()
}

fn handle(port: &Port, name: &str) -> String {
    let direction = if port.is_input() { "Input" } else { "Output" };
    let value = match port.width() {
        1 => "bool".to_owned(),
        width @ ..=128 => format!("u{}", width.next_power_of_two().max(8)),
        _ => format!("[u64; {}]", port.words()),
    };
    format!(
        "#[doc = {:?}]\n#[allow(dead_code)]\n\
         pub const {name}: ::norbench_sim::{direction}<{value}> = ::norbench_sim::{direction}::at({});",
        format!("The port `{}`, {} bits wide.", port.signal(), port.width()),
        port.word,
    )
}

fn description(port: &Port) -> String {
    let Port { msb, lsb, word, .. } = port;
    let (name, is_input) = (port.signal(), port.is_input());
    format!("    ::norbench_sim::bridge::Port::new({name:?}, {is_input}, {msb}, {lsb}, {word}),")
}
