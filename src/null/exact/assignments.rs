//! Every assignment of values to three or more groups.

use crate::numeric::choose;
use crate::runtime::{Context, Work};

/// The most assignments to visit.
pub const MOST_ASSIGNMENTS: f64 = 2e8;

/// The assignments that differ by more than an exchange of equal-sized groups; infinite on overflow.
pub fn distinct(sizes: &[usize]) -> f64 {
    let (mut placed, mut count) = (0, 1.0);
    for (group, &size) in sizes.iter().enumerate() {
        placed += size;
        count *= choose(placed, size)
            / sizes[..=group].iter().filter(|&&other| other == size).count() as f64;
        if count.is_infinite() {
            break;
        }
    }
    count
}

/// The hits among the [`distinct`] assignments, and their number, for a statistic that does not
/// depend on the order of the groups. `judge()` makes one thread's judge, which receives each value's group and
/// each group's sum.
pub fn count_hits<J>(
    context: Context,
    sizes: &[usize],
    values: &[f64],
    judge: impl Fn() -> J + Sync,
) -> Work<[u64; 2]>
where
    J: FnMut(&[u32], &[f64]) -> bool,
{
    let context = context.sized_for(20.0 * distinct(sizes));
    let mut prefixes = vec![Walk::new(sizes, values)];
    while context.workers() > 1
        && prefixes.len() < 64 * context.workers()
        && prefixes[0].placed + 2 < values.len()
    {
        prefixes = prefixes.iter().flat_map(Walk::children).collect();
    }
    let counts = context.map_with(prefixes.len(), judge, |judge, index| {
        context.report(index as f64 / prefixes.len() as f64);
        let mut walk = prefixes[index].clone();
        Ok([walk.descend(context, judge)?, walk.leaves])
    })?;
    Ok([0, 1].map(|i| counts.iter().map(|count| count[i]).sum()))
}

#[derive(Clone)]
struct Walk<'a> {
    sizes: &'a [usize],
    values: &'a [f64],
    /// For each group, the nearest earlier one of its size.
    twins: Vec<Option<usize>>,
    room: Vec<usize>,
    sums: Vec<f64>,
    labels: Vec<u32>,
    placed: usize,
    leaves: u64,
}

impl<'a> Walk<'a> {
    fn new(sizes: &'a [usize], values: &'a [f64]) -> Self {
        let twins =
            (0..sizes.len()).map(|g| (0..g).rfind(|&other| sizes[other] == sizes[g])).collect();
        let (sums, labels) = (vec![0.0; sizes.len()], vec![0; values.len()]);
        Self { sizes, values, twins, room: sizes.to_vec(), sums, labels, placed: 0, leaves: 0 }
    }

    /// Equal-sized groups are opened in order, which visits one of each set of mirror images.
    #[inline(always)]
    fn open(&self, group: usize) -> bool {
        self.room[group] > 0
            && self.twins[group].is_none_or(|twin| self.room[twin] < self.sizes[twin])
    }

    #[inline(always)]
    fn place(&mut self, group: usize) {
        self.labels[self.placed] = group as u32;
        self.sums[group] += self.values[self.placed];
        self.room[group] -= 1;
        self.placed += 1;
    }

    fn children(&self) -> impl Iterator<Item = Self> {
        (0..self.sizes.len()).filter(|&group| self.open(group)).map(|group| {
            let mut child = self.clone();
            child.place(group);
            child
        })
    }

    fn descend(
        &mut self,
        context: Context,
        judge: &mut impl FnMut(&[u32], &[f64]) -> bool,
    ) -> Work<u64> {
        let (placed, mut hits) = (self.placed, 0);
        for group in 0..self.sizes.len() {
            if !self.open(group) {
                continue;
            }
            let before = self.sums[group];
            if self.room[group] == self.values.len() - placed {
                self.labels[placed..].fill(group as u32);
                self.sums[group] += self.values[placed..].iter().sum::<f64>();
                hits += u64::from(judge(&self.labels, &self.sums));
                self.leaves += 1;
                if self.leaves.is_multiple_of(4096) {
                    context.check()?;
                }
            } else {
                self.place(group);
                hits += self.descend(context, judge)?;
                self.room[group] += 1;
                self.placed = placed;
            }
            self.sums[group] = before;
        }
        Ok(hits)
    }
}
