//! Xilinx bitstreams: the header of a `.bit` file, the text of an `.rbt`, and the order in which the FPGA needs the bits.

use norbench_model::Width;

use super::pieces::Flaw;
use super::{Segment, Swap};
use crate::text::quoted;

/// How every `.bit` file begins.
pub(super) const MAGIC: &[u8] = b"\x00\x09\x0F\xF0\x0F\xF0\x0F\xF0\x0F\xF0\x00\x00\x01";
const SYNC_WORD: [u8; 4] = [0xAA, 0x99, 0x55, 0x66];
/// Further than this into a segment the sync word counts only after padding, since a large image
/// of something else may hold it by chance.
const HEAD_BYTES: usize = 1024;

/// The bitstream in a `.bit` file: what follows the design's name, device, date and time.
pub(super) fn bitstream(file: &[u8]) -> Result<&[u8], String> {
    let cut_short = "the .bit file is cut short in its header";
    let mut rest = file
        .strip_prefix(MAGIC)
        .ok_or("not a Xilinx .bit file; a bitstream with no header is read in the form `raw`")?;
    loop {
        match rest {
            [b'a'..=b'd', high, low, field @ ..] => {
                rest = field.get(u16::from_be_bytes([*high, *low]).into()..).ok_or(cut_short)?;
            }
            [b'e', field @ ..] => {
                let (length, data) = field.split_first_chunk().ok_or(cut_short)?;
                let (promised, found) = (u32::from_be_bytes(*length) as usize, data.len());
                return (promised == found).then_some(data).ok_or_else(|| {
                    format!(
                        "the header promises a bitstream of {promised} bytes, and {found} follow"
                    )
                });
            }
            [key, _, _, ..] => return Err(format!("the header has an unknown field, {key:02X}h")),
            _ => return Err(cut_short.into()),
        }
    }
}

/// The bitstream in an `.rbt` file: a header, and then its bits as 0 and 1, the first sent first.
pub(super) fn ascii_bitstream(text: &str) -> Result<Vec<u8>, Flaw> {
    let (mut bytes, mut bits, mut promised) = (Vec::new(), 0, None);
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if bits == 0 && !line.starts_with(['0', '1']) {
            let field = line.split_once(':').filter(|(name, _)| name.eq_ignore_ascii_case("bits"));
            promised = field.and_then(|(_, count)| count.trim().parse::<u64>().ok()).or(promised);
            continue;
        }
        for digit in line.chars().filter(|digit| !digit.is_whitespace()) {
            let wrong = || Flaw::at(number)(format!("{} is not a line of 0 and 1", quoted(line)));
            let bit = digit.to_digit(2).ok_or_else(wrong)? as u8;
            match bytes.last_mut() {
                Some(byte) if bits % 8 != 0 => *byte = *byte << 1 | bit,
                _ => bytes.push(bit),
            }
            bits += 1;
        }
    }
    match promised {
        Some(promised) if promised != bits => {
            Err(format!("the header promises {promised} bits, and {bits} follow").into())
        }
        _ if bits % 8 != 0 => Err(format!("its {bits} bits are no whole number of bytes").into()),
        _ => Ok(bytes),
    }
}

/// Says so if `segments`, to which `applied` was done, hold a bitstream that an FPGA cannot boot.
///
/// The FPGA takes the first bit of each byte on the lowest line, and of two bytes the first on the
/// upper lines. So in x16 it must see the sync word as 5599h, AA66h.
pub(super) fn advice(segments: &[Segment], applied: Swap, width: Width) -> Option<String> {
    let (address, present) = segments.iter().find_map(find_sync_word)?;
    let (needed, on_pins) = match width {
        Width::X16 => (Swap::Both, "5599h, AA66h"),
        Width::X8 => (Swap::Bits, "55h, 99h, AAh, 66h"),
    };
    let found = format!("a Xilinx sync word lands at {address:#X}");
    if width == Width::X16 && address % 2 == 1 {
        return Some(format!("{found}, which is odd, so the FPGA would not find it in x16"));
    }
    if present == needed {
        return None;
    }
    let in_file = present.then(applied);
    let remedy = match in_file.then(needed) {
        Swap::None => {
            "the file is already swapped, and is being swapped twice: leave out --swap".into()
        }
        right if applied == Swap::None => format!("the image needs --swap {right}"),
        right => format!("the image needs --swap {right}, not --swap {applied}"),
    };
    Some(format!("{found}, and would not reach the pins as {on_pins}: {remedy}"))
}

/// The address of the first sync word, and what has been done to it.
fn find_sync_word(segment: &Segment) -> Option<(u64, Swap)> {
    let forms = [Swap::None, Swap::Bits, Swap::Bytes, Swap::Both].map(|swap| {
        let mut form = SYNC_WORD;
        swap.reorder(&mut form);
        (form, swap)
    });
    let bytes = &segment.bytes[..];
    let first_of = |(form, swap): &([u8; 4], Swap)| {
        let is_likely =
            |index: &usize| *index < HEAD_BYTES || bytes[..*index].ends_with(&[0xFF; 2]);
        let index = memchr::memmem::find_iter(bytes, form).find(is_likely)?;
        Some((segment.range().start + index as u64, *swap))
    };
    forms.iter().filter_map(first_of).min_by_key(|(address, _)| *address)
}
