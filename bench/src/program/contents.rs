//! What the whole array holds before an image is written, and must hold afterwards. It is dealt
//! with a window at a time, so that memory holds only the image and the array.

use std::cell::RefCell;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::{Context, Result};
use norbench_files::image::Segment;
use norbench_model::{ByteAddr, Flash, Part};
use tempfile::SpooledTempFile;

use super::plan::ERASED;
use crate::Bench;

const WINDOW: u32 = 64 << 10;
/// Old contents that are larger wait in a temporary file.
const MOST_IN_MEMORY: usize = 32 << 20;

/// The contents that an array starts with.
pub(crate) struct OldContents {
    /// The first address of each window that is not simply erased, in the order of `bytes`.
    starts: Vec<u32>,
    bytes: RefCell<SpooledTempFile>,
}

impl OldContents {
    pub(crate) fn new(part: &Part, segments: &[Segment]) -> Result<Self> {
        let (mut starts, mut bytes) = (Vec::new(), SpooledTempFile::new(MOST_IN_MEMORY));
        for window in windows(part) {
            if let Some(contents) = overlaid(None, &window, segments) {
                starts.push(window.start);
                bytes.write_all(&contents).context("cannot put the old contents in TMPDIR")?;
            }
        }
        Ok(Self { starts, bytes: RefCell::new(bytes) })
    }

    pub(crate) fn store_in(&self, flash: &mut Flash) -> Result<()> {
        for window in windows(flash.part()) {
            if let Some(contents) = self.read(&window)? {
                flash.load(ByteAddr(window.start), &contents)?;
            }
        }
        Ok(())
    }

    /// Fails unless every byte of the array is the image's, or else as it was.
    pub(crate) fn expect_under(&self, image: &[Segment], bench: &Bench) -> Result<()> {
        for window in windows(bench.part()) {
            match overlaid(self.read(&window)?, &window, image) {
                Some(expected) => bench.expect_stored(window.start, &expected)?,
                None if bench.flash().is_erased(ByteAddr(window.start)..ByteAddr(window.end)) => {}
                None => bench.expect_stored(window.start, &vec![ERASED; window.len()])?,
            }
        }
        Ok(())
    }

    fn read(&self, window: &Range<u32>) -> Result<Option<Vec<u8>>> {
        let Ok(index) = self.starts.binary_search(&window.start) else { return Ok(None) };
        let (mut bytes, mut contents) = (self.bytes.borrow_mut(), vec![0; window.len()]);
        bytes.seek(SeekFrom::Start(index as u64 * u64::from(WINDOW)))?;
        bytes.read_exact(&mut contents).context("cannot read the old contents back from TMPDIR")?;
        Ok(Some(contents))
    }
}

fn windows(part: &Part) -> impl Iterator<Item = Range<u32>> + use<> {
    let size = part.size_bytes();
    (0..size).step_by(WINDOW as usize).map(move |start| start..size.min(start + WINDOW))
}

/// A window's `contents` with the segments laid over them. `None` stands for erased.
fn overlaid(
    mut contents: Option<Vec<u8>>,
    window: &Range<u32>,
    segments: &[Segment],
) -> Option<Vec<u8>> {
    let first = segments.partition_point(|segment| segment.range().end <= window.start.into());
    for Segment { start, bytes } in
        segments[first..].iter().take_while(|it| it.start.0 < window.end)
    {
        let from = start.0.max(window.start);
        let bytes = &bytes[(from - start.0) as usize..];
        let contents = contents.get_or_insert_with(|| vec![ERASED; window.len()]);
        let place = &mut contents[(from - window.start) as usize..];
        let length = place.len().min(bytes.len());
        place[..length].copy_from_slice(&bytes[..length]);
    }
    contents
}

#[cfg(test)]
mod tests {
    use norbench_files::report::Outcome;
    use norbench_sim::{Setup, run_test};

    use super::*;
    use crate::controller;

    #[test]
    fn one_wrong_bit_is_found_in_the_image_in_the_old_contents_and_in_neither() {
        let setup = Setup::new(Part::find("M29DW128F").unwrap());
        let segment =
            |start, length, byte| Segment { start: ByteAddr(start), bytes: vec![byte; length] };
        let old = [segment(0xFFFF, 0x2_0003, 1), segment(0x50_0001, 1, 2)];
        let image = [segment(0x1_FFFD, 6, 3), segment(0xFF_FFFF, 1, 4)];
        let contents = OldContents::new(&setup.part, &old).unwrap();
        let report = run_test("contents", &setup, &controller::wiring(&setup.part), async |sim| {
            contents.store_in(&mut sim.flash())?;
            assert_eq!(sim.flash().peek(ByteAddr(0x3_0000), 3)?, [1, 1, ERASED]);
            let bench = Bench::attach(sim).await?;
            assert!(contents.expect_under(&image, &bench).is_err());
            image.iter().try_for_each(|it| bench.flash().load(it.start, &it.bytes))?;
            for at in [0, 0xFFFF, 0x1_FFFC, 0x2_0002, 0x50_0001, 0x7F_FFFF, 0xFF_FFFF] {
                bench.flash().flip_bit(ByteAddr(at), 7);
                assert!(contents.expect_under(&image, &bench).is_err(), "{at:X}");
                bench.flash().flip_bit(ByteAddr(at), 7);
            }
            contents.expect_under(&image, &bench)
        });
        assert_eq!(report.outcome(), Outcome::Pass, "{report}");
    }
}
