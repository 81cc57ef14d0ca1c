//! An array of cells that takes memory only for the parts that are used.

/// About this many words make a page.
const PAGE_WORDS: usize = 1024;

/// In a larger array each cell is a page, since a hash would scatter its writes over them all.
const MOST_PAGED_WORDS: u64 = 1 << 24;

/// Pages up to here are found by position; a larger array keeps the others in a map.
const NEAR_PAGES: u64 = 1 << 16;

pub struct Cells {
    pub size: u64,
    initial: Vec<u64>,
    page_bits: u32,
    near: Vec<Option<Box<[u64]>>>,
    far: std::collections::BTreeMap<u64, Box<[u64]>>,
}

impl Cells {
    /// `size` cells, each of which starts as `initial`.
    pub fn new(size: u64, initial: Vec<u64>) -> Cells {
        let page_bits = match size.saturating_mul(initial.len() as u64) {
            ..=MOST_PAGED_WORDS => (PAGE_WORDS / initial.len().max(1)).max(1).ilog2(),
            _ => 0,
        };
        Cells {
            size,
            initial,
            page_bits,
            near: Vec::new(),
            far: Default::default(),
        }
    }

    #[inline]
    fn within_page(&self, index: u64) -> std::ops::Range<usize> {
        let start = (index & ((1 << self.page_bits) - 1)) as usize * self.initial.len();
        start..start + self.initial.len()
    }

    #[inline]
    pub fn get(&self, index: u64) -> Option<&[u64]> {
        let page = match index >> self.page_bits {
            near @ ..NEAR_PAGES => self.near.get(near as usize).and_then(Option::as_ref),
            far => self.far.get(&far),
        };
        (index < self.size)
            .then(|| page.map_or(&self.initial[..], |page| &page[self.within_page(index)]))
    }

    #[inline]
    pub fn get_mut(&mut self, index: u64) -> Option<&mut [u64]> {
        if index >= self.size {
            return None;
        }
        let within = self.within_page(index);
        let fresh = || self.initial.repeat(1 << self.page_bits).into();
        let page = match index >> self.page_bits {
            near @ ..NEAR_PAGES => {
                if self.near.len() <= near as usize {
                    self.near.resize(near as usize + 1, None);
                }
                self.near[near as usize].get_or_insert_with(fresh)
            }
            far => self.far.entry(far).or_insert_with(fresh),
        };
        Some(&mut page[within])
    }

    /// A cell of one word that exists and whose page is in use, which is the usual case.
    #[inline(always)]
    pub fn word_at_hand(&mut self, index: u64) -> Option<&mut u64> {
        if index >= self.size || self.page_bits != PAGE_WORDS.ilog2() {
            return None;
        }
        let page = self.near.get_mut((index / PAGE_WORDS as u64) as usize)?;
        page.as_mut()?.get_mut(index as usize % PAGE_WORDS)
    }

    pub fn reset(&mut self) {
        self.near.clear();
        self.far.clear();
    }

    /// The cells whose first `words` words are not as they started.
    pub fn changed(&self, words: usize) -> impl Iterator<Item = (u64, &[u64])> {
        let near = (0..)
            .zip(&self.near)
            .filter(|(_, page)| page.is_some())
            .map(|(page, _)| page);
        let pages = near.chain(self.far.keys().copied());
        let indices = pages.flat_map(move |page| {
            (0..1 << self.page_bits).map(move |at| page << self.page_bits | at)
        });
        let cells = indices.filter_map(move |index| Some((index, self.get(index)?)));
        cells.filter(move |(_, cell)| cell[..words] != self.initial[..words])
    }
}
