//! Ranks with ties, and from them the scores of a rank test.

use std::cell::Cell;
use std::hint::select_unpredictable;

use crate::data::Samples;
use crate::numeric::runs;
use crate::rank_score::RankScore;
use crate::rounding::Noise;
use crate::runtime::{Context, Work};
use crate::spec::{Centre, Ties};

/// A deviation to be ranked, which stands for all equal values of its group, from number `index` on.
/// Runs are the stretches of one group that are already in order.
#[derive(Clone, Copy, Default)]
struct Item {
    key: f64,
    index: u32,
    run: u32,
}

/// Each value's score.
pub fn scores(
    context: Context,
    samples: &Samples,
    score: RankScore,
    centre: &Centre,
    ties: Ties,
) -> Work<Vec<f64>> {
    let len = samples.values().len();
    let (mut items, mut ends, mut noise) = (Vec::with_capacity(len), Vec::new(), Vec::new());
    // For the first of some equal values, how many more there are. Empty if there are no ties.
    let mut repeats: Vec<u32> = Vec::new();
    // Values that are ranked as they are carry no rounding of ours.
    let input = if *centre == Centre::None { Vec::new() } else { samples.noise() };
    let mut start = 0;
    for (number, group) in samples.groups().enumerate() {
        let location = samples.location(number, group, centre);
        let below = if score.folds() {
            group.partition_point(|&value| location.deviation(value) < 0.0)
        } else {
            0
        };
        let item = |run: usize, sign: f64| {
            move |i: usize| Item {
                key: sign * location.deviation(group[i]),
                index: (start + i) as u32,
                run: run as u32,
            }
        };
        let tied = group.iter().zip(&group[1..]).fold(false, |any, (a, b)| any | (a == b));
        for (run, places, sign) in
            [(2 * number, 0..below, -1.0), (2 * number + 1, below..group.len(), 1.0)]
        {
            let (before, item) = (items.len(), item(run, sign));
            if tied {
                repeats.resize(len, 0);
                for equal in runs(&group[places.clone()]) {
                    repeats[start + places.start + equal.start] = equal.len() as u32 - 1;
                    items.push(item(places.start + equal.start));
                }
            } else {
                items.extend(places.map(item));
            }
            if sign < 0.0 {
                items[before..].reverse();
            }
            ends.extend((items.len() > before).then_some(items.len()));
        }
        start += group.len();
        let input = input.get(number).copied().unwrap_or_default();
        // Once for the value and once for the centre.
        noise.push(Noise { absolute: 2.0 * input.absolute, ..input }.plus(location.rounding));
    }
    let items = merge_runs(context, items, ends)?;

    let slack = |item: &Item| noise[item.run as usize / 2].of(item.key.abs());
    let widest = 2.0
        * noise
            .iter()
            .copied()
            .fold(Noise::default(), Noise::max)
            .of(items[0].key.abs().max(items[items.len() - 1].key.abs()));
    let width = |item: &Item| 1 + repeats.get(item.index as usize).map_or(0, |&more| more as usize);
    let (mut table, mut scores) = (ScoreTable::take(score, len), vec![0.0; len]);
    // The next item, and the number of values that rank below it.
    let (mut place, mut start) = (0, 0);
    while let Some(first) = items.get(place) {
        if place % (1 << 16) == (1 << 16) - 1 {
            context.check()?;
        }
        if width(first) == 1
            && items.get(place + 1).is_none_or(|next| next.key - first.key > widest)
        {
            scores[first.index as usize] = table.get(2 * start + 2);
            (place, start) = (place + 1, start + 1);
            continue;
        }
        // Within a run the centre's error cancels, so its items, whose values differ, never tie.
        let tied = |pair: &&[Item]| {
            let (before, item) = (&pair[0], &pair[1]);
            (item.run != before.run)
                & ((item.key == before.key) | (item.key - first.key <= slack(item) + slack(first)))
        };
        let equal = &items[place..][..1 + items[place..].windows(2).take_while(tied).count()];
        let count: usize = equal.iter().map(width).sum();
        let shared = match ties {
            Ties::MidRanks => table.get(2 * start + count + 1),
            Ties::AverageScores => {
                // From the outer end, so that mirror-image ties get the same bits.
                let ranks = (0..count).map(|i| {
                    if 2 * start + count > len { start + count - i } else { start + 1 + i }
                });
                ranks.map(|rank| table.get(2 * rank)).sum::<f64>() / count as f64
            }
        };
        equal.iter().for_each(|item| scores[item.index as usize..][..width(item)].fill(shared));
        (place, start) = (place + equal.len(), start + count);
    }
    table.keep();
    Ok(scores)
}

/// Scores by twice their rank, worked out when first wanted. A thread keeps its last short table,
/// since the rows of a batch want the same one.
struct ScoreTable {
    score: RankScore,
    known: Vec<f64>,
}

thread_local! {
    static LAST_TABLE: Cell<Option<ScoreTable>> = const { Cell::new(None) };
}

impl ScoreTable {
    fn take(score: RankScore, len: usize) -> Self {
        let last =
            LAST_TABLE.take().filter(|last| (last.score, last.known.len()) == (score, 2 * len + 1));
        last.unwrap_or_else(|| Self { score, known: vec![f64::NAN; 2 * len + 1] })
    }

    #[inline(always)]
    fn get(&mut self, twice: usize) -> f64 {
        if self.known[twice].is_nan() {
            self.known[twice] = self.score.of(0.5 * twice as f64, self.known.len() / 2);
        }
        self.known[twice]
    }

    fn keep(self) {
        if self.known.len() <= 1 << 19 {
            LAST_TABLE.set(Some(self));
        }
    }
}

/// A stable merge of the sorted runs that end at `ends`.
fn merge_runs(context: Context, mut items: Vec<Item>, mut ends: Vec<usize>) -> Work<Vec<Item>> {
    let mut merged = vec![Item::default(); items.len()];
    while ends.len() > 1 {
        if items.len() > 1 << 16 {
            context.check()?;
        }
        let mut start = 0;
        for pair in 0..ends.len().div_ceil(2) {
            let (middle, end) = (ends[2 * pair], ends[(2 * pair + 1).min(ends.len() - 1)]);
            merge(&items[start..middle], &items[middle..end], &mut merged[start..end]);
            (ends[pair], start) = (end, end);
        }
        ends.truncate(ends.len().div_ceil(2));
        std::mem::swap(&mut items, &mut merged);
    }
    Ok(items)
}

/// Works from both ends at once, which halves the chain of dependent loads.
fn merge(left: &[Item], right: &[Item], merged: &mut [Item]) {
    let (mut i, mut j, mut left_end, mut right_end) = (0, 0, left.len(), right.len());
    while i + 1 < left_end && j + 1 < right_end {
        let from_right = right[j].key < left[i].key;
        merged[i + j] = *select_unpredictable(from_right, &right[j], &left[i]);
        (i, j) = (i + usize::from(!from_right), j + usize::from(from_right));
        let (a, b) = (&left[left_end - 1], &right[right_end - 1]);
        let from_left = b.key < a.key;
        merged[left_end + right_end - 1] = *select_unpredictable(from_left, a, b);
        (left_end, right_end) =
            (left_end - usize::from(from_left), right_end - usize::from(!from_left));
    }
    while i < left_end && j < right_end {
        let from_right = right[j].key < left[i].key;
        merged[i + j] = *select_unpredictable(from_right, &right[j], &left[i]);
        (i, j) = (i + usize::from(!from_right), j + usize::from(from_right));
    }
    let rest = if i < left_end { &left[i..left_end] } else { &right[j..right_end] };
    merged[i + j..][..rest.len()].copy_from_slice(rest);
}
