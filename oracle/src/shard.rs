//! One job's share of the work.

use std::str::FromStr;

/// The `I`th of `N` shares, counted from 1. Together they have each item once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Default for Shard {
    fn default() -> Shard {
        Shard { index: 1, count: 1 }
    }
}

impl Shard {
    /// The items that are this share's.
    pub fn select<T>(self, items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        let is_ours = move |at: u64| at % self.count == self.index - 1;
        (items.into_iter().zip(0..)).filter_map(move |(item, at)| is_ours(at).then_some(item))
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let numbers = text.split_once('/');
        match numbers.map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Shard { index, count })
            }
            _ => Err("write I/N with I from 1 to N, as in `2/4`"),
        }
    }
}
