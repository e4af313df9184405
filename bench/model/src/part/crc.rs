//! The parameters of the CRC command.

use crc::{Algorithm, Crc, Table};

/// What the CRC command computes. No datasheet of ours confirms any of it, so each point is a
/// setting in the part file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CrcSettings {
    /// The 64-bit polynomial, most significant bit first.
    pub polynomial: u64,
    /// The register's starting value.
    pub initial: u64,
    /// Whether each byte goes in least significant bit first.
    pub reflect_input: bool,
    /// Whether the result's 64 bits are reversed.
    pub reflect_output: bool,
    /// What the result is XORed with.
    pub final_xor: u64,
    /// Whether the high byte of each word goes in before the low one.
    pub high_byte_first: bool,
    /// Whether the byte at the stop address is covered.
    pub stop_inclusive: bool,
    /// Whether the expected CRC is sent most significant word first.
    pub high_word_first: bool,
    algorithm: &'static Algorithm<u64>,
}

impl CrcSettings {
    pub(crate) fn new(file: &super::file::CrcSection) -> CrcSettings {
        // The crc crate only takes an algorithm that lives for ever; this is a few dozen bytes.
        let algorithm = Box::leak(Box::new(Algorithm {
            width: 64,
            poly: file.polynomial.0,
            init: file.initial.0,
            refin: file.reflect_input,
            refout: file.reflect_output,
            xorout: file.final_xor.0,
            check: 0,
            residue: 0,
        }));
        CrcSettings {
            polynomial: algorithm.poly,
            initial: algorithm.init,
            reflect_input: algorithm.refin,
            reflect_output: algorithm.refout,
            final_xor: algorithm.xorout,
            high_byte_first: file.high_byte_first,
            stop_inclusive: file.stop_inclusive,
            high_word_first: file.high_word_first,
            algorithm,
        }
    }

    /// The CRC of `bytes`, taken in the order given.
    pub fn checksum(&self, bytes: &[u8]) -> u64 {
        self.engine().checksum(bytes)
    }

    pub(crate) fn engine(&self) -> Crc<u64, Table<16>> {
        Crc::<u64, Table<16>>::new(self.algorithm)
    }
}
