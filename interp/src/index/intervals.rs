//! Prefixes cut the keys into intervals, each with one answer. An array on the top bits of
//! the key narrows the search to a few of them.

use super::NO_ROW;

/// So many intervals are compared with the key at once, without a branch that could be misguessed.
const GLANCE: usize = 4;

/// For keys of `BYTES` bytes. A look-up is bound by cache misses, so they are stored unpadded.
pub struct Intervals<const BYTES: usize> {
    /// The first key of each interval, ascending from 0, and its label. The last is repeated,
    /// to leave room for a glance.
    intervals: Vec<([u8; BYTES], u32)>,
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

impl<const BYTES: usize> Intervals<BYTES> {
    /// `None` unless the mask of every row is a prefix of `width` bits.
    pub fn new(rows: &[(u128, u128)], labels: &[u32], width: u32) -> Option<Self> {
        let mut found = boundaries(rows, u128::MAX >> (128 - width))?;
        found
            .iter_mut()
            .for_each(|(_, row)| *row = *labels.get(*row as usize).unwrap_or(&NO_ROW));
        found.dedup_by_key(|(_, label)| *label);

        let bucket_bits = found.len().ilog2().clamp(1, width);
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
        found.extend([found[found.len() - 1]; GLANCE]);
        let narrowed = |(start, label): &(u128, u32)| {
            (std::array::from_fn(|at| start.to_le_bytes()[at]), *label)
        };
        Some(Intervals {
            intervals: found.iter().map(narrowed).collect(),
            buckets,
            bucket_shift,
        })
    }

    #[inline]
    pub fn find(&self, key: u128) -> u32 {
        let starts_by_key = |(start, _): &([u8; BYTES], u32)| {
            let mut wide = [0; 16];
            wide[..BYTES].copy_from_slice(start);
            u128::from_le_bytes(wide) <= key
        };
        let bucket = match BYTES {
            ..=8 => (key as u64 >> self.bucket_shift) as usize,
            _ => (key >> self.bucket_shift) as usize,
        };
        let first = self.buckets[bucket] as usize;
        let near = &self.intervals[first..first + GLANCE + 1];
        let passed = near[1..].iter().filter(|it| starts_by_key(it)).count();
        if passed < GLANCE {
            return near[passed].1;
        }
        let all = &self.intervals[first..=self.buckets[bucket + 1] as usize];
        all[all[1..].partition_point(starts_by_key)].1
    }
}
