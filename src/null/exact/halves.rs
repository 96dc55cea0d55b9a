//! The distribution of a subset sum over part of the scores, for each size of subset.

use crate::numeric::{choose, gcd, ordinal};
use crate::runtime::{Context, Work};

/// Limits for one half: 16-byte entries in lists, 8-byte cells in arrays, and additions to cells.
const MOST_ENTRIES: f64 = (1 << 24) as f64;
const MOST_CELLS: f64 = (1 << 25) as f64;
const MOST_ADDITIONS: f64 = 6e9;
/// Rough nanoseconds per entry, cell and addition.
const COSTS: [f64; 3] = [40.0, 6.0, 0.6];

/// Values that share a score.
#[derive(Clone, Copy, Debug)]
pub struct Class {
    pub score: f64,
    pub size: usize,
    /// How many of them the observed subset holds.
    pub observed: usize,
    /// A number whose product with the score is whole, if one is known.
    pub denominator: Option<u64>,
}

/// The scores as whole multiples of a step above the least: `(least + step * units) / scale`.
struct Grid {
    scale: f64,
    least: f64,
    step: f64,
    /// One for each value, in increasing order.
    units: Vec<usize>,
}

impl Grid {
    fn of(classes: &[Class]) -> Option<Self> {
        let scale = classes.iter().try_fold(1u64, |scale, class| {
            class.denominator.and_then(|d| (scale / gcd(scale, d)).checked_mul(d))
        })? as f64;
        let (first, last) = (classes.first()?, classes.last()?);
        if last.score * scale > 1e12 {
            return None;
        }
        let least = (first.score * scale).round();
        let above = |class: &Class| ((class.score * scale).round() - least) as u64;
        let step = classes.iter().map(above).fold(0, gcd).max(1);
        let units = classes
            .iter()
            .flat_map(|class| std::iter::repeat_n((above(class) / step) as usize, class.size));
        Some(Self { scale, least, step: step as f64, units: units.collect() })
    }

    /// For each size of subset, its least sum of units and the number of sums from there on.
    fn ranges(&self, most: usize) -> impl Iterator<Item = (usize, usize)> {
        let ends = self.units.iter().zip(self.units.iter().rev()).take(most);
        std::iter::once((0, 1)).chain(ends.scan((0, 0), |(low, high), (least, greatest)| {
            (*low, *high) = (*low + least, *high + greatest);
            Some((*low, *high - *low + 1))
        }))
    }
}

/// The cheaper way to tabulate some classes, in increasing order of score.
pub struct Recipe {
    classes: Vec<Class>,
    most: usize,
    grid: Option<Grid>,
    /// Rough nanoseconds.
    pub cost: f64,
    pub feasible: bool,
}

impl Recipe {
    /// For subsets of up to `most` values.
    pub fn new(classes: Vec<Class>, most: usize) -> Self {
        let len: usize = classes.iter().map(|class| class.size).sum();
        let most = most.min(len);
        let entries: f64 = entries(&classes, most).iter().sum();
        let listed = (entries > MOST_ENTRIES, COSTS[0] * entries);
        let dense = Grid::of(&classes).map(|grid| {
            let cells: f64 = grid.ranges(most).map(|(_, cells)| cells as f64).sum();
            let additions = (cells / 4.0 + most as f64) * len as f64;
            (
                (
                    cells > MOST_CELLS || additions > MOST_ADDITIONS,
                    COSTS[1] * cells + COSTS[2] * additions,
                ),
                grid,
            )
        });
        let ((too_large, cost), grid) = match dense {
            Some((dense, grid)) if dense < listed => (dense, Some(grid)),
            _ => (listed, None),
        };
        Self { classes, most, grid, cost, feasible: !too_large }
    }

    pub fn build(self, context: Context) -> Work<Half> {
        let Some(grid) = self.grid else { return listed(context, &self.classes, self.most) };
        let observed: f64 =
            self.classes.iter().map(|c| (c.score * grid.scale).round() * c.observed as f64).sum();
        let (starts, mut rows): (Vec<_>, Vec<_>) =
            grid.ranges(self.most).map(|(start, cells)| (start, vec![0.0; cells])).unzip();
        // The cells of each row that the values so far can reach.
        let mut reached = vec![0; rows.len()];
        (rows[0][0], reached[0]) = (1.0, 1);
        for (seen, &unit) in grid.units.iter().enumerate() {
            context.check()?;
            for size in (1..=self.most.min(seen + 1)).rev() {
                let (smaller, larger) = rows.split_at_mut(size);
                let shift = starts[size - 1] + unit - starts[size];
                let source = &smaller[size - 1][..reached[size - 1]];
                context.isa.vectorize(
                    #[inline(always)]
                    || {
                        larger[0][shift..]
                            .iter_mut()
                            .zip(source)
                            .for_each(|(cell, ways)| *cell += ways)
                    },
                );
                reached[size] = shift + source.len();
            }
        }
        let origins = (0..).zip(starts).map(|(size, start)| {
            f64::from(size) * grid.least + grid.step * start as f64 - observed
        });
        Ok(Half::Dense { origins: origins.collect(), step: grid.step, scale: grid.scale, rows })
    }
}

/// For each size of subset, the ways to take so many from the classes. Stops once past all use.
fn entries(classes: &[Class], most: usize) -> Vec<f64> {
    let mut counts = vec![0.0; most + 1];
    counts[0] = 1.0;
    for class in classes {
        for size in (1..=most).rev() {
            counts[size] += counts[size.saturating_sub(class.size)..size].iter().sum::<f64>();
        }
        if counts.iter().any(|&count| count > 1e30) {
            break;
        }
    }
    counts
}

fn listed(context: Context, classes: &[Class], most: usize) -> Work<Half> {
    let mut lists: Vec<Vec<Entry>> =
        entries(classes, most).iter().map(|&count| Vec::with_capacity(count as usize)).collect();
    lists[0].push([0.0, 1.0]);
    // Entries made before a class took any of its values must still carry its term. That term is
    // zero for a class outside the observed subset, so those come last and touch only new entries.
    let (inside, outside): (Vec<&Class>, Vec<&Class>) =
        classes.iter().partition(|class| class.observed > 0);
    for class in inside.into_iter().chain(outside) {
        let Class { score, size, observed, .. } = *class;
        let term = |taken: usize| (taken as f64 - observed as f64) * score;
        for count in (0..=most).rev() {
            let (smaller, larger) = lists.split_at_mut(count);
            if larger[0].len() > 4096 {
                context.check()?;
            }
            if observed > 0 {
                larger[0].iter_mut().for_each(|entry| entry[0] += term(0));
            }
            for (taken, source) in (1..=size).zip(smaller.iter().rev()) {
                let (term, ways) = (term(taken), choose(size, taken));
                larger[0].extend(source.iter().map(|entry| [entry[0] + term, entry[1] * ways]));
            }
        }
    }
    context
        .sort_each(lists.iter_mut().map(Vec::as_mut_slice).collect(), |entry| ordinal(entry[0]))?;
    Ok(Half::Listed(lists))
}

/// A sum less the observed subset's, and the number of subsets that have it.
pub type Entry = [f64; 2];

pub enum Half {
    Listed(Vec<Vec<Entry>>),
    /// Cell `i` of row `size` counts the subsets whose sum is `(origins[size] + step * i) / scale`.
    Dense {
        rows: Vec<Vec<f64>>,
        origins: Vec<f64>,
        step: f64,
        scale: f64,
    },
}

impl Half {
    /// The entries for subsets of `size` values, in increasing order of sum.
    pub fn entries<'a>(&'a self, size: usize, buffer: &'a mut Vec<Entry>) -> &'a [Entry] {
        match self {
            Self::Listed(lists) => lists.get(size).map_or(&[], Vec::as_slice),
            Self::Dense { rows, origins, step, scale } => {
                buffer.clear();
                let cells = rows
                    .get(size)
                    .into_iter()
                    .flatten()
                    .zip(0u32..)
                    .filter(|&(&ways, _)| ways > 0.0);
                buffer.extend(
                    cells.map(|(&ways, i)| [(origins[size] + step * f64::from(i)) / scale, ways]),
                );
                buffer
            }
        }
    }
}

/// The weight of the pairs of sums that make a hit, where `outer` runs towards the tail and `inner`
/// away from it.
pub fn pairs<'a>(
    outer: impl Iterator<Item = &'a Entry>,
    inner: impl Iterator<Item = &'a Entry>,
    hit: impl Fn(f64, f64) -> bool,
) -> f64 {
    let (mut inner, mut reached, mut total) = (inner.peekable(), 0.0, 0.0);
    for [sum, ways] in outer {
        while let Some(entry) = inner.next_if(|entry| hit(*sum, entry[0])) {
            reached += entry[1];
        }
        total += ways * reached;
    }
    total
}
