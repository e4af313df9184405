//! Checks the block map, and what hangs on it.

use toml::Spanned;

use super::{Checked, flaw};
use crate::part::Geometry;
use crate::part::file::{File, GeometrySection, OtpRegister, Run};
use crate::part::scalars::size_text;

const MAX_BLOCKS: u64 = 16_384;
/// A set of banks is a 64-bit mask.
const MAX_BANKS: u64 = 64;
/// The protection registers lie between 80h and here, in the signature space.
const MAX_OTP_WORDS: usize = 0x380;

pub(super) fn geometry(table: &GeometrySection) -> Checked<Geometry> {
    let size = table.size.get_ref().0;
    if !size.is_power_of_two() || size < 1 << 17 {
        return flaw(&table.size, "the size must be a power of two, and at least 128 KiB");
    }
    let blocks = sizes(&table.blocks, size, "blocks", MAX_BLOCKS)?;
    let banks = match &table.banks {
        Some(banks) => sizes(banks, size, "banks", MAX_BANKS)?,
        None => vec![size],
    };
    Geometry::new(size, &blocks, &banks).or_else(|start| {
        let banks = table.banks.as_ref().unwrap_or(&table.blocks);
        flaw(banks, format!("the bank at byte {start} starts in the middle of a block"))
    })
}

fn sizes(runs: &Spanned<Vec<Run>>, size: u32, what: &str, most: u64) -> Checked<Vec<u32>> {
    let list = runs.get_ref();
    let count: u64 = list.iter().map(|run| u64::from(run.count)).sum();
    if count > most || list.iter().any(|run| run.count == 0) {
        return flaw(runs, format!("each count must be at least 1, and all {what} at most {most}"));
    }
    let total: u64 = list.iter().map(|run| u64::from(run.count) * u64::from(run.size.0)).sum();
    if total != u64::from(size) {
        let (total, size) = (size_text(total), size_text(size.into()));
        return flaw(runs, format!("the {what} add up to {total}, but the size is {size}"));
    }
    Ok(list.iter().flat_map(|run| std::iter::repeat_n(run.size.0, run.count as usize)).collect())
}

/// A block's number, where -1 is the last.
pub(super) fn block_number(number: &Spanned<i32>, geometry: &Geometry) -> Checked<u32> {
    let count = geometry.blocks.len() as i32;
    match *number.get_ref() {
        index if (-count..count).contains(&index) => Ok(index.rem_euclid(count) as u32),
        index => flaw(number, format!("there is no block {index}: the part has {count}")),
    }
}

/// The protection group of each block.
pub(super) fn protection_groups(file: &File, geometry: &Geometry) -> Checked<Vec<u32>> {
    let count = geometry.blocks.len() as u64;
    let Some(runs) = file.protection.as_ref().and_then(|table| table.get_ref().groups.as_ref())
    else {
        return Ok((0..count as u32).collect());
    };
    let list = runs.get_ref();
    let total: u64 = list.iter().map(|run| u64::from(run.count) * u64::from(run.blocks)).sum();
    if total != count || list.iter().any(|run| run.blocks == 0) {
        return flaw(runs, format!("the groups cover {total} blocks, but the part has {count}"));
    }
    let groups = list.iter().flat_map(|run| std::iter::repeat_n(run.blocks, run.count.into()));
    Ok((0..)
        .zip(groups)
        .flat_map(|(group, size)| std::iter::repeat_n(group, size.into()))
        .collect())
}

pub(super) fn otp(file: &File) -> Checked<Vec<OtpRegister>> {
    let Some(table) = &file.otp else { return Ok(Vec::new()) };
    let registers = &table.get_ref().registers;
    let words = |register: &OtpRegister| {
        1 + register.segment_words.iter().map(|&words| usize::from(words)).sum::<usize>()
    };
    if registers.iter().any(|register| register.segment_words.len() > 16) {
        return flaw(table, "a lock word guards at most 16 segments");
    }
    if registers.iter().map(words).sum::<usize>() > MAX_OTP_WORDS {
        return flaw(table, format!("the protection registers exceed {MAX_OTP_WORDS} words"));
    }
    Ok(registers.clone())
}
