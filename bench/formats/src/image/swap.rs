//! The reorderings that FPGA tools expect of a flash image.

use std::str::FromStr;

use crate::text::quoted;

/// How an image's bits are reordered on the way to the flash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Swap {
    /// Not at all.
    #[default]
    None,
    /// The bits of each byte are reversed.
    Bits,
    /// The two bytes of each word change places.
    Bytes,
    /// Both of these.
    Both,
}

impl Swap {
    /// Reorders `bytes`, which pair up from the first. Half a word cannot have its bytes swapped.
    pub fn apply(self, bytes: &mut [u8]) -> Result<(), String> {
        if matches!(self, Self::Bytes | Self::Both) {
            if bytes.len() % 2 == 1 {
                let count = bytes.len();
                return Err(format!("swapping bytes needs whole words, and {count} bytes is odd"));
            }
            bytes.chunks_exact_mut(2).for_each(<[u8]>::reverse);
        }
        if matches!(self, Self::Bits | Self::Both) {
            bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        Ok(())
    }
}

impl FromStr for Swap {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "none" => Ok(Self::None),
            "bits" => Ok(Self::Bits),
            "bytes" => Ok(Self::Bytes),
            "both" => Ok(Self::Both),
            _ => Err(format!("{} is not `bits`, `bytes` or `both`", quoted(text))),
        }
    }
}
