//! The block of words that crosses the bridge, and signals found in it by name.

use std::ops::RangeInclusive;

use anyhow::{Context, Result, bail, ensure};

use crate::bridge::{Model, Port, STOPPED};
use crate::design::Design;

/// Some of the words, a bit for each. Past 64 they share bits, so a set may hold more than it should.
pub(crate) type WordSet = u64;

/// The places of the bits that are set, the lowest first.
#[inline]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

/// The value of every port.
#[non_exhaustive]
pub struct Ports {
    words: Vec<u64>,
    /// The inputs that the design has not yet been given.
    changes: WordSet,
    /// The outputs that something has to see at once. The others do not end a run.
    pub(crate) stops: WordSet,
}

/// Some bits of one port, perhaps inverted, or a constant. Reading one takes no branch.
///
/// The default has no bits: it reads as 0, and takes no writes.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Field {
    pub(crate) word: usize,
    shift: u32,
    mask: u64,
    invert: u64,
}

/// Which way a port points, seen from the design.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    In,
    Out,
}

impl Ports {
    pub(crate) fn of(design: &Design) -> Self {
        let ends = design.ports.iter().map(|port| port.word + port.width().div_ceil(64));
        Self { words: vec![0; ends.max().unwrap_or(1)], changes: WordSet::MAX, stops: WordSet::MAX }
    }

    pub(crate) fn words(&self) -> &[u64] {
        &self.words
    }

    pub(crate) fn words_mut(&mut self) -> &mut [u64] {
        self.changes = WordSet::MAX;
        &mut self.words
    }

    /// Gives the design its inputs, and up to `edges` of the clock in that word, stopping after one
    /// that changes one of `stops`. Returns the edges and the outputs that changed, unless
    /// the RTL has stopped.
    #[inline]
    pub(crate) fn run(
        &mut self,
        model: &mut dyn Model,
        clock: usize,
        edges: u32,
    ) -> Option<(u32, WordSet)> {
        let ran = model.run_until(&mut self.words, &mut self.changes, self.stops, clock, edges);
        (ran != STOPPED).then_some((ran, std::mem::take(&mut self.changes)))
    }

    /// The value of an input or an output.
    #[inline]
    pub fn get(&self, field: Field) -> u64 {
        (self.words[field.word] >> field.shift & field.mask) ^ field.invert
    }

    /// Whether any of its bits is 1.
    #[inline]
    pub fn is_high(&self, field: Field) -> bool {
        self.get(field) != 0
    }

    /// Gives an input as much of `value` as fits. Returns whether it changed.
    #[inline]
    pub fn set(&mut self, field: Field, value: impl Into<u64>) -> bool {
        let word = &mut self.words[field.word];
        let changed =
            (*word ^ (value.into() ^ field.invert) << field.shift) & field.mask << field.shift;
        *word ^= changed;
        self.changes |= u64::from(changed != 0) << (field.word % 64);
        changed != 0
    }
}

impl Field {
    /// Always reads as `value`, and takes no writes.
    pub(crate) const fn constant(value: u64) -> Self {
        Self { word: 0, shift: 0, mask: 0, invert: value }
    }

    /// The whole of a one-bit port.
    pub(crate) const fn bit(word: usize) -> Self {
        Self { word, shift: 0, mask: 1, invert: 0 }
    }

    /// How many bits it has.
    pub fn width(&self) -> u32 {
        self.mask.count_ones()
    }

    /// The word that holds it; none for a constant.
    pub(crate) fn word_set(self) -> WordSet {
        u64::from(self.mask != 0) << (self.word % 64)
    }

    /// Whether `other` has some bits, and all of them are among these.
    pub(crate) fn contains(self, other: Self) -> bool {
        let [outer, inner] = [self, other].map(|field| field.mask << field.shift);
        self.word == other.word && inner != 0 && inner & !outer == 0
    }

    /// Finds `port`, `port[3]` or `port[23:1]`, with `!` in front to invert it; or `0` or `1`.
    pub(crate) fn find(
        design: &Design,
        signal: &str,
        direction: Direction,
        widths: RangeInclusive<usize>,
    ) -> Result<Self> {
        if let (Direction::Out, "0" | "1") = (direction, signal) {
            return Ok(Self::constant((signal == "1").into()));
        }
        let plain = signal.trim_start_matches(['!', '~']);
        // A probe's own name may have brackets.
        let is_sliced = !plain.contains("].") || plain.ends_with(']');
        let is_sliced = is_sliced && !design.ports.iter().any(|port| port.name == plain);
        let parts = plain.rsplit_once('[').filter(|_| is_sliced);
        let (name, slice) = parts.map_or((plain, None), |(name, slice)| (name, Some(slice)));
        let candidates = || candidates(design, name, direction, &widths);
        let Some(port) = facing(design, direction).find(|port| port.name == name) else {
            if let Some(port) = name.strip_suffix(".enable") {
                bail!("`{port}` is not an inout; {}", inouts(design));
            }
            if direction == Direction::Out && name.contains('.') {
                bail!("`{name}` is no port: add `.probe({name:?})` to the design in build.rs");
            }
            let kind = if direction == Direction::In { "input" } else { "output" };
            bail!("{} has no {kind} `{name}`; {}", design.name(), candidates());
        };
        let (msb, lsb) = match slice {
            None => (port.msb, port.lsb),
            Some(slice) => bounds(slice, port).with_context(|| {
                format!("`{signal}` is no slice of {name}[{}:{}]", port.msb, port.lsb)
            })?,
        };
        let (offset, width) = (lsb - port.lsb, msb - lsb + 1);
        ensure!(
            widths.contains(&width),
            "`{signal}` is {width} bits wide, and must be {}; {}",
            describe(&widths),
            candidates()
        );
        ensure!(offset % 64 + width <= 64, "`{signal}` crosses a multiple of 64 bits");
        let mask = u64::MAX >> (64 - width);
        let invert = if plain.len() == signal.len() { 0 } else { mask };
        Ok(Self { word: port.word + offset / 64, shift: (offset % 64) as u32, mask, invert })
    }
}

pub(crate) fn facing(design: &Design, direction: Direction) -> impl Iterator<Item = &'static Port> {
    design.ports.iter().filter(move |port| port.is_input == (direction == Direction::In))
}

fn inouts(design: &Design) -> String {
    let names = design.ports.iter().filter_map(|port| port.name.strip_suffix(".enable"));
    match names.collect::<Vec<_>>().join(", ") {
        none if none.is_empty() => format!("{} has none", design.name()),
        names => format!("the candidates are {names}"),
    }
}

fn bounds(slice: &str, port: &Port) -> Option<(usize, usize)> {
    let slice = slice.strip_suffix(']')?;
    let (msb, lsb) = slice.split_once(':').unwrap_or((slice, slice));
    let (msb, lsb) = (msb.trim().parse().ok()?, lsb.trim().parse().ok()?);
    (port.lsb <= lsb && lsb <= msb && msb <= port.msb).then_some((msb, lsb))
}

fn describe(widths: &RangeInclusive<usize>) -> String {
    match (widths.start(), widths.end()) {
        (least, most) if least == most => least.to_string(),
        (least, most) => format!("{least} to {most}"),
    }
}

/// The ports that would fit, the most alike first.
fn candidates(
    design: &Design,
    name: &str,
    direction: Direction,
    widths: &RangeInclusive<usize>,
) -> String {
    let fits = |port: &&Port| widths.contains(&port.width()) && !port.name.ends_with(".enable");
    let mut names: Vec<_> = facing(design, direction).filter(fits).map(|port| port.name).collect();
    names.sort_by_key(|candidate| strsim::levenshtein(candidate, name));
    if names.is_empty() {
        "no port has that direction and width".to_owned()
    } else {
        format!("the candidates are {}", names.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PORTS: &[Port] = &[
        Port::new("ce_n", false, 0, 0, 0),
        Port::new("we_n", false, 0, 0, 1),
        Port::new("addr", false, 24, 1, 2),
        Port::new("wide", true, 99, 0, 3),
    ];
    const DESIGN: Design = Design::new("top", "", PORTS, |_| unreachable!());

    fn output(signal: &str, widths: RangeInclusive<usize>) -> Result<Field, String> {
        Field::find(&DESIGN, signal, Direction::Out, widths).map_err(|error| error.to_string())
    }

    #[test]
    fn slices_count_from_the_ports_own_bounds() {
        let mut ports = Ports::of(&DESIGN);
        ports.words[2] = 0b1_0110;
        let read = |signal| ports.get(output(signal, 1..=32).unwrap());
        assert_eq!([read("addr[4:2]"), read("!addr[4:2]"), read("addr[5]")], [0b011, 0b100, 1]);
        assert_eq!([read("0"), read("1")], [0, 1]);
    }

    #[test]
    fn a_write_touches_only_its_slice_and_reports_a_change() {
        let mut ports = Ports::of(&DESIGN);
        let field = Field::find(&DESIGN, "wide[75:68]", Direction::In, 8..=8).unwrap();
        assert!(ports.set(field, 0xFA5_u16));
        assert!(!ports.set(field, 0xA5_u8));
        assert_eq!(ports.words, [0, 0, 0, 0, 0xA50]);
    }

    #[test]
    fn a_wrong_name_or_width_lists_the_candidates() {
        let message = |signal| output(signal, 1..=1).unwrap_err();
        assert_eq!(message("wen"), "top has no output `wen`; the candidates are we_n, ce_n");
        assert!(message("addr").starts_with("`addr` is 24 bits wide, and must be 1; the cand"));
        assert_eq!(message("addr[0]"), "`addr[0]` is no slice of addr[24:1]");
    }
}
