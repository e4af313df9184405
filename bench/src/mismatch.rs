//! Says where data is wrong, and what the pattern of the errors points to.

/// This many wrong words are enough to tell one cause from another.
const EVIDENCE: usize = 64;
/// A pattern in fewer words than this may be chance.
const FEWEST: usize = 2;

/// A whole word that differs, at a word address.
#[derive(Clone, Copy)]
struct Wrong {
    address: u32,
    expected: u16,
    got: u16,
}

/// `got` should have been `expected`, both from the byte address `start`. `array` is all that the
/// flash really holds.
pub(crate) fn describe(start: u32, expected: &[u8], got: &[u8], array: &[u8]) -> String {
    let differs = |index: &usize| expected[*index] != got[*index];
    let indices = || (0..expected.len().min(got.len())).filter(differs);
    let Some(first) = indices().next() else {
        return format!("{} bytes came from {start:06X}h, not {}", got.len(), expected.len());
    };
    let word_at = |index: usize| {
        let low = index.checked_sub((start as usize + index) % 2)?;
        let address = (start + low as u32) / 2;
        Some(Wrong { address, expected: word(expected, low)?, got: word(got, low)? })
    };
    let mut wrong: Vec<Wrong> = indices().filter_map(word_at).take(2 * EVIDENCE).collect();
    wrong.dedup_by_key(|word| word.address);

    let byte = start + first as u32;
    let place = match word_at(first) {
        Some(Wrong { address, expected, got }) => {
            format!("word {address:06X}h): expected {expected:04X}h, got {got:04X}h")
        }
        None => format!("half a word): expected {:02X}h, got {:02X}h", expected[first], got[first]),
    };
    let is_stored = array.get(byte as usize) == Some(&got[first]);
    let cause = if is_stored { write_fault(&wrong, array) } else { read_fault(&wrong, array) };
    let cause = cause.map_or(String::new(), |cause| format!(": {cause}"));
    let side = if is_stored { "the array really holds this" } else { "the array holds other data" };
    let count = indices().count();
    format!(
        "mismatch at byte {byte:06X}h ({place}; {count} of {} bytes differ, and {side}{cause}",
        got.len()
    )
}

fn read_fault(wrong: &[Wrong], array: &[u8]) -> Option<String> {
    let explains = |source: &dyn Fn(u32) -> u32| {
        mostly(wrong, |it| word(array, 2 * source(it.address) as usize) == Some(it.got))
    };
    for (words, step) in [("one word", 1), ("two words", 2), ("three words", 3)] {
        for (way, step) in [("early", step), ("late", -step)] {
            if explains(&|address| address.wrapping_add_signed(step)) {
                return Some(format!(
                    "the data comes {words} {way}, so the controller and the flash may disagree \
                     on the latency, or on WAIT"
                ));
            }
        }
    }
    address_fault(array, explains).or_else(|| data_fault(wrong))
}

fn write_fault(wrong: &[Wrong], array: &[u8]) -> Option<String> {
    let explains = |target: &dyn Fn(u32) -> u32| {
        mostly(wrong, |it| {
            it.expected != 0xFFFF
                && word(array, 2 * target(it.address) as usize) == Some(it.expected)
        })
    };
    address_fault(array, explains).or_else(|| data_fault(wrong)).or_else(|| {
        if mostly(wrong, |it| it.got == 0xFFFF) {
            Some("it is erased, so the block may be protected".into())
        } else if mostly(wrong, |it| it.got & !it.expected == 0) {
            Some("only zeros are too many, so it may not have been erased first".into())
        } else {
            None
        }
    })
}

/// `explains` says whether the data is found at the addresses that a faulty bus would give.
fn address_fault(array: &[u8], explains: impl Fn(&dyn Fn(u32) -> u32) -> bool) -> Option<String> {
    let lines = (array.len() / 2).max(1).ilog2();
    if let Some(line) = (0..lines).find(|line| explains(&|address| address ^ (1 << line))) {
        return Some(format!("address line A{line} seems stuck or inverted"));
    }
    let mut pairs = (0..lines).flat_map(|high| (0..high).map(move |low| (low, high)));
    if let Some((low, high)) = pairs.find(|(low, high)| explains(&|a| a ^ (1 << low) ^ (1 << high)))
    {
        return Some(format!("address lines A{low} and A{high} seem swapped"));
    }
    let is_shifted =
        explains(&|address| address >> 1) || explains(&|address| (address << 1) % (1 << lines));
    is_shifted.then(|| "the address lines seem shifted by one, as bytes taken for words".into())
}

fn data_fault(wrong: &[Wrong]) -> Option<String> {
    if mostly(wrong, |it| it.got == it.expected.swap_bytes()) {
        return Some("the bytes of each word are swapped".into());
    }
    let lines = wrong.iter().fold(0, |lines, it| lines | (it.expected ^ it.got));
    (lines.is_power_of_two() && wrong.len() >= FEWEST)
        .then(|| format!("only DQ{} is ever wrong", lines.ilog2()))
}

/// The first and last words of a shifted burst fit no pattern, so a few exceptions are allowed.
fn mostly(wrong: &[Wrong], fits: impl Fn(&Wrong) -> bool) -> bool {
    let count = wrong.iter().filter(|word| fits(word)).count();
    count >= FEWEST && 4 * count >= 3 * wrong.len()
}

fn word(bytes: &[u8], index: usize) -> Option<u16> {
    Some(u16::from_le_bytes([*bytes.get(index)?, *bytes.get(index + 1)?]))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 4,096 words, all different.
    fn array() -> Vec<u8> {
        (0..4096u16).flat_map(|n| n.wrapping_mul(40_503).rotate_left(5).to_le_bytes()).collect()
    }

    /// The message for a read of words 100h to 13Fh that really reaches `source`.
    fn misread(source: fn(usize) -> usize, data: fn(u16) -> u16) -> String {
        let array = array();
        let read = |address| data(word(&array, 2 * source(address)).unwrap()).to_le_bytes();
        let got: Vec<u8> = (0x100..0x140).flat_map(read).collect();
        describe(0x200, &array[0x200..0x280], &got, &array)
    }

    #[test]
    fn faults_of_the_read_path_are_told_apart() {
        let swapped = |a: usize| (a & !0x12) | ((a & 2) << 3) | ((a >> 3) & 2);
        for (message, cause) in [
            (misread(|a| a + 1, |d| d), "one word early"),
            (misread(|a| a - 1, |d| d), "one word late"),
            (misread(|a| a | 8, |d| d), "A3 seems stuck"),
            (misread(swapped, |d| d), "A1 and A4 seem swapped"),
            (misread(|a| a << 1, |d| d), "shifted by one"),
            (misread(|a| a, u16::swap_bytes), "bytes of each word are swapped"),
            (misread(|a| a, |d| d | 0x200), "only DQ9"),
        ] {
            assert!(message.contains(cause) && message.contains("holds other data"), "{message}");
        }
    }

    #[test]
    fn faults_of_the_write_path_are_told_apart() {
        let image = &array()[0x200..0x240];
        let mut flash = vec![0xFF; 8192];
        assert!(describe(0, image, &flash[..64], &flash).contains("may be protected"));
        flash[0x400..0x440].copy_from_slice(image);
        assert!(describe(0, image, &flash[..64], &flash).contains("A9 seems stuck"));
        let anded: Vec<u8> = image.iter().map(|byte| byte & 0x5A).collect();
        assert!(describe(0, image, &anded, &anded).contains("not have been erased"));
    }

    #[test]
    fn the_place_is_named_at_any_alignment() {
        assert_eq!(
            describe(2, &[0x34, 0x12], &[0x34, 0x13], &[0, 0, 0x34, 0x13]),
            "mismatch at byte 000003h (word 000001h): expected 1234h, got 1334h; 1 of 2 bytes \
             differ, and the array really holds this"
        );
        assert!(describe(1, &[1], &[2], &[0, 1]).contains("expected 01h, got 02h"));
        assert!(describe(1, &[1], &[], &[0, 1]).contains("0 bytes came"));
    }
}
