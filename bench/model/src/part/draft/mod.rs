//! Drafts a part file from a CFI dump, borrowing from a shipped part what CFI does not say.

mod dump;

use std::fmt::Write;

use self::dump::Table;
use super::scalars::{MAX_SIZE, bytes_text, size_text};
use super::{CommandSet, Part, PartError};

const MAX_DUMP_BYTES: usize = 1 << 20;

const COMMAND_SET: u32 = 0x13;
const EXTENDED_TABLE: u32 = 0x15;
/// The typical times of a word, a buffer, a block and the chip; their maxima follow.
const TIMES: u32 = 0x1F;
const SIZE: u32 = 0x27;
const BUFFER: u32 = 0x2A;
const REGIONS: u32 = 0x2C;
/// Where Intel parts show their protection registers, which differ from chip to chip.
const INTEL_OTP: std::ops::Range<u32> = 0x80..0x10A;

/// Offsets within the extended table.
const INTEL_FEATURES: u32 = 0x05;
const INTEL_PAGE_READS: u32 = 1 << 7;
const INTEL_BURSTS: u32 = 1 << 8;
const AMD_PAGE: u32 = 0x0C;
const AMD_BOOT: u32 = 0x0F;
const AMD_TOP_BOOT: u32 = 3;

/// The chip's own word counts as much as its datasheet's.
const FROM_DUMP: &str = "source = \"its CFI table\"\nstanding = \"datasheet\"";
const USUAL: &str = "source = \"usual among the shipped parts\"\nstanding = \"unverified\"";

/// A table whose geometry makes sense.
struct Cfi {
    table: Table,
    set: CommandSet,
    size: u32,
    /// The number and the size of the blocks in each region, from address 0 up.
    regions: Vec<(u32, u32)>,
}

impl Part {
    /// Drafts the text of a part file from a CFI dump: raw bytes or words, or hexadecimal text with
    /// or without offsets, of up to 1 MiB. What CFI does not give is borrowed from a shipped part
    /// of the same command set, and marked unverified. `origin` names the dump in errors.
    pub fn draft_from_cfi(dump: &[u8], origin: &str) -> Result<String, PartError> {
        let refuse = |cause: String| PartError::Unreadable { path: origin.to_owned(), cause };
        if dump.len() > MAX_DUMP_BYTES {
            return Err(refuse("it is above the limit of 1 MiB for a CFI dump".to_owned()));
        }
        let mut readings: Vec<_> = dump::tables(dump).into_iter().map(Cfi::new).collect();
        readings.sort_by_key(Result::is_err);
        let missing = || Err("it holds no \"QRY\"; was the flash in CFI mode (98h)?".to_owned());
        let text = readings.into_iter().next().unwrap_or_else(missing).map_err(refuse)?.draft()?;
        match Part::from_toml(&text, origin) {
            Err(PartError::Invalid { cause, .. }) => Err(refuse(cause)),
            other => other.map(|_| text),
        }
    }
}

impl Cfi {
    fn new(table: Table) -> Result<Cfi, String> {
        let mut cfi = Cfi { table, set: CommandSet::Intel, size: 0, regions: Vec::new() };
        cfi.set = match cfi.field(COMMAND_SET, 2)? {
            1 | 3 => CommandSet::Intel,
            2 => CommandSet::Amd,
            other => return Err(format!("command set {other:04X}h is not 0001h, 0002h or 0003h")),
        };
        let size = 1u32.checked_shl(cfi.field(SIZE, 1)?).filter(|&size| size <= MAX_SIZE);
        cfi.size = size.ok_or("CFI 27h gives a size above the limit of 2 Gbit")?;
        for region in (0..cfi.field(REGIONS, 1)?).map(|index| REGIONS + 1 + 4 * index) {
            cfi.regions.push((cfi.field(region, 2)? + 1, cfi.field(region + 2, 2)? * 256));
        }
        let total =
            cfi.regions.iter().map(|&(count, size)| u64::from(count) * u64::from(size)).sum();
        if total != u64::from(cfi.size) {
            let (total, size) = (size_text(total), size_text(cfi.size.into()));
            return Err(format!("its regions add up to {total}, but CFI 27h gives {size}"));
        }
        // A top-boot AMD part may list its small blocks first all the same.
        let top_boot = cfi.set == CommandSet::Amd && cfi.extended(AMD_BOOT, 1) == AMD_TOP_BOOT;
        if top_boot && cfi.regions.first().map(|r| r.1) < cfi.regions.last().map(|r| r.1) {
            cfi.regions.reverse();
        }
        Ok(cfi)
    }

    /// A little-endian number, one byte to an offset.
    fn field(&self, offset: u32, bytes: u32) -> Result<u32, String> {
        (offset..offset + bytes).rev().try_fold(0, |number, offset| match self.table.get(&offset) {
            Some(word) => Ok(number << 8 | u32::from(word & 0xFF)),
            None => Err(format!("it lacks CFI {offset:X}h; dump at least up to 3Ch")),
        })
    }

    /// A field of the extended table, or 0 if the dump stops before it.
    fn extended(&self, offset: u32, bytes: u32) -> u32 {
        self.field(EXTENDED_TABLE, 2)
            .and_then(|start| self.field(start + offset, bytes))
            .unwrap_or(0)
    }

    /// One of the four operation times, if the table gives it.
    fn time(&self, index: u32, unit: &str) -> Option<String> {
        let typical = self.field(TIMES + index, 1).ok().filter(|power| (1..=20).contains(power))?;
        let max = match self.field(TIMES + 4 + index, 1) {
            Ok(power @ 1..) if typical + power <= 26 => {
                format!(", max = \"{}{unit}\"", 1 << (typical + power))
            }
            _ => String::new(),
        };
        Some(format!("{{ typical = \"{}{unit}\"{max} }}", 1 << typical))
    }

    fn buffer_words(&self) -> Option<u32> {
        // Command set 0003 gives the size of a quadruple word here, and has no buffer.
        let buffered = self.field(COMMAND_SET, 2) != Ok(3);
        self.field(BUFFER, 2)
            .ok()
            .filter(|&power| buffered && (2..=13).contains(&power))
            .map(|p| 1 << (p - 1))
    }

    fn draft(&self) -> Result<String, PartError> {
        let intel = self.set == CommandSet::Intel;
        let model = Part::find(if intel { "M58LT128KSB" } else { "M29DW128F" })?;
        let borrowed =
            format!("source = \"borrowed from the {}\"\nstanding = \"unverified\"", model.name());
        let features = if intel { self.extended(INTEL_FEATURES, 2) } else { 0 };
        let page_words = match self.extended(AMD_PAGE, 1) {
            code @ 1..=3 if !intel => 2 << code,
            _ if features & INTEL_PAGE_READS != 0 => 4,
            _ => 1,
        };
        let [manufacturer, device] =
            [0, 1].map(|at| self.table.get(&at).filter(|_| intel).unwrap_or(&0));
        let runs = self.regions.iter().map(|&(count, size)| {
            format!("{{ count = {count}, size = \"{}\" }}", size_text(size.into()))
        });
        let mut text = format!(
            r#"# A norbench part file, drafted from a CFI dump. docs/part-files.md describes every key.
# Check each table marked unverified against the part's datasheet, then name its source.
format = 1
name = "DRAFT"
description = "Drafted from a CFI dump"
speed = {speed}

[identity]
source = "CFI need not give the identifiers"
standing = "unverified"
manufacturer = 0x{manufacturer:04X}
device = [0x{device:04X}]

# Add `banks` if the part can read one while another is busy.
[geometry]
{FROM_DUMP}
size = "{size}"
blocks = [{blocks}]

[[cfi]]
{FROM_DUMP}
[cfi.bytes]
{bytes}
[bus]
{borrowed}
speeds = {speeds:?}
page_words = {page_words}
glitch = "5ns"
address_skew = "10ns"

{commands}
"#,
            speed = model.speed(),
            speeds = model.grades(),
            size = size_text(self.size.into()),
            blocks = runs.collect::<Vec<_>>().join(", "),
            bytes = self.rows(),
            commands = self.commands(&borrowed),
        );
        let bursts = features & INTEL_BURSTS != 0;
        for table in model.to_toml().split("\n\n") {
            if table.contains("[[timing]]") || (bursts && table.contains("[burst]")) {
                for line in table.lines().filter(|line| !line.starts_with("standing =")) {
                    text += if line.starts_with("source =") { &borrowed } else { line };
                    text.push('\n');
                }
                text.push('\n');
            }
        }
        Ok(text + &self.times())
    }

    /// The table's bytes, in rows of up to 16.
    fn rows(&self) -> String {
        let kept = |offset: u32| match self.set {
            CommandSet::Intel => offset >= 0x10 && !INTEL_OTP.contains(&offset),
            CommandSet::Amd => (0x10..0x100).contains(&offset),
        };
        let cells: Vec<_> = self.table.iter().filter(|(offset, _)| kept(**offset)).collect();
        let mut rows = String::new();
        for row in cells.chunk_by(|one, next| one.0 + 1 == *next.0 && next.0 % 16 != 0) {
            let bytes: Vec<u8> = row.iter().map(|(_, word)| **word as u8).collect();
            let _ = writeln!(rows, "{:X}h = \"{}\"", row[0].0, bytes_text(&bytes));
        }
        rows
    }

    /// Only what the whole family shares.
    fn commands(&self, borrowed: &str) -> String {
        let (set, buffer_code, codes) = match self.set {
            CommandSet::Intel => ("set = \"intel\"", "0xE8", ""),
            CommandSet::Amd => {
                ("set = \"amd\"\ncfi_addresses = [0x55, 0x555]", "0x25", "chip_erase = 0x10\n")
            }
        };
        let (words, program) = self.buffer_words().map_or_else(Default::default, |words| {
            (format!("buffer_words = {words}\n"), format!("buffer_program = {buffer_code}\n"))
        });
        format!("[commands]\n{borrowed}\n{set}\n{words}[commands.codes]\n{program}{codes}")
    }

    fn times(&self) -> String {
        let amd = self.set == CommandSet::Amd;
        let buffered = self.buffer_words().is_some();
        let (mut own, mut other) = (String::new(), String::new());
        for (key, needed, from_dump, fallback) in [
            ("word_program", true, self.time(0, "us"), r#"typical = "12us", max = "200us""#),
            ("buffer_program", buffered, self.time(1, "us"), r#"typical = "384us", max = "8ms""#),
            ("block_erase", true, self.time(2, "ms"), r#"typical = "1s", max = "6s""#),
            ("chip_erase", amd, self.time(3, "ms"), r#"typical = "80s", max = "400s""#),
            ("program_suspend", true, None, r#"typical = "5us", max = "15us""#),
            ("erase_suspend", true, None, r#"max = "50us""#),
            ("erase_timeout", amd, None, r#"max = "50us""#),
            ("protected_erase", amd, None, r#"max = "100us""#),
        ] {
            let _ = match from_dump {
                _ if !needed => Ok(()),
                Some(time) => writeln!(own, "{key} = {time}"),
                None => writeln!(other, "{key} = {{ {fallback} }}"),
            };
        }
        format!(
            "# CFI rounds every time to a power of two.\n\
             [[times]]\n{FROM_DUMP}\n[times.normal]\n{own}\n\
             [[times]]\n{USUAL}\n[times.normal]\n{other}"
        )
    }
}
