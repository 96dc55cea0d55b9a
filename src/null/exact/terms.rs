//! The chance that a sum of independent terms is not negative, by meeting in the middle.

use std::cmp::Reverse;

use crate::numeric::ordinal;
use crate::runtime::{Context, Work};

/// The most sums to list for one half, at 16 bytes each.
pub const MOST_SUMS: f64 = (1 << 22) as f64;

/// The values that one term can take, each with the number of relabellings that give it.
pub type Term = Vec<[f64; 2]>;

/// How many sums the larger half has, for terms with these numbers of values.
pub fn cost(mut lengths: Vec<f64>) -> f64 {
    lengths.sort_unstable_by(|a, b| b.total_cmp(a));
    let join = |[fewer, more]: [f64; 2], len: f64| [more.min(fewer * len), more.max(fewer * len)];
    lengths.into_iter().fold([1.0; 2], join)[1]
}

/// The share of relabellings in which `terms` add up to at least zero.
pub fn share(context: Context, mut terms: Vec<Term>) -> Work<f64> {
    terms.sort_by_key(|term| Reverse(term.len()));
    let mut halves = [vec![[0.0, 1.0]], vec![[0.0, 1.0]]];
    for term in &terms {
        context.check()?;
        let half = &mut halves[usize::from(halves[1].len() < halves[0].len())];
        let mut sums = Vec::with_capacity(half.len() * term.len());
        for [value, ways] in term {
            sums.extend(half.iter().map(|entry| [entry[0] + value, entry[1] * ways]));
        }
        // The stable sort merges the runs that are in order already, but cannot be interrupted.
        if term.len() == 2 || sums.len() <= 1 << 20 {
            sums.sort_by_key(|entry| ordinal(entry[0]));
        } else {
            context.sort_each(vec![&mut sums[..]], |entry| ordinal(entry[0]))?;
        }
        *half = sums;
    }
    let [first, second] = &halves;
    let (mut falling, mut enough, mut hits) = (second.iter().rev().peekable(), 0.0, 0.0);
    for [value, ways] in first {
        while let Some(other) = falling.next_if(|other| other[0] >= -value) {
            enough += other[1];
        }
        hits += ways * enough;
    }
    let all = halves.iter().map(|half| half.iter().map(|entry| entry[1]).sum::<f64>());
    Ok((hits / all.product::<f64>()).min(1.0))
}
