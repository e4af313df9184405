//! The cells, stored only where they differ from a blank chip.

use std::ops::Range;

const PAGE_WORDS: usize = 4096;

/// One word. A bit that is not known has the value 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cell {
    pub(crate) value: u16,
    pub(crate) known: u16,
}

impl Cell {
    pub(crate) const ERASED: Cell = Cell::of(0xFFFF);
    pub(crate) const UNKNOWN: Cell = Cell { value: 0xFFFF, known: 0 };

    pub(crate) const fn of(value: u16) -> Cell {
        Cell { value, known: 0xFFFF }
    }

    /// After programming, which only turns ones into zeros.
    pub(crate) fn programmed(self, data: u16) -> Cell {
        Cell { value: self.value & data, known: self.known | !data }
    }

    /// With the bits in `mask` known to be those of `value`.
    pub(crate) fn with(self, value: u16, mask: u16) -> Cell {
        Cell { value: (self.value & !mask) | (value & mask), known: self.known | mask }
    }
}

type Words = Box<[u16; PAGE_WORDS]>;

#[derive(Clone)]
enum Page {
    Uniform(Cell),
    /// `known` is absent while every bit is known.
    Written {
        values: Words,
        known: Option<Words>,
    },
}

fn filled(word: u16) -> Words {
    Box::new([word; PAGE_WORDS])
}

pub(crate) struct Array {
    pages: Vec<Page>,
}

impl Array {
    pub(crate) fn erased(words: u32) -> Array {
        Array { pages: vec![Page::Uniform(Cell::ERASED); (words as usize).div_ceil(PAGE_WORDS)] }
    }

    #[inline]
    pub(crate) fn get(&self, word: u32) -> Cell {
        let index = word as usize % PAGE_WORDS;
        match &self.pages[word as usize / PAGE_WORDS] {
            Page::Uniform(cell) => *cell,
            Page::Written { values, known } => {
                Cell { value: values[index], known: known.as_ref().map_or(0xFFFF, |k| k[index]) }
            }
        }
    }

    #[inline]
    pub(crate) fn set(&mut self, word: u32, cell: Cell) {
        let index = word as usize % PAGE_WORDS;
        let page = &mut self.pages[word as usize / PAGE_WORDS];
        if let Page::Uniform(old) = *page {
            if old == cell {
                return;
            }
            let known = (old.known != 0xFFFF).then(|| filled(old.known));
            *page = Page::Written { values: filled(old.value), known };
        }
        if let Page::Written { values, known } = page {
            values[index] = cell.value;
            if known.is_some() || cell.known != 0xFFFF {
                known.get_or_insert_with(|| filled(0xFFFF))[index] = cell.known;
            }
        }
    }

    pub(crate) fn fill(&mut self, words: Range<u32>, cell: Cell) {
        for (page, part) in pieces(words) {
            if part.len() == PAGE_WORDS {
                self.pages[page] = Page::Uniform(cell);
            } else {
                part.for_each(|index| self.set((page * PAGE_WORDS + index) as u32, cell));
            }
        }
    }

    /// How many bits are known to be zero, and how many are not known.
    pub(crate) fn census(&self, words: Range<u32>) -> (u64, u64) {
        let zeros = |words: &[u16]| words.iter().map(|word| word.count_zeros()).sum::<u32>();
        pieces(words).fold((0, 0), |(all_zero, all_unknown), (page, part)| {
            let (zero, unknown) = match &self.pages[page] {
                Page::Uniform(cell) => {
                    let count = part.len() as u32;
                    (count * cell.value.count_zeros(), count * cell.known.count_zeros())
                }
                Page::Written { values, known } => {
                    (zeros(&values[part.clone()]), known.as_ref().map_or(0, |k| zeros(&k[part])))
                }
            };
            (all_zero + u64::from(zero), all_unknown + u64::from(unknown))
        })
    }

    /// The first word whose value differs in `other`, which must be as large.
    pub(crate) fn first_difference(&self, other: &Array) -> Option<u32> {
        let pages = self.pages.iter().zip(&other.pages).enumerate();
        let mut candidates = pages
            .filter(|(_, pair)| !matches!(pair, (Page::Uniform(a), Page::Uniform(b)) if a == b))
            .flat_map(|(page, _)| (page * PAGE_WORDS) as u32..((page + 1) * PAGE_WORDS) as u32);
        candidates.find(|&word| self.get(word).value != other.get(word).value)
    }

    pub(crate) fn unknown_bytes(&self) -> u64 {
        let in_word = |known: u16| known.to_le_bytes().iter().filter(|&&byte| byte != 0xFF).count();
        let in_page = |page: &Page| match page {
            Page::Uniform(cell) => PAGE_WORDS * in_word(cell.known),
            Page::Written { known, .. } => known.iter().flat_map(|k| **k).map(in_word).sum(),
        };
        self.pages.iter().map(in_page).sum::<usize>() as u64
    }

    /// The bytes in a range, the low byte of each word first. Unknown bits read as ones.
    pub(crate) fn bytes(&self, range: Range<u32>) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(range.len() + 2);
        for (page, part) in pieces(range.start / 2..range.end.div_ceil(2)) {
            match &self.pages[page] {
                Page::Uniform(cell) => bytes.extend(cell.value.to_le_bytes().repeat(part.len())),
                Page::Written { values, .. } => {
                    bytes.extend(values[part].iter().flat_map(|word| word.to_le_bytes()));
                }
            }
        }
        bytes.drain(..(range.start as usize % 2).min(bytes.len()));
        bytes.truncate(range.len());
        bytes
    }
}

/// Each page that `words` touches, and the part of it that they cover.
fn pieces(words: Range<u32>) -> impl Iterator<Item = (usize, Range<usize>)> {
    let (start, end) = (words.start as usize, words.end as usize);
    (start / PAGE_WORDS..end.div_ceil(PAGE_WORDS)).map(move |page| {
        let base = page * PAGE_WORDS;
        (page, start.max(base) - base..end.min(base + PAGE_WORDS) - base)
    })
}
