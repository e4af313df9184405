//! The values that a part file writes as text.

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer, StrDeserializer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::units::Picos;

/// The largest array: 2 Gbit.
pub(crate) const MAX_SIZE: u32 = 256 << 20;
/// The end of the CFI table.
pub(crate) const CFI_WORDS: usize = 0x400;
const MAX_TIME: Picos = Picos::s(100_000);

/// "45ns".
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Time(pub(crate) Picos);

impl TryFrom<String> for Time {
    type Error = String;

    fn try_from(text: String) -> Result<Time, String> {
        match text.parse::<Picos>() {
            Ok(time) if time <= MAX_TIME => Ok(Time(time)),
            Ok(_) => Err(format!("`{text}` is longer than the limit of {}", MAX_TIME.compact())),
            Err(error) => Err(error.to_string()),
        }
    }
}

/// "128 KiB".
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Size(pub(crate) u32);

impl TryFrom<String> for Size {
    type Error = String;

    fn try_from(text: String) -> Result<Size, String> {
        let plain = text.trim().to_lowercase();
        let digits = plain.find(|c: char| !c.is_ascii_digit()).unwrap_or(plain.len());
        let (number, unit) = plain.split_at(digits);
        let (Ok(number), Some(shift)) = (number.parse::<u64>(), unit_shift(unit.trim())) else {
            return Err(format!("`{text}` is no size: write a whole number and B, KiB or MiB"));
        };
        match number.saturating_mul(1 << shift) {
            bytes if bytes > u64::from(MAX_SIZE) => {
                Err(format!("`{text}` is above the limit of 256 MiB (2 Gbit)"))
            }
            bytes if bytes == 0 || bytes % 256 != 0 => {
                Err(format!("`{text}` must be a multiple of 256 bytes, and not zero"))
            }
            bytes => Ok(Size(bytes as u32)),
        }
    }
}

fn unit_shift(unit: &str) -> Option<u32> {
    [("b", 0), ("kib", 10), ("mib", 20)].iter().find(|(name, _)| *name == unit).map(|unit| unit.1)
}

/// A number of bytes in the largest unit that divides it.
pub(crate) fn size_text(bytes: u64) -> String {
    match bytes.trailing_zeros() {
        20.. => format!("{} MiB", bytes >> 20),
        10.. => format!("{} KiB", bytes >> 10),
        _ => format!("{bytes} B"),
    }
}

fn hex(text: &str) -> Option<u64> {
    let plain = text.trim().to_lowercase().replace('_', "");
    u64::from_str_radix(plain.trim_start_matches("0x").trim_end_matches('h'), 16).ok()
}

/// "42F0E1EBA9EA3693". TOML's own integers stop at 63 bits.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Hex64(pub(crate) u64);

impl TryFrom<String> for Hex64 {
    type Error = String;

    fn try_from(text: String) -> Result<Hex64, String> {
        hex(&text).map(Hex64).ok_or_else(|| format!("`{text}` is not 1 to 16 hexadecimal digits"))
    }
}

/// "10h", a place in the CFI table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Offset(pub(crate) usize);

impl TryFrom<String> for Offset {
    type Error = String;

    fn try_from(text: String) -> Result<Offset, String> {
        let offset = hex(&text).filter(|&offset| offset < CFI_WORDS as u64);
        offset.map(|offset| Offset(offset as usize)).ok_or_else(|| {
            format!("`{text}` is no CFI offset: write it in hexadecimal, below {CFI_WORDS:X}h")
        })
    }
}

/// "51 52 59".
#[derive(Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct HexBytes(pub(crate) Vec<u8>);

impl TryFrom<String> for HexBytes {
    type Error = String;

    fn try_from(text: String) -> Result<HexBytes, String> {
        let byte = |word: &str| {
            let byte = hex(word).and_then(|value| u8::try_from(value).ok());
            byte.ok_or_else(|| format!("`{word}` is no hexadecimal byte"))
        };
        text.split_whitespace().map(byte).collect::<Result<_, _>>().map(HexBytes)
    }
}

/// The bytes as a part file spells them.
pub(crate) fn bytes_text(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

/// A value, or a list of them. An untagged enum would hide the cause of an error.
pub(crate) struct OneOrMany<T>(pub(crate) Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OneOrMany<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Either(PhantomData)).map(OneOrMany)
    }
}

struct Either<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Either<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a time in quotes with its unit, such as \"45ns\", a table of them, or a list")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<Vec<T>, E> {
        T::deserialize(StrDeserializer::new(text)).map(|one| vec![one])
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Vec<T>, A::Error> {
        T::deserialize(MapAccessDeserializer::new(map)).map(|one| vec![one])
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Vec<T>, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list))
    }
}
