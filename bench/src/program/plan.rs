//! What has to be erased and programmed for an image, block by block.

use std::ops::Range;

use norbench_files::image::Segment;
use norbench_model::{Block, Part};

pub(super) const ERASED: u8 = 0xFF;

/// The image's share of one erase block.
pub(super) struct BlockPlan<'a> {
    pub(super) block: Block,
    /// In rising order, each with its address.
    pieces: Vec<(u32, &'a [u8])>,
}

/// The blocks that the image touches, in rising order. It must fit the part.
pub(super) fn blocks<'a>(part: &Part, segments: &'a [Segment]) -> Vec<BlockPlan<'a>> {
    let mut plans: Vec<BlockPlan> = Vec::new();
    for segment in segments {
        let (mut address, mut rest) = (segment.start, &segment.bytes[..]);
        while let Some(block) = part.block_at(address).filter(|_| !rest.is_empty()) {
            let room = (block.bytes().end - address.0) as usize;
            let piece;
            (piece, rest) = rest.split_at(room.min(rest.len()));
            match plans.last_mut().filter(|plan| plan.block.index == block.index) {
                Some(plan) => plan.pieces.push((address.0, piece)),
                None => plans.push(BlockPlan { block, pieces: vec![(address.0, piece)] }),
            }
            address.0 += piece.len() as u32;
        }
    }
    plans
}

impl BlockPlan<'_> {
    /// The parts of the block that are outside the image.
    pub(super) fn gaps(&self) -> Vec<Range<u32>> {
        let block = self.block.bytes();
        let starts = self.pieces.iter().map(|(address, bytes)| address + bytes.len() as u32);
        let ends = self.pieces.iter().map(|piece| piece.0).chain([block.end]);
        let gaps = [block.start].into_iter().chain(starts).zip(ends);
        gaps.map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect()
    }

    /// Where `range` lies in a copy of the block.
    pub(super) fn within(&self, range: &Range<u32>) -> Range<usize> {
        let start = self.block.start.0;
        (range.start - start) as usize..(range.end - start) as usize
    }

    /// Lays the image over a copy of the block that holds only the neighbours. Returns the
    /// addresses to program, which leave out erased neighbours at either end.
    pub(super) fn merge(&self, contents: &mut [u8]) -> Range<u32> {
        let is_data = |byte: &u8| *byte != ERASED;
        let (mut first, mut end) = (u32::MAX, 0);
        for gap in self.gaps() {
            let bytes = &contents[self.within(&gap)];
            if let Some(at) = bytes.iter().position(is_data) {
                first = first.min(gap.start + at as u32);
                end = gap.start + bytes.iter().rposition(is_data).unwrap_or(at) as u32 + 1;
            }
        }
        for &(address, bytes) in &self.pieces {
            let range = address..address + bytes.len() as u32;
            contents[self.within(&range)].copy_from_slice(bytes);
            (first, end) = (first.min(range.start), end.max(range.end));
        }
        first..end
    }

    /// A copy of the block, erased.
    pub(super) fn blank(&self) -> Vec<u8> {
        vec![ERASED; self.block.size as usize]
    }
}

/// How many of the bytes are not erased.
pub(super) fn count_data(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte != ERASED).count()
}

#[cfg(test)]
mod tests {
    use norbench_model::ByteAddr;

    use super::*;

    #[test]
    fn segments_are_split_and_gathered_by_block() {
        let part = Part::find("M58LT128KSB").unwrap();
        let segment = |start, length| Segment { start: ByteAddr(start), bytes: vec![7; length] };
        let segments = [segment(0x7FFF, 2), segment(0x8010, 16), segment(0xFF_FFFF, 1)];
        let plans = blocks(&part, &segments);
        assert_eq!(plans.iter().map(|plan| plan.block.index).collect::<Vec<_>>(), [0, 1, 130]);
        assert_eq!(plans[1].gaps(), [0x8001..0x8010, 0x8020..0x1_0000]);

        let mut contents = plans[1].blank();
        assert_eq!(plans[1].merge(&mut contents.clone()), 0x8000..0x8020);
        contents[0x100] = 0;
        assert_eq!(plans[1].merge(&mut contents), 0x8000..0x8101);
        assert_eq!(count_data(&contents), 18);
    }
}
