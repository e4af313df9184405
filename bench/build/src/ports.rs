//! The top module's ports, read from the header that Verilator generates.

use crate::error::Error;
use crate::wrapper::SUFFIXES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
    Inout,
}

impl Direction {
    pub(crate) fn keyword(self) -> &'static str {
        ["input", "output", "inout"][self as usize]
    }
}

/// One port, and its place among the 64-bit words that cross the bridge.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Port {
    /// The name in the RTL.
    pub(crate) name: String,
    /// The name in C++, which Verilator escapes.
    pub(crate) member: String,
    pub(crate) direction: Direction,
    pub(crate) msb: usize,
    pub(crate) lsb: usize,
    pub(crate) word: usize,
}

impl Port {
    pub(crate) fn is_input(&self) -> bool {
        self.direction == Direction::Input
    }

    /// The name in a wiring. An inout's input and output both go by its own name.
    pub(crate) fn signal(&self) -> String {
        let [input, output, enable] = SUFFIXES;
        self.name.replace(input, "").replace(output, "").replace(enable, ".enable")
    }

    pub(crate) fn width(&self) -> usize {
        self.msb - self.lsb + 1
    }

    pub(crate) fn words(&self) -> usize {
        self.width().div_ceil(64)
    }
}

/// Reads the declarations, which look like `VL_IN8(&clk,0,0);` and `VL_OUTW(&data,99,0,4);`.
pub(crate) fn parse(header: &str) -> Result<Vec<Port>, Error> {
    let mut ports: Vec<Port> = Vec::new();
    for line in header.lines().map(str::trim) {
        let Some((kind, rest)) = line.split_once('(') else { continue };
        if !(kind.starts_with("VL_IN") || kind.starts_with("VL_OUT")) {
            continue;
        }
        let unsupported = |why| Error::Design(format!("cannot bind the port `{line}`: {why}"));
        let fields: Vec<_> = rest.trim_end_matches([')', ';']).split(',').collect();
        let (Some(member), Some(Ok(msb)), Some(Ok(lsb))) = (
            fields[0].strip_prefix('&'),
            fields.get(1).map(|text| text.parse()),
            fields.get(2).map(|text| text.parse()),
        ) else {
            return Err(unsupported("only packed ports with non-negative bounds are supported"));
        };
        let direction = match kind {
            _ if kind.starts_with("VL_INOUT") => Direction::Inout,
            _ if kind.starts_with("VL_IN") => Direction::Input,
            _ => Direction::Output,
        };
        ports.push(Port {
            name: unescape(member),
            member: member.to_owned(),
            direction,
            msb,
            lsb,
            word: ports.last().map_or(0, |last| last.word + last.words()),
        });
    }
    Ok(ports)
}

/// Undoes Verilator's escapes: `__SYM__` before a C++ keyword, and `__0` before a byte in hex.
fn unescape(member: &str) -> String {
    let mut rest = member.strip_prefix("__SYM__").unwrap_or(member);
    let mut name = String::new();
    while let Some((plain, escaped)) = rest.split_once("__0") {
        let Some(byte) = escaped.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()) else {
            break;
        };
        name.push_str(plain);
        name.push(byte.into());
        rest = &escaped[2..];
    }
    name + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ports_get_their_rtl_names_and_consecutive_words() {
        let header = "VL_IN8(&__SYM__switch,0,0);\n VL_INW(&a___05Fb,99,0,4);\nVL_OUT8(&q,8,1);";
        let ports = parse(header).unwrap();
        let found: Vec<_> =
            ports.iter().map(|p| (p.name.as_str(), p.is_input(), p.width(), p.word)).collect();
        assert_eq!(found, [("switch", true, 1, 0), ("a__b", true, 100, 1), ("q", false, 8, 3)]);
    }

    #[test]
    fn an_unpacked_port_is_refused_by_name() {
        let message = parse("VL_IN8((&lanes)[4],7,0);").unwrap_err().to_string();
        assert!(message.contains("lanes"), "{message}");
    }
}
