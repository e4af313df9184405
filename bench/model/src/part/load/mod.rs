//! Turns a part file into a part, refusing one that is wrong with its line and the cause.

mod burst;
mod cfi;
mod extend;
mod intel;
mod layout;
mod limits;
mod node;
mod pins;
mod timing;

use std::collections::BTreeMap;
use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub(super) use self::extend::Base;
use self::node::Node;
use super::features::Topic;
use super::file::{self, CommandsSection, File};
use super::pin_names::PinNames;
use super::{Command, CommandSet, CrcSettings, Data, ExtendedBlock, PartError, Standing};
use crate::event::Unverified;

/// A7, A6 and A3:0.
const AUTO_SELECT_LINES: u32 = 0xCF;

/// What is wrong with a file, and where in its text.
struct Flaw {
    span: Range<usize>,
    cause: String,
}

type Checked<T> = Result<T, Flaw>;

fn flaw<T, V>(value: &Spanned<V>, cause: impl Into<String>) -> Checked<T> {
    Err(Flaw { span: value.span(), cause: cause.into() })
}

/// Reads `text`. `origin` names it in errors.
pub(crate) fn load(text: &str, origin: &str) -> Result<Data, PartError> {
    let text = text.trim_start_matches('\u{feff}');
    parse(text).and_then(|file| build(&file, text)).map_err(|Flaw { span, cause }| {
        let before = &text.as_bytes()[..span.start.min(text.len())];
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        PartError::Invalid { origin: origin.to_owned(), line, cause }
    })
}

fn parse(text: &str) -> Checked<File> {
    let document = DeTable::parse(text).map_err(|error| Flaw {
        span: error.span().unwrap_or(0..0),
        cause: error.message().trim().to_owned(),
    })?;
    // First and alone, so that a newer file is refused for its version and not for a new key.
    let format = document.get_ref().get("format").map(Node::read::<Spanned<i64>>);
    match format.transpose()? {
        Some(format) if *format.get_ref() == file::FORMAT => {
            let base = Base::of(document.get_ref())?;
            let (span, own) = (document.span(), document.into_inner());
            let tables = match &base {
                Some(base) => base.under(own)?,
                None => own,
            };
            let file = Node::read(&Spanned::new(span, DeValue::Table(tables)))?;
            Ok(File { base, ..file })
        }
        Some(format) => flaw(
            &format,
            format!("this is format {}, and only {} can be read", format.get_ref(), file::FORMAT),
        ),
        None => Err(Flaw {
            span: 0..0,
            cause: format!("a part file must begin with `format = {}`", file::FORMAT),
        }),
    }
}

fn build(file: &File, text: &str) -> Checked<Data> {
    let name = file.name.get_ref();
    if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.+".contains(c)) {
        return flaw(&file.name, "a name is made of letters, digits and - _ . +");
    }
    let commands = file.commands.get_ref();
    let (manufacturer, device, identity_known) = identity(&file.identity)?;
    check_family(file)?;
    let geometry = layout::geometry(&file.geometry)?;
    let limits = timing::limits(file)?;
    let (buffer_words, buffer_bytes_x8) = buffers(file, &geometry)?;
    let (cfi, cfi_x8) = cfi::tables(file, &geometry, buffer_words)?;
    let block_number = |number| layout::block_number(number, &geometry);
    let write_protected = file.geometry.write_protected_blocks.iter().map(block_number);
    let address_bits = match &commands.address_bits {
        Some(bits) if !(11..=27).contains(bits.get_ref()) => {
            return flaw(bits, "commands are decoded from 11 to 27 address bits");
        }
        bits => bits.as_ref().map_or(11, |bits| *bits.get_ref()),
    };
    Ok(Data {
        name: name.clone(),
        description: file.description.clone(),
        text: text.to_owned(),
        spec: name.clone(),
        speed: *file.speed.get_ref(),
        speeds: file.only_speeds.as_ref().unwrap_or(&file.bus.speeds).get_ref().clone(),
        pin_names: pin_names(file)?,
        ordering_codes: file.ordering_codes.clone(),
        manufacturer,
        device,
        identity_known,
        auto_select_lines: file.identity.address_lines.unwrap_or(AUTO_SELECT_LINES),
        unique_number: file.identity.unique_number.map(|number| number.0),
        unique_number_in_cfi: file.identity.unique_number_in_cfi.map(u32::from),
        write_protected: write_protected.collect::<Checked<_>>()?,
        security_block: file.geometry.security_block.as_ref().map(block_number).transpose()?,
        multiplexed: file.bus.multiplexed,
        page_words: power_of_two(&file.bus.page_words, 1..=128, "a page")?,
        glitch: file.bus.glitch.0,
        glitch_filter_on_g: file.bus.glitch_filter_on_g,
        glitch_filter_on_rp: file.bus.glitch_filter_on_rp,
        address_skew: file.bus.address_skew.0,
        set: commands.set,
        buffer_words,
        buffer_bytes_x8,
        command_address_mask: (1 << address_bits) - 1,
        cfi_addresses: commands.cfi_addresses.clone(),
        quirks: commands.quirks.iter().fold(0, |all, &quirk| all | 1 << quirk as u32),
        codes: codes(commands, file.crc.is_some())?,
        burst: file.burst.as_ref().map(|table| burst::burst(table, &limits)).transpose()?,
        otp: layout::otp(file)?,
        protection: file.protection.as_ref().map(|p| p.get_ref().scheme).unwrap_or_default(),
        groups: layout::protection_groups(file, &geometry)?,
        extended_block: extended_block(file, &geometry)?,
        crc: file.crc.as_ref().map(CrcSettings::new),
        pins: pins::pins(file, cfi[cfi::INTERFACE] == Some(cfi::X8_AND_X16))?,
        intel: intel::data(file, buffer_words)?,
        cfi,
        cfi_x8,
        times: timing::times(file)?,
        doubts: doubts(file),
        limits,
        geometry,
    })
}

fn pin_names(file: &File) -> Checked<PinNames> {
    let named = |(pin, name): (&String, &Spanned<String>)| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "#/_".contains(c);
        match (pin.parse(), name.get_ref()) {
            (Err(error), _) => flaw(name, format!("{error}")),
            (Ok(pin), text) if (1..=16).contains(&text.len()) && text.chars().all(is_plain) => {
                Ok((pin, text.clone()))
            }
            _ => flaw(name, "a pin's name is 1 to 16 letters, digits and # / _"),
        }
    };
    file.pin_names.iter().map(named).collect::<Checked<_>>().map(PinNames)
}

/// The manufacturer code, the device code, and which of their bits are known. No chip has the code 0,
/// so that stands for one that is left out.
fn identity(section: &file::IdentitySection) -> Checked<(u16, Vec<u16>, u16)> {
    let device = match &section.device {
        Some(device) if ![1, 3].contains(&device.get_ref().len()) => {
            return flaw(device, "a device code is one word, or three");
        }
        device => device.as_ref().map_or(vec![0], |device| device.get_ref().clone()),
    };
    let manufacturer = section.manufacturer.unwrap_or(0);
    let known = match section.low_bytes_only {
        _ if manufacturer == 0 || device[0] == 0 => 0,
        true => 0x00FF,
        false => 0xFFFF,
    };
    Ok((manufacturer, device, known))
}

/// Refuses tables that the part's command set has no use for.
fn check_family(file: &File) -> Checked<()> {
    let intel = file.commands.get_ref().set == CommandSet::Intel;
    match (&file.burst, &file.otp, &file.protection, &file.extended_block) {
        (Some(table), ..) if !intel => flaw(table, "only an Intel part can have [burst]"),
        (_, Some(table), ..) if !intel => flaw(table, "only an Intel part can have [otp]"),
        (.., Some(table), _) if intel => flaw(table, "only an AMD part can have [protection]"),
        (.., Some(table)) if intel => flaw(table, "only an AMD part can have [extended_block]"),
        (None, ..) if file.bus.multiplexed => {
            flaw(&file.bus.speeds, "a multiplexed bus needs L, which comes with [burst]")
        }
        _ if !intel && file.commands.get_ref().cfi_addresses.is_empty() => {
            flaw(&file.commands, "an AMD part needs `cfi_addresses`, such as [0x55]")
        }
        _ => Ok(()),
    }
}

fn power_of_two(
    value: &Spanned<u32>,
    range: std::ops::RangeInclusive<u32>,
    what: &str,
) -> Checked<u32> {
    match *value.get_ref() {
        number if number.is_power_of_two() && range.contains(&number) => Ok(number),
        _ => flaw(
            value,
            format!("{what} must be a power of two from {} to {}", range.start(), range.end()),
        ),
    }
}

/// The write buffer in words (x16) and in bytes (x8), or zeros.
fn buffers(file: &File, geometry: &super::Geometry) -> Checked<(u32, u32)> {
    let commands = file.commands.get_ref();
    let Some(words) = &commands.buffer_words else {
        let users = [Command::BufferProgram, Command::BufferFactoryProgram];
        return match users.iter().find_map(|command| commands.codes.get(command)) {
            Some(code) => flaw(code, "this command needs `buffer_words`"),
            None => Ok((0, 0)),
        };
    };
    let granule = geometry.blocks.iter().fold(0, |all, block| all | (block.size / 2));
    let words = power_of_two(words, 1..=4096.min(1 << granule.trailing_zeros()), "the buffer")?;
    let bytes = match &commands.buffer_bytes_x8 {
        Some(bytes) => power_of_two(bytes, 1..=256, "the buffer in x8")?,
        None => (2 * words).min(256),
    };
    Ok((words, bytes))
}

fn codes(commands: &CommandsSection, has_crc: bool) -> Checked<Vec<(Command, u8)>> {
    let mut codes: Vec<(Command, u8)> = Vec::new();
    for (&command, code) in &commands.codes {
        if !command.belongs_to(commands.set) {
            return flaw(code, "this command belongs to the other command set");
        }
        if command == Command::Crc && !has_crc {
            return flaw(code, "the CRC command needs a [crc] table");
        }
        if codes.iter().any(|(_, other)| other == code.get_ref()) {
            return flaw(code, format!("two commands have the code {:02X}h", code.get_ref()));
        }
        codes.push((command, *code.get_ref()));
    }
    Ok([intel::usual_codes(commands), codes].concat())
}

fn extended_block(file: &File, geometry: &super::Geometry) -> Checked<Option<ExtendedBlock>> {
    let Some(spanned) = &file.extended_block else { return Ok(None) };
    let table = spanned.get_ref();
    let factory = table.factory_words.max(table.factory_words_if_locked);
    if factory > table.words || u32::from(table.words) > geometry.blocks[0].size / 2 {
        return flaw(spanned, "the extended block must hold its factory words, and fit in block 0");
    }
    Ok(Some(ExtendedBlock {
        words: table.words.into(),
        factory_words: if table.factory_locked { factory } else { table.factory_words }.into(),
        factory_locked: table.factory_locked,
        indicator: table.indicator,
        indicator_if_locked: table.indicator_if_locked,
    }))
}

/// How a finding or an unverified figure names where it comes from.
fn cite(name: &str, source: &str, standing: Standing) -> String {
    match standing {
        Standing::Datasheet => format!("{name}, {source}"),
        Standing::Sibling => format!("from a related part: {source}"),
        Standing::Unverified => format!("unverified: {source}"),
    }
}

/// Everything but times that the part's own datasheet does not confirm.
fn doubts(file: &File) -> BTreeMap<Topic, Unverified> {
    let mut notes: BTreeMap<Topic, Vec<String>> = BTreeMap::new();
    macro_rules! note {
        ($topic:ident, $sections:expr) => {
            for section in $sections {
                if section.standing != Standing::Datasheet {
                    let note = cite("", &section.source, section.standing);
                    let notes = notes.entry(Topic::$topic).or_default();
                    if !notes.contains(&note) {
                        notes.push(note);
                    }
                }
            }
        };
    }
    note!(Identifiers, [&file.identity]);
    note!(Geometry, [&file.geometry]);
    note!(Bus, [&file.bus]);
    note!(Commands, [file.commands.get_ref()]);
    note!(Cfi, file.cfi.get_ref());
    note!(Configuration, file.burst.iter().map(Spanned::get_ref));
    note!(Otp, file.otp.iter().map(Spanned::get_ref));
    note!(Configuration, file.extended_configuration.iter().map(Spanned::get_ref));
    note!(Regions, file.regions.iter().map(Spanned::get_ref));
    note!(Protection, file.protection.iter().map(Spanned::get_ref));
    note!(ExtendedBlock, file.extended_block.iter().map(Spanned::get_ref));
    note!(Crc, file.crc.iter());
    if let Some(base) = &file.base {
        let lent = base.lend(&format!("{}, its CFI table", base.part.name()), Standing::Datasheet);
        let own = (lent.1 != Standing::Datasheet).then_some(lent.0);
        let doubt = base.part.data.doubts.get(&Topic::Cfi).map(|doubt| doubt.note.clone());
        for note in own.into_iter().chain(doubt) {
            notes.entry(Topic::Cfi).or_default().push(note);
        }
    }
    for (&topic, note) in &file.unverified {
        notes.entry(topic).or_default().push(note.clone());
    }
    let unverified = |(topic, notes): (Topic, Vec<String>)| {
        (topic, Unverified::new(topic.label(), notes.join("; ")))
    };
    notes.into_iter().map(unverified).collect()
}
