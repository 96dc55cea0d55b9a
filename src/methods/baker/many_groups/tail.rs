//! The tail of Baker's tests on three or more groups, as a landscape for `null/tail/swapping.rs`.
//!
//! A relabelling's height is the root of Bartlett's statistic for the permuted groups, less that for
//! the observed ones. It leaves out Bartlett's correction, since it only steers.

use super::needles;
use super::rule::Judge;
use crate::kernels::Isa;
use crate::kernels::lanes::{LANES, LaneWork, Vector};
use crate::methods::baker::centred::Centred;
use crate::null::monte_carlo::labels;
use crate::null::tail::swapping::{Items, Landscape, MOST_ITEMS, Slot, Survey, Walk, ln};
use crate::numeric::{OFF_GRID, nearest, split, sum, sum_by};
use crate::sampling::stream::Key;

/// A group with a smaller share of the largest variance steers as if it had this one.
const LEAST_VARIANCE: f64 = 1e-4;
/// If as few values as there are groups have more of all the squares, the others have too few digits.
const MOST_OF_FEW: f64 = 0.99;
/// A swap takes time in proportion to the number of groups, and a step its square.
const MOST_GROUPS: usize = 64;

pub struct Bartletts<'a> {
    centred: &'a Centred,
    items: Items,
    /// One over the mean square of the values.
    unit: f32,
}

impl<'a> Bartletts<'a> {
    /// `None` where every draw takes new subsamples, the samples are too many or too large, or
    /// a few values dwarf the rest.
    pub fn of(centred: &'a Centred, key: Key) -> Option<Box<dyn Landscape + 'a>> {
        let sizes = centred.permuted_sizes();
        let len: usize = sizes.iter().sum();
        if centred.subsamples() || sizes.len() > MOST_GROUPS || len > MOST_ITEMS {
            return None;
        }
        let (values, _) = centred.permuted_values();
        let deviations = |group: &[f64]| -> Vec<f64> {
            let centre = if centred.median { 0.0 } else { sum(group) / group.len() as f64 };
            group.iter().map(|value| value - centre).collect()
        };
        let mut groups: Vec<_> = split(&values, &sizes).map(deviations).collect();
        let variance = |group: &Vec<f64>| sum_by(group, |value| value * value) / group.len() as f64;
        let least = LEAST_VARIANCE * groups.iter().map(variance).fold(0.0, f64::max);
        for group in &mut groups {
            let own = variance(group);
            if 0.0 < own && own < least {
                group.iter_mut().for_each(|value| *value *= least.sqrt() / own.sqrt());
            }
        }
        // Single precision then adds the values and their squares without error.
        let (values, total) = (groups.concat(), f64::from(1 << 22) * OFF_GRID);
        let factor = Some((total / sum_by(&values, |value| value * value)).sqrt())
            .filter(|factor| factor.is_finite())?;
        let values: Vec<_> = values.iter().map(|value| nearest(value * factor) as f32).collect();
        let mut squares: Vec<_> = values.iter().map(|&value| f64::from(value * value)).collect();
        let (largest, ..) = squares.select_nth_unstable_by(sizes.len(), |a, b| b.total_cmp(a));
        if sum(largest) > MOST_OF_FEW * total {
            return None;
        }
        // Swaps are dear here, so a step only tries to move each value to another group about once.
        let swaps = len * sizes.len() / (2 * (sizes.len() - 1));
        let items = Items { homes: labels(&sizes), sizes, values, key, swaps };
        Some(Box::new(Self { centred, items, unit: (len as f64 / total) as f32 }))
    }
}

impl Landscape for Bartletts<'_> {
    fn items(&self) -> &Items {
        &self.items
    }

    fn cost(&self) -> f64 {
        5.0 + self.items.sizes.len() as f64
    }

    fn hidden(&self) -> f64 {
        let (Items { sizes, values, .. }, (deviations, _)) =
            (&self.items, self.centred.permuted_values());
        if self.centred.median {
            let zeros = deviations.iter().filter(|&&deviation| deviation == 0.0).count();
            return needles::without_spread(&[vec![zeros]], sizes);
        }
        let ties: Vec<_> = split(&deviations, sizes).map(needles::ties).collect();
        let values: Vec<f64> = values.iter().copied().map(f64::from).collect();
        needles::without_spread(&ties, sizes) + needles::unmixed(&values, sizes)
    }

    fn walk(&self, isa: Isa, walk: Walk) -> [f32; LANES] {
        isa.in_lanes((self, isa, walk))
    }

    fn is_hit(&self, labels: &[u32]) -> bool {
        Judge::unsampled(self.centred).is_hit(labels)
    }
}

/// The values of one observed group that a walker has in one permuted group.
#[derive(Clone, Copy)]
struct Class<V> {
    count: V,
    sum: V,
    squares: V,
}

/// A sum of squares and its degrees of freedom.
#[derive(Clone, Copy)]
struct Pool<V> {
    squares: V,
    freedom: V,
}

impl<V: Vector> Class<V> {
    #[inline(always)]
    fn of(value: V) -> Self {
        Self { count: V::splat(1.0), sum: value, squares: value * value }
    }

    #[inline(always)]
    fn empty() -> Self {
        Self { count: V::zero(), sum: V::zero(), squares: V::zero() }
    }

    /// With `other` added so many `times`, which may be negative.
    #[inline(always)]
    fn plus(self, other: Self, times: V) -> Self {
        Self {
            count: self.count + other.count * times,
            sum: self.sum + other.sum * times,
            squares: self.squares + other.squares * times,
        }
    }

    /// `other` for the walkers whose `home` is this `group`, and this for the rest.
    #[inline(always)]
    fn unless_at(self, home: V, group: V, other: Self) -> Self {
        Self {
            count: home.equal(group, other.count, self.count),
            sum: home.equal(group, other.sum, self.sum),
            squares: home.equal(group, other.squares, self.squares),
        }
    }

    /// In whole numbers, so that pools add and subtract without error.
    #[inline(always)]
    fn pool(self, about_mean: bool) -> Pool<V> {
        const SHIFT: f32 = (1 << 23) as f32;
        if !about_mean {
            return Pool { squares: self.squares, freedom: self.count };
        }
        let filled = self.count.at_least(1.0);
        let squares = self.squares - ((self.sum * self.sum / filled + SHIFT) - SHIFT);
        Pool { squares, freedom: filled - 1.0 }
    }
}

impl<V: Vector> Pool<V> {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self { squares: self.squares + other.squares, freedom: self.freedom + other.freedom }
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self { squares: self.squares - other.squares, freedom: self.freedom - other.freedom }
    }

    /// Bartlett's statistic is this for all values, less its sum over the groups.
    #[inline(always)]
    fn term(self, unit: f32) -> V {
        self.freedom * ln(self.squares.at_least(0.5) * unit / self.freedom.at_least(1.0))
    }
}

/// A group's pool, and its term.
#[derive(Clone, Copy)]
struct Group<V> {
    pool: Pool<V>,
    term: V,
}

impl<V: Vector> Group<V> {
    #[inline(always)]
    fn new(pool: Pool<V>, unit: f32) -> Self {
        Self { pool, term: pool.term(unit) }
    }

    /// `other` for the walkers whose `home` is this `group`, and this for the rest.
    #[inline(always)]
    fn unless_at(self, home: V, group: V, other: Self) -> Self {
        let squares = home.equal(group, other.pool.squares, self.pool.squares);
        let freedom = home.equal(group, other.pool.freedom, self.pool.freedom);
        Self { pool: Pool { squares, freedom }, term: home.equal(group, other.term, self.term) }
    }
}

/// The pool of all values, and the sums of the terms of the permuted and of the observed groups.
#[derive(Clone, Copy)]
struct Totals<V> {
    all: Pool<V>,
    permuted: V,
    observed: V,
}

impl<V: Vector> Totals<V> {
    #[inline(always)]
    fn height(self, unit: f32) -> V {
        let all = self.all.term(unit);
        (all - self.permuted).at_least(0.0).sqrt() - (all - self.observed).at_least(0.0).sqrt()
    }
}

struct Table<V> {
    about_mean: bool,
    unit: f32,
    /// For each permuted group in turn, its class from each observed group.
    classes: Vec<Class<V>>,
    permuted: Vec<Group<V>>,
    observed: Vec<Group<V>>,
    totals: Totals<V>,
}

impl LaneWork for (&Bartletts<'_>, Isa, Walk<'_>) {
    type Output = [f32; LANES];

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (&Bartletts { centred, ref items, unit }, isa, walk) = self;
        let (count, about_mean) = (items.sizes.len(), centred.about_mean());
        let none = Pool { squares: V::zero(), freedom: V::zero() };
        let mut table = Table {
            about_mean,
            unit,
            classes: Vec::with_capacity(count * count),
            permuted: Vec::with_capacity(count),
            observed: vec![Group { pool: none, term: V::zero() }; count],
            totals: Totals { all: none, permuted: V::zero(), observed: V::zero() },
        };
        for slots in split(walk.slots, &items.sizes) {
            let mut pool = none;
            for (home, observed) in table.observed.iter_mut().enumerate() {
                let (mut class, home) = (Class::empty(), V::splat(home as f32));
                for slot in slots {
                    let with = class.plus(Class::of(V::load(slot.value)), V::splat(1.0));
                    class = class.unless_at(V::load(slot.home), home, with);
                }
                pool = pool.plus(class.pool(about_mean));
                observed.pool = observed.pool.plus(class.pool(about_mean));
                table.classes.push(class);
            }
            table.permuted.push(Group::new(pool, unit));
        }
        for (observed, permuted) in table.observed.iter_mut().zip(&table.permuted) {
            *observed = Group::new(observed.pool, unit);
            table.totals.all = table.totals.all.plus(permuted.pool);
            table.totals.permuted = table.totals.permuted + permuted.term;
            table.totals.observed = table.totals.observed + observed.term;
        }
        walk.take(isa, table)
    }
}

/// What a swap makes of one observed group: of its classes in the two permuted groups, and of itself.
struct Change<V> {
    classes: [Class<V>; 2],
    gains: [Pool<V>; 2],
    group: Group<V>,
    gain_of_term: V,
}

impl<V: Vector> Table<V> {
    /// The values that `moving` holds go from the first of the permuted `groups` to the second.
    #[inline(always)]
    fn change(&self, [a, b]: [usize; 2], home: V, moving: Class<V>) -> Change<V> {
        let count = self.observed.len();
        let (in_a, in_b) =
            (&self.classes[a * count..][..count], &self.classes[b * count..][..count]);
        let (mut from, mut to, mut before) = (in_a[0], in_b[0], self.observed[0]);
        for group in 1..count {
            let number = V::splat(group as f32);
            from = from.unless_at(home, number, in_a[group]);
            to = to.unless_at(home, number, in_b[group]);
            before = before.unless_at(home, number, self.observed[group]);
        }
        let classes = [from.plus(moving, V::splat(-1.0)), to.plus(moving, V::splat(1.0))];
        let gains = [
            classes[0].pool(self.about_mean).minus(from.pool(self.about_mean)),
            classes[1].pool(self.about_mean).minus(to.pool(self.about_mean)),
        ];
        let group = Group::new(before.pool.plus(gains[0]).plus(gains[1]), self.unit);
        Change { classes, gains, group, gain_of_term: group.term - before.term }
    }

    /// A walker whose `home` is no group stays as it is.
    #[inline(always)]
    fn apply(&mut self, [a, b]: [usize; 2], home: V, change: &Change<V>) {
        let count = self.observed.len();
        for group in 0..count {
            let number = V::splat(group as f32);
            for (permuted, class) in [(a, change.classes[0]), (b, change.classes[1])] {
                let own = &mut self.classes[permuted * count + group];
                *own = own.unless_at(home, number, class);
            }
            self.observed[group] = self.observed[group].unless_at(home, number, change.group);
        }
    }
}

impl<V: Vector> Survey<V> for Table<V> {
    #[inline(always)]
    fn height(&self) -> V {
        self.totals.height(self.unit)
    }

    #[inline(always)]
    fn swap(&mut self, groups @ [a, b]: [usize; 2], [first, second]: [&Slot; 2], least: V) -> V {
        let homes = [V::load(first.home), V::load(second.home)];
        let (leaving, coming) = (Class::of(V::load(first.value)), Class::of(V::load(second.value)));
        // Two values from one observed group change the same classes, so the first change has both.
        let shared = homes[0].equal(homes[1], V::splat(1.0), V::zero());
        let one = self.change(groups, homes[0], leaving.plus(coming, V::zero() - shared));
        let other = self.change(groups, homes[1], Class::empty().plus(coming, shared - 1.0));

        let gains = [one.gains[0].plus(other.gains[0]), one.gains[1].plus(other.gains[1])];
        let (old_a, old_b) = (self.permuted[a], self.permuted[b]);
        let new_a = Group::new(old_a.pool.plus(gains[0]), self.unit);
        let new_b = Group::new(old_b.pool.plus(gains[1]), self.unit);
        let Totals { all, permuted, observed } = self.totals;
        let after = Totals {
            all: all.plus(gains[0]).plus(gains[1]),
            permuted: permuted + ((new_a.term - old_a.term) + (new_b.term - old_b.term)),
            observed: observed + (one.gain_of_term + other.gain_of_term),
        };
        let height = after.height(self.unit);

        let (yes, no) = (V::splat(1.0), V::splat(-1.0));
        let taken = height.above(least, yes, no);
        self.apply(groups, taken.equal(yes, homes[1], no), &other);
        self.apply(groups, taken.equal(yes, homes[0], no), &one);
        self.permuted[a] = old_a.unless_at(taken, yes, new_a);
        self.permuted[b] = old_b.unless_at(taken, yes, new_b);
        self.totals = Totals {
            all: Pool {
                squares: taken.equal(yes, after.all.squares, all.squares),
                freedom: taken.equal(yes, after.all.freedom, all.freedom),
            },
            permuted: taken.equal(yes, after.permuted, permuted),
            observed: taken.equal(yes, after.observed, observed),
        };
        height
    }
}
