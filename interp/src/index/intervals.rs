//! Prefixes cut the keys into intervals, each with one answer. An array on the top bits of
//! the key narrows the search to a few of them.

use super::NO_ROW;

pub struct Intervals {
    /// The first key of each interval, ascending from 0.
    starts: Vec<u128>,
    rows: Vec<u32>,
    /// For each value of the top bits, the interval that its lowest key is in.
    buckets: Vec<u32>,
    bucket_shift: u32,
}

impl Intervals {
    /// `None` unless the mask of every row is a prefix of `width` bits.
    pub fn new(rows: &[(u128, u128)], width: u32) -> Option<Intervals> {
        let all = u128::MAX >> (128 - width);
        let mut prefixes = Vec::with_capacity(rows.len());
        for (row, &(value, mask)) in rows.iter().enumerate() {
            let free = all ^ mask;
            if free & free.wrapping_add(1) != 0 {
                return None;
            }
            prefixes.push((value, mask, row as u32));
        }
        prefixes.sort_unstable();

        let bucket_bits = (rows.len().ilog2() + 2).min(width).min(22);
        let mut intervals = Intervals {
            starts: vec![0],
            rows: vec![NO_ROW],
            buckets: Vec::new(),
            bucket_shift: width - bucket_bits,
        };
        // The prefixes that contain the current key, with their last keys and the best row so far.
        let mut open = vec![(all, NO_ROW)];
        let close_before = |key: u128, open: &mut Vec<(u128, u32)>, intervals: &mut Intervals| {
            while let Some((last, _)) = open.pop_if(|(last, _)| *last < key) {
                intervals.start(last + 1, open[open.len() - 1].1);
            }
        };
        for (value, mask, row) in prefixes {
            close_before(value, &mut open, &mut intervals);
            let best = row.min(open[open.len() - 1].1);
            open.push((value | (all ^ mask), best));
            intervals.start(value, best);
        }
        close_before(all, &mut open, &mut intervals);
        intervals.fill_buckets(1 << bucket_bits);
        Some(intervals)
    }

    fn start(&mut self, key: u128, row: u32) {
        if self.starts.last() == Some(&key) {
            self.starts.pop();
            self.rows.pop();
        }
        self.starts.push(key);
        self.rows.push(row);
    }

    fn fill_buckets(&mut self, count: usize) {
        let mut interval = 0;
        for bucket in 0..count {
            let lowest = (bucket as u128) << self.bucket_shift;
            while self
                .starts
                .get(interval + 1)
                .is_some_and(|start| *start <= lowest)
            {
                interval += 1;
            }
            self.buckets.push(interval as u32);
        }
        self.buckets.push(self.starts.len() as u32 - 1);
    }

    #[inline]
    pub fn find(&self, key: u128) -> u32 {
        let bucket = (key >> self.bucket_shift) as usize;
        let (first, last) = (
            self.buckets[bucket] as usize,
            self.buckets[bucket + 1] as usize,
        );
        self.rows[first + self.starts[first + 1..=last].partition_point(|start| *start <= key)]
    }
}
