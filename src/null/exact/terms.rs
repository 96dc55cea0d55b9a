//! The chance that a sum of independent terms is not negative, by meeting in the middle.

use std::cmp::Reverse;

use super::halves::pairs;
use crate::null::Tails;
use crate::null::interval::UNBOUNDED;
use crate::null::interval::bracket::{Hint, Open, Search, Side};
use crate::numeric::{EPS, boundary, ordinal};
use crate::outcome::Verdict;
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

/// The terms of either half, in the order that they are added.
type Halves = [Vec<Term>; 2];

fn halve(mut terms: Vec<Term>) -> Halves {
    terms.sort_by_key(|term| Reverse(term.len()));
    let (mut halves, mut lengths) = (Halves::default(), [1; 2]);
    for term in terms {
        let half = usize::from(lengths[1] < lengths[0]);
        lengths[half] *= term.len();
        halves[half].push(term);
    }
    halves
}

/// Every sum of `terms`, in increasing order or with the first term's value changing fastest.
fn sums(context: Context, terms: &[Term], sorted: bool) -> Work<Term> {
    let mut sums = vec![[0.0, 1.0]];
    for term in terms {
        context.check()?;
        let earlier = std::mem::take(&mut sums);
        sums.reserve_exact(earlier.len() * term.len());
        for [value, ways] in term {
            sums.extend(earlier.iter().map(|entry| [entry[0] + value, entry[1] * ways]));
        }
        // The stable sort merges the runs that are in order already, but cannot be interrupted.
        if sorted && (term.len() == 2 || sums.len() <= 1 << 20) {
            sums.sort_by_key(|entry| ordinal(entry[0]));
        } else if sorted {
            context.sort_each(vec![&mut sums[..]], |entry| ordinal(entry[0]))?;
        }
    }
    Ok(sums)
}

fn relabellings(halves: &Halves) -> f64 {
    halves.iter().flatten().map(|term| term.iter().map(|entry| entry[1]).sum::<f64>()).product()
}

fn hits(context: Context, [first, second]: &Halves) -> Work<f64> {
    let (first, second) = (sums(context, first, true)?, sums(context, second, true)?);
    Ok(pairs(first.iter(), second.iter().rev(), |a, b| b >= -a))
}

/// The exact test, whose hits on a side are the relabellings in which its `terms` add up to at
/// least zero.
pub fn verdict(
    context: Context,
    tails: Tails,
    terms: &dyn Fn(usize) -> Vec<Term>,
) -> Work<Verdict> {
    tails.combine(|side| {
        let halves = halve(terms(side));
        Ok(Verdict::exact((hits(context, &halves)? / relabellings(&halves)).min(1.0)))
    })
}

/// The ratios that the test accepts, given its `terms` for a side and a ratio. No value of a term
/// may fall as the ratio moves inwards.
pub fn limits(
    context: Context,
    tails: Tails,
    alpha: f64,
    hint: Hint,
    terms: &dyn Fn(usize, f64) -> Vec<Term>,
) -> Work<[f64; 2]> {
    let (halves, mut limits) = (halve(terms(0, 1.0)), UNBOUNDED);
    let [first, second] =
        halves.each_ref().map(|half| half.iter().map(Vec::len).product::<usize>() as f64);
    let all = relabellings(&halves);
    let needed = boundary(2.0 * all, 0.0, |hits| Ok(tails.factor() * (hits / all) > alpha))?.ceil();
    // As many sums as the halves list, in relabellings.
    let room = (first + second) * all / (first * second);
    for side in tails.sides() {
        let search = Search { side, hint, all, needed, few: room / 4.0, room };
        limits[side] = search.limit(context, &Exact(&|ratio| halve(terms(side, ratio))))?;
    }
    Ok(limits)
}

struct Exact<'a>(&'a dyn Fn(f64) -> Halves);

impl Side for Exact<'_> {
    type Run = Halves;
    /// Its place among the unsorted sums of each half.
    type Relabelling = [u32; 2];

    fn run(&self, context: Context, ratio: f64) -> Work<(f64, Halves)> {
        let halves = self.0(ratio);
        Ok((hits(context, &halves)?, halves))
    }

    fn changed(&self, context: Context, runs: [Option<&Halves>; 2]) -> Work<Option<Open<Self>>> {
        let [Some(outer), Some(inner)] = runs else { return Ok(None) };
        let rising = |half: usize| -> Work<Vec<Rising>> {
            let (lows, highs) =
                (sums(context, &outer[half], false)?, sums(context, &inner[half], false)?);
            let both = lows.into_iter().zip(highs).zip(0..);
            let mut list: Vec<_> = both
                .map(|(([low, ways], [high, _]), place)| Rising { low, high, ways, place })
                .collect();
            context.sort_each(vec![&mut list[..]], |sum| ordinal(sum.low))?;
            Ok(list)
        };
        let (first, second) = (rising(0)?, rising(1)?);
        let rise =
            second.iter().map(|sum| sum.high - sum.low).fold(0.0, f64::max) * (1.0 + 4.0 * EPS);
        let (mut open, mut end) = (Vec::new(), second.len());
        let mut allowance = 16 * (first.len() + second.len());
        for a in &first {
            while end > 0 && second[end - 1].low >= -a.low {
                end -= 1;
            }
            for b in second[..end].iter().rev().take_while(|b| b.low + rise >= -a.high) {
                if b.high >= -a.high {
                    open.push(([a.place, b.place], a.ways * b.ways));
                }
                allowance -= 1;
                if allowance == 0 || open.len() > 2 * (first.len() + second.len()) {
                    return Ok(None);
                }
            }
        }
        Ok(Some(open))
    }

    fn rule(&self, ratio: f64) -> impl Fn(&[u32; 2]) -> bool {
        let halves = self.0(ratio);
        move |places| {
            let add = |(sum, place): (f64, u32), term: &Term| {
                let len = term.len() as u32;
                (sum + term[(place % len) as usize][0], place / len)
            };
            let [a, b] = [0, 1].map(|half| halves[half].iter().fold((0.0, places[half]), add).0);
            b >= -a
        }
    }
}

/// One sum of a half, at the outer and the inner end of a bracket.
struct Rising {
    low: f64,
    high: f64,
    ways: f64,
    place: u32,
}
