//! Prefixes cut the keys into intervals, each with one answer. An array on the top bits of
//! the key narrows the search to a few of them.

use super::NO_ROW;

pub struct Intervals<Key> {
    /// The first key of each interval, ascending from 0, and its label.
    intervals: Vec<(Key, u32)>,
    /// For each value of the top bits, the interval that its lowest key is in.
    buckets: Vec<u32>,
    bucket_shift: u32,
}

/// Where the best row changes, with that row. `None` unless every mask is a prefix of `all`.
fn boundaries(rows: &[(u128, u128)], all: u128) -> Option<Vec<(u128, u32)>> {
    let is_prefix = |mask: u128| (all ^ mask) & (all ^ mask).wrapping_add(1) == 0;
    let prefix =
        |(&(value, mask), row): (&(u128, u128), u32)| is_prefix(mask).then_some((value, mask, row));
    let mut prefixes = rows
        .iter()
        .zip(0..)
        .map(prefix)
        .collect::<Option<Vec<_>>>()?;
    prefixes.sort_unstable();

    let mut found = vec![(0, NO_ROW)];
    let mut start = |key: u128, row: u32| {
        found.pop_if(|(last, _)| *last == key);
        found.push((key, row));
    };
    // The prefixes that contain the current key, with their last keys and the best row so far.
    let mut open = vec![(all, NO_ROW)];
    for (value, mask, row) in prefixes.into_iter().chain([(all, all, NO_ROW)]) {
        while let Some((last, _)) = open.pop_if(|(last, _)| *last < value) {
            start(last + 1, open[open.len() - 1].1);
        }
        let best = row.min(open[open.len() - 1].1);
        open.push((value | (all ^ mask), best));
        start(value, best);
    }
    Some(found)
}

impl<Key: Copy + Into<u128> + TryFrom<u128>> Intervals<Key> {
    /// `None` unless the mask of every row is a prefix of `width` bits.
    pub fn new(rows: &[(u128, u128)], labels: &[u32], width: u32) -> Option<Self> {
        let mut found = boundaries(rows, u128::MAX >> (128 - width))?;
        found
            .iter_mut()
            .for_each(|(_, row)| *row = *labels.get(*row as usize).unwrap_or(&NO_ROW));
        found.dedup_by_key(|(_, label)| *label);

        let bucket_bits = rows.len().ilog2().clamp(1, width);
        let bucket_shift = width - bucket_bits;
        let mut interval = 0;
        let bucket = |number: u128| {
            while found
                .get(interval + 1)
                .is_some_and(|(start, _)| *start <= number << bucket_shift)
            {
                interval += 1;
            }
            interval as u32
        };
        let buckets = (0..1 << bucket_bits)
            .map(bucket)
            .chain([found.len() as u32 - 1])
            .collect();
        let narrowed = found
            .into_iter()
            .map(|(start, label)| Some((start.try_into().ok()?, label)));
        Some(Intervals {
            intervals: narrowed.collect::<Option<_>>()?,
            buckets,
            bucket_shift,
        })
    }

    #[inline]
    pub fn find(&self, key: u128) -> u32 {
        let bucket = (key >> self.bucket_shift) as usize;
        let near =
            &self.intervals[self.buckets[bucket] as usize..=self.buckets[bucket + 1] as usize];
        near[near[1..].partition_point(|(start, _)| (*start).into() <= key)].1
    }
}
