//! Value Change Dump, IEEE 1364 clause 18, as simulators and logic analysers really write it.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use norbench_model::Hertz;

use super::input::Input;
use super::tokens::Tokens;
use super::{Body, Break, Header, Kind, MAX_SIGNALS, Signal, Sink, Value};
use crate::file::FileError;
use crate::text::quoted;

const MAX_SCOPE_BYTES: usize = 16 << 10;

/// How much of a `$comment` or other section is kept.
const MAX_SECTION_WORDS: usize = 64;

/// How many words may stand before the first keyword: a simulator's banner, say.
const MAX_STRAY_WORDS: usize = 200;

/// The keywords of the header.
const DECLARATIONS: [&str; 7] =
    ["$date", "$version", "$timescale", "$scope", "$upscope", "$var", "$enddefinitions"];

/// The keywords that may also stand among the changes.
const COMMANDS: [&str; 5] = ["$comment", "$dumpvars", "$dumpall", "$dumpon", "$dumpoff"];

pub(super) struct Reader {
    tokens: Tokens,
    codes: Codes,
}

/// Whether the changes are being recorded.
#[derive(Clone, Copy, PartialEq)]
enum Dump {
    On,
    /// Among the values of `$dumpoff`, which are all x.
    Stopping,
    /// Until the next change, with or without `$dumpon`.
    Off,
}

impl Reader {
    pub(super) fn open(path: &Path, input: Input) -> Result<(Header, Body), FileError> {
        let mut reader = Self { tokens: Tokens::new(input), codes: Codes::default() };
        let mut header = Header::default();
        let mut scopes: Vec<Rc<str>> = vec!["".into()];
        let (mut sections, mut stray) = (0, 0);
        loop {
            let keyword = reader.word(path)?;
            let keyword = match keyword.map(|word| word.to_ascii_lowercase()) {
                Some(keyword) if keyword.starts_with('$') && keyword != "$end" => keyword,
                Some(_) if stray < MAX_STRAY_WORDS => {
                    stray += 1;
                    continue;
                }
                _ if sections == 0 => {
                    return Err(FileError::content(
                        path,
                        "not a trace: it is no VCD or FST, and no CSV whose first column is `Sample in \
                         Buffer` (ILA), `time unit:` (Signal Tap) or `Time [s]` (Saleae)",
                    ));
                }
                _ => return Err(FileError::content(path, "the VCD header has no $enddefinitions")),
            };
            let line = reader.tokens.line;
            let words = reader.section(path, &keyword)?;
            sections += 1;
            if keyword == "$enddefinitions" {
                break;
            }
            let Some(words) = words else { continue };
            let declared = reader.declare(&keyword, &words, &mut header, &mut scopes);
            declared.map_err(|cause| FileError::at_line(path, line, cause))?;
        }
        header.streams = reader.codes.all.len();
        let lines = reader.tokens.ahead().split(|&byte| byte == b'\n');
        let stamps =
            lines.filter_map(|line| line.split(|&byte| byte <= b' ').next()?.strip_prefix(b"#"));
        header.timing.first_ticks = stamps.filter_map(parse_tick).take(1000).collect();
        Ok((header, Body::Vcd(Box::new(reader))))
    }

    fn word(&mut self, path: &Path) -> Result<Option<String>, FileError> {
        let word = self.tokens.next().map_err(|cause| FileError::read(path, cause))?;
        Ok(word.map(|word| String::from_utf8_lossy(self.tokens.text(word)).into_owned()))
    }

    /// The words from `keyword` to its `$end`; `None` if the file is cut off among them.
    ///
    /// A section that lacks its `$end` would take in all up to the next one's, so it is refused as
    /// soon as it reaches what can only be another section.
    fn section(&mut self, path: &Path, keyword: &str) -> Result<Option<Vec<String>>, FileError> {
        let is_prose = ["$comment", "$date", "$version"].contains(&keyword);
        let first_line = self.tokens.line;
        let unclosed = |reached: String| {
            let cause = format!("this {} has no $end before {reached}", quoted(keyword));
            Err(FileError::at_line(path, first_line, cause))
        };
        let (mut words, mut line, mut has_stamp) = (Vec::new(), first_line, false);
        while let Some(mut word) = self.word(path)? {
            let starts_line = std::mem::replace(&mut line, self.tokens.line) != self.tokens.line;
            let lower = word.to_ascii_lowercase();
            let is_keyword = DECLARATIONS.contains(&&*lower) || COMMANDS.contains(&&*lower);
            if is_keyword && (!is_prose || starts_line || has_stamp || lower == "$var") {
                return unclosed(format!("the {lower} in line {line}"));
            }
            has_stamp |= word.as_bytes().strip_prefix(b"#").and_then(parse_tick).is_some();
            let before_end = lower.strip_suffix("$end").map(str::len);
            word.truncate(before_end.unwrap_or(word.len()));
            if words.len() < MAX_SECTION_WORDS && !word.is_empty() {
                words.push(word);
            }
            if before_end.is_some() {
                return Ok(Some(words));
            }
        }
        let hides_nothing = line == first_line && !has_stamp;
        if hides_nothing { Ok(None) } else { unclosed("the end of the file".into()) }
    }

    fn declare(
        &mut self,
        keyword: &str,
        words: &[String],
        header: &mut Header,
        scopes: &mut Vec<Rc<str>>,
    ) -> Result<(), String> {
        let scope = scopes[scopes.len() - 1].clone();
        match (keyword, words) {
            ("$version", _) => header.writer = words.join(" "),
            ("$timescale", _) => header.timing.unit = Some(words.concat().parse()?),
            // sigrok: "Acquisition with 8/8 channels at 100 MHz"
            ("$comment", [first, .., at, number, unit]) if first == "Acquisition" && at == "at" => {
                let rate = format!("{number}{unit}").parse().ok();
                header.timing.sample_period = rate.map(Hertz::period);
            }
            ("$scope", _) if scope.len() > MAX_SCOPE_BYTES => {
                return Err(format!("scopes nest to a name of over {MAX_SCOPE_BYTES} bytes"));
            }
            ("$scope", _) => {
                let name = words.get(1..).unwrap_or_default().join(" ");
                scopes.push(if scope.is_empty() { name } else { format!("{scope}.{name}") }.into());
            }
            ("$upscope", _) => scopes.truncate((scopes.len() - 1).max(1)),
            ("$var", _) if header.signals.len() == MAX_SIGNALS => {
                return Err(format!(
                    "over {MAX_SIGNALS} signals: dump only the scope with the flash"
                ));
            }
            ("$var", [kind, width, code, name @ ..]) if !name.is_empty() => {
                let width = width.parse().map_err(|_| format!("{} is no width", quoted(width)))?;
                let mut signal = Signal::new(
                    &scope,
                    &name.join(" "),
                    width,
                    self.codes.declare(code.as_bytes()),
                );
                signal.is_analogue = ["real", "string"].iter().any(|name| kind.contains(name));
                signal.kind = Kind::named(&kind.to_ascii_lowercase());
                header.signals.push(signal);
            }
            ("$var", _) => return Err("a $var needs a type, a width, a code and a name".into()),
            _ => {}
        }
        Ok(())
    }

    /// Returns the line in which the file is cut off, if it is.
    pub(super) fn play(
        mut self,
        path: &Path,
        sink: &mut impl Sink,
    ) -> Result<Option<u64>, FileError> {
        let failed = |cause| FileError::read(path, cause);
        let stopped = |cause| FileError::content(path, cause);
        let (mut now, mut dump, mut reported) = (None, Dump::On, 0);
        while let Some(word) = self.tokens.next().map_err(failed)? {
            let line = self.tokens.line;
            let wrong = |cause| FileError::at_line(path, line, cause);
            let kind = self.tokens.text(word.clone())[0];
            let rest = word.start + 1..word.end;
            let (value, code) = match kind {
                b'#' if self.tokens.is_at_last_byte() => break,
                b'#' => {
                    let next = next_tick(self.tokens.text(rest), now).map_err(wrong)?;
                    match (now.replace(next), dump) {
                        (Some(tick), Dump::On) if tick != next => {
                            sink.end_instant(tick).map_err(stopped)?;
                        }
                        (_, Dump::Stopping) => dump = Dump::Off,
                        _ => {}
                    }
                    if self.tokens.consumed != reported {
                        reported = self.tokens.consumed;
                        sink.progress(self.tokens.input.progress());
                    }
                    continue;
                }
                b'$' if self.tokens.is_at_last_byte() => break,
                b'$' => {
                    let keyword = String::from_utf8_lossy(self.tokens.text(word)).to_lowercase();
                    let next = self.command(path, &keyword, dump)?;
                    if dump == Dump::On && next != Dump::On {
                        let tick = now.unwrap_or(0);
                        sink.end_instant(tick).map_err(stopped)?;
                        sink.interrupt(tick, Break::DumpOff).map_err(stopped)?;
                    }
                    dump = next;
                    continue;
                }
                b'b' | b'B' | b'r' | b'R' | b's' | b'S' => {
                    (rest, self.tokens.second().map_err(failed)?)
                }
                _ if rest.is_empty() => (word, self.tokens.second().map_err(failed)?),
                _ => (word.start..rest.start, Some(rest)),
            };
            let code = code.map_or(&[][..], |code| self.tokens.text(code));
            let stream = self.codes.find(code);
            if self.tokens.is_at_last_byte() && (stream.is_none() || self.codes.has_longer(code)) {
                // Half of an instant could look like a violation, so all of it is left out.
                return Ok(Some(line));
            }
            let Some(stream) = stream else {
                let code = quoted(&String::from_utf8_lossy(code));
                return Err(wrong(format!(
                    "this is no value change: no signal has the code {code}"
                )));
            };
            if dump == Dump::Off {
                dump = Dump::On;
            }
            if sink.wants(stream) {
                let value = parse_value(kind, self.tokens.text(value)).map_err(wrong)?;
                sink.change(stream, value).map_err(wrong)?;
            }
        }
        if dump == Dump::On {
            sink.end_instant(now.unwrap_or(0)).map_err(stopped)?;
        }
        Ok((!self.tokens.ended_its_line()).then_some(self.tokens.line))
    }

    /// Takes a keyword among the changes, and returns what becomes of `dump`.
    fn command(&mut self, path: &Path, keyword: &str, dump: Dump) -> Result<Dump, FileError> {
        match keyword {
            "$dumpoff" => return Ok(Dump::Stopping),
            // The values inside these are ordinary changes.
            "$dumpvars" | "$dumpall" | "$dumpon" | "$end" => {}
            _ if DECLARATIONS.contains(&keyword) => {
                let cause = format!("{keyword} stands among the changes: are two files joined?");
                return Err(FileError::at_line(path, self.tokens.line, cause));
            }
            _ => {
                let words = self.section(path, keyword)?.unwrap_or_default();
                // Icarus says so when it reaches $dumplimit.
                if words.join(" ").starts_with("Dump file limit") {
                    return Ok(Dump::Off);
                }
            }
        }
        Ok(if dump == Dump::On { dump } else { Dump::Off })
    }
}

#[inline]
fn parse_value(kind: u8, text: &[u8]) -> Result<Value<'_>, String> {
    match kind {
        b'r' | b'R' => {
            let text = String::from_utf8_lossy(text);
            text.parse().map(Value::Real).map_err(|_| format!("{} is no number", quoted(&text)))
        }
        b's' | b'S' => Ok(Value::Text(text)),
        _ => Ok(Value::Bits(text)),
    }
}

#[inline]
fn next_tick(digits: &[u8], now: Option<u64>) -> Result<u64, String> {
    match (parse_tick(digits), now) {
        (Some(next), Some(now)) if next < now => {
            Err(format!("time goes back, from {now} to {next}"))
        }
        (Some(next), _) => Ok(next),
        (None, _) => Err(format!("{} is no time stamp", quoted(&String::from_utf8_lossy(digits)))),
    }
}

#[inline]
fn parse_tick(digits: &[u8]) -> Option<u64> {
    let digits = digits.strip_suffix(b".0").unwrap_or(digits);
    digits.first()?;
    digits.iter().try_fold(0u64, |tick, &digit| {
        tick.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?.into())
    })
}

/// The identifier codes. Every change looks one up, so the short ones sit in a plain table.
#[derive(Default)]
struct Codes {
    short: Vec<Option<u32>>,
    long: HashMap<Vec<u8>, u32>,
    all: Vec<Box<[u8]>>,
}

impl Codes {
    #[inline]
    fn short_index(code: &[u8]) -> Option<usize> {
        const DIGITS: usize = 95;
        let digit = |byte: u8| byte.is_ascii_graphic().then(|| usize::from(byte - b' '));
        let fits = code.len() <= 3;
        fits.then(|| code.iter().try_fold(0, |index, &byte| Some(index * DIGITS + digit(byte)?)))?
    }

    #[inline]
    fn find(&self, code: &[u8]) -> Option<usize> {
        let stream = match Self::short_index(code) {
            Some(index) => *self.short.get(index)?,
            None => self.long.get(code).copied(),
        };
        stream.map(|stream| stream as usize)
    }

    fn declare(&mut self, code: &[u8]) -> usize {
        self.find(code).unwrap_or_else(|| {
            let stream = self.all.len() as u32;
            if let Some(index) = Self::short_index(code) {
                self.short.resize(self.short.len().max(index + 1), None);
                self.short[index] = Some(stream);
            } else {
                self.long.insert(code.into(), stream);
            }
            self.all.push(code.into());
            stream as usize
        })
    }

    /// Whether `code` could be what is left of another.
    fn has_longer(&self, code: &[u8]) -> bool {
        self.all.iter().any(|other| other.len() > code.len() && other.starts_with(code))
    }
}
