//! The tail of a test on several groups, by [`tempering`](super::tempering) with swaps.
//!
//! A walker is a relabelling. It lays the test's *items* out in *slots*, the first group's slots
//! first. A step tries many swaps of two slots, and keeps each by Metropolis's rule. All sixteen
//! walkers try the same two slots at once, so a swap is a few operations on whole vectors.
//!
//! Under a strong pull, the walkers can no longer change which group has the most extreme item, and
//! small groups lead at first even where large ones will prevail. So each class of group sizes is
//! estimated on its own, from the relabellings that put that item in such a group.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

use super::estimate::{Aim, LEAST_POSITIVE, estimated, log_relabellings, log_renamings};
use super::tempering::{Problem, Walkers};
use crate::kernels::lanes::{LANES, LaneWork, Lanes, Vector};
use crate::kernels::{Generators, Isa};
use crate::null::monte_carlo::labels;
use crate::numeric::{log_sum, split};
use crate::outcome::{Found, Standing, Verdict};
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose, Stream};

/// More would take too long, and the sums of their values would not fit single precision.
pub const MOST_ITEMS: usize = 1 << 17;
/// A class whose pilot finds less than this share of the hits is left out.
const NEGLIGIBLE: f64 = 1e-3;

/// What is relabelled.
pub struct Items {
    pub sizes: Vec<usize>,
    /// Whole numbers that steer the walkers, and are the same in any unit of measurement.
    pub values: Vec<f32>,
    /// The observed group of each.
    pub homes: Vec<u32>,
    /// The row's own.
    pub key: Key,
    /// A step tries about so many swaps.
    pub swaps: usize,
}

/// How near each relabelling is to a hit.
pub trait Landscape: Sync {
    fn items(&self) -> &Items;

    /// Of one walker's swap, in about nanoseconds.
    fn cost(&self) -> f64;

    /// A bound on the share of relabellings that may be hits though the heights do not lead to them.
    fn hidden(&self) -> f64 {
        0.0
    }

    /// Takes the `walk`, and returns the heights at its end.
    fn walk(&self, isa: Isa, walk: Walk) -> [f32; LANES];

    /// The test's own rule, from each item's group.
    fn is_hit(&self, labels: &[u32]) -> bool;
}

/// The item that each walker has in one slot.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    number: Lanes,
    pub value: Lanes,
    pub home: Lanes,
}

/// What a landscape keeps of the walkers' groups, to find the height after a swap.
pub trait Survey<V> {
    fn height(&self) -> V;

    /// Exchanges the items of two slots in these `groups`, for the walkers whose height then
    /// exceeds `least`. Returns the heights that all would have.
    fn swap(&mut self, groups: [usize; 2], slots: [&Slot; 2], least: V) -> V;
}

/// The relabellings that have the most extreme item in a group of about one size.
struct Class<'a> {
    landscape: &'a dyn Landscape,
    /// The group of each slot.
    groups: &'a [u32],
    top: usize,
    /// For each group, whether it may have that item.
    open: Vec<bool>,
}

/// One step of sixteen walkers.
pub struct Walk<'a> {
    pub slots: &'a mut [Slot],
    class: &'a Class<'a>,
    stream: &'a mut Stream,
    generators: &'a mut Generators,
    pull: f32,
    swaps: usize,
}

impl Walk<'_> {
    #[inline(always)]
    pub fn take<V: Vector>(self, isa: Isa, mut survey: impl Survey<V>) -> [f32; LANES] {
        let Self { slots, class, stream, generators, pull, swaps } = self;
        let (mut height, mut random) = (survey.height(), [[0; LANES]; 32]);
        let (len, slack) = (slots.len() as u32, 1.0 / pull);
        for number in 0..swaps {
            if number % random.len() == 0 {
                isa.random(generators, random.as_flattened_mut());
            }
            let [i, j] = [stream.below(len) as usize, stream.below(len) as usize];
            let groups = [class.groups[i] as usize, class.groups[j] as usize];
            if groups[0] == groups[1] {
                continue;
            }
            // The weight of a height is capped as in `tempering::favour`.
            let (cap, luck) = (V::splat(2.0), ln(uniform::<V>(random[number % random.len()])));
            let favour = height * pull;
            let mut least = (favour.above(cap, cap, favour) + luck) * slack;
            if class.open[groups[0]] != class.open[groups[1]] {
                let leaving = V::load(slots[if class.open[groups[0]] { i } else { j }].number);
                least = leaving.equal(V::splat(class.top as f32), V::splat(f32::INFINITY), least);
            }
            let (first, second) = (slots[i], slots[j]);
            let after = survey.swap(groups, [&first, &second], least);
            height = after.above(least, after, height);
            slots[i] = first.unless_above(after, least, &second);
            slots[j] = second.unless_above(after, least, &first);
        }
        height.store()
    }
}

impl Slot {
    /// `other` for the walkers whose `height` exceeds `least`, and this for the rest.
    #[inline(always)]
    fn unless_above<V: Vector>(&self, height: V, least: V, other: &Self) -> Self {
        Self {
            number: height.above(least, V::load(other.number), V::load(self.number)).store(),
            value: height.above(least, V::load(other.value), V::load(self.value)).store(),
            home: height.above(least, V::load(other.home), V::load(self.home)).store(),
        }
    }
}

/// Strictly between 0 and 1.
#[inline(always)]
fn uniform<V: Vector>(mut random: [u32; LANES]) -> V {
    for bits in &mut random {
        *bits = *bits >> 9 | 1.0f32.to_bits();
    }
    V::load(random) - (1.0 - 0.5 * f32::EPSILON)
}

/// The logarithm of positive numbers, to about seven digits.
#[inline(always)]
pub fn ln<V: Vector>(value: V) -> V {
    /// A least-squares fit to ln(1 + x) / x, highest power first.
    const SERIES: [f32; 7] =
        [0.162_341_9, -0.172_470_13, 0.198_985_65, -0.249_700_72, 0.333_351_14, -0.500_003_6, 1.0];
    // As 2^e times a factor between 1/√2 and √2.
    let (mut factors, mut exponents): ([u32; LANES], _) = (value.store(), [0.0f32; LANES]);
    for lane in 0..LANES {
        let exponent = factors[lane].wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
        factors[lane] = factors[lane].wrapping_sub((exponent << 23) as u32);
        exponents[lane] = exponent as f32;
    }
    let (x, mut series) = (V::load(factors) - 1.0, V::splat(-0.101_340_57));
    for term in SERIES {
        series = series * x + term;
    }
    V::load(exponents) * LN_2 + series * x
}

struct Swappers<'a> {
    class: &'a Class<'a>,
    isa: Isa,
    slots: Vec<Slot>,
    heights: [f32; LANES],
    stream: Stream,
    generators: Generators,
}

impl<'a> Swappers<'a> {
    /// At relabellings that are uniform within the class.
    fn new(class: &'a Class, isa: Isa, key: Key) -> Self {
        let Items { values, homes, .. } = class.landscape.items();
        let (mut stream, mut slots) = (key.stream(), vec![Slot::default(); values.len()]);
        let open: Vec<usize> =
            (0..slots.len()).filter(|&slot| class.open[class.groups[slot] as usize]).collect();
        for lane in 0..LANES {
            let mut order = stream.order(slots.len());
            let top = order.iter().position(|&item| item as usize == class.top).unwrap_or(0);
            order.swap(top, open[stream.below(open.len() as u32) as usize]);
            for (slot, item) in slots.iter_mut().zip(order) {
                slot.number.0[lane] = item as f32;
                slot.value.0[lane] = values[item as usize];
                slot.home.0[lane] = homes[item as usize] as f32;
            }
        }
        let generators = key.with(0).generators();
        let mut swappers = Self { class, isa, slots, heights: [0.0; LANES], stream, generators };
        swappers.step(0.0, 0);
        swappers
    }
}

impl Walkers for Swappers<'_> {
    fn heights(&self) -> [f32; LANES] {
        self.heights
    }

    fn arrived(&mut self) -> u32 {
        // The observed relabelling has the height 0, but for rounding.
        self.heights.iter().filter(|&&height| height > -1e-3).count() as u32
    }

    fn hits(&mut self) -> [u64; 2] {
        let (landscape, mut labels, mut hits) =
            (self.class.landscape, vec![0; self.slots.len()], [0; 2]);
        for lane in 0..LANES {
            for (slot, &group) in self.slots.iter().zip(self.class.groups) {
                labels[slot.number.0[lane] as usize] = group;
            }
            let whole = |group: &[Slot]| {
                group.iter().all(|slot| slot.home.0[lane] == group[0].home.0[lane])
            };
            hits[0] |= u64::from(landscape.is_hit(&labels)) << lane;
            hits[1] |= u64::from(split(&self.slots, &landscape.items().sizes).all(whole)) << lane;
        }
        hits
    }

    fn step(&mut self, pull: f32, swaps: usize) -> usize {
        let Self { class, slots, stream, generators, .. } = self;
        let walk = Walk { slots, class, stream, generators, pull, swaps };
        self.heights = class.landscape.walk(self.isa, walk);
        LANES
    }

    fn copy(&mut self, parents: [u32; LANES]) {
        self.heights = parents.map(|parent| self.heights[parent as usize]);
        self.isa.in_lanes(Copies { slots: &mut self.slots, parents });
    }
}

struct Copies<'a> {
    slots: &'a mut [Slot],
    parents: [u32; LANES],
}

impl LaneWork for Copies<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let parents = V::load(self.parents);
        for Slot { number, value, home } in self.slots {
            for lanes in [number, value, home] {
                *lanes = parents.pick_from(V::load(*lanes)).store();
            }
        }
    }
}

/// The share of all relabellings that are hits, to the relative `error`. `None` if the walkers
/// can vouch neither for an estimate, nor for a bound below the `plain` p-value.
pub fn estimate(
    context: Context,
    landscape: &dyn Landscape,
    error: f64,
    plain: f64,
) -> Work<Option<Found>> {
    let hidden = landscape.hidden();
    if hidden >= plain {
        return Ok(None);
    }
    let Items { sizes, values, homes, key, swaps } = landscape.items();
    let (context, key, len) = (context.quiet(), key.to(Purpose::Tail), values.len());
    let top = (0..len).fold(0, |top, i| if values[i].abs() > values[top].abs() { i } else { top });
    let groups = &labels(sizes);
    let classes: Vec<_> = similar_sizes(sizes)
        .into_iter()
        .map(|open| Class { landscape, groups, top, open })
        .collect();

    let log_floor = log_renamings(sizes) - log_relabellings(sizes);
    let mut piloted = Vec::new();
    for (class, number) in classes.iter().zip(0..) {
        let slots = groups.iter().filter(|&&group| class.open[group as usize]).count();
        let (log_chance, key) = (libm::log(slots as f64 / len as f64), key.with(number));
        let observed = class.open[homes[top] as usize];
        let problem = Problem {
            start: move |key| Swappers::new(class, context.isa, key),
            positions: *swaps,
            cost: landscape.cost() * *swaps as f64,
            rough: false,
            log_floor: if observed { log_floor - log_chance } else { f64::NEG_INFINITY },
            aim: error,
        };
        let pilot = problem.pilot(context, key)?;
        piloted.push((log_chance + pilot.log_weight, log_chance, problem, pilot, key));
    }

    let log_all = piloted.iter().map(|class| class.0).fold(f64::NEG_INFINITY, log_sum);
    let (mut pvalue, mut standard_error, mut draws) = (0.0, 0.0, 0);
    for (log_weight, log_chance, problem, pilot, key) in piloted {
        let part = libm::exp(log_weight - log_all);
        if part < NEGLIGIBLE {
            continue;
        }
        // The errors of the classes add as squares.
        let problem = Problem { aim: (error / part.sqrt()).min(0.5), ..problem };
        let Some(Found { verdict, standing }) = problem.follow(context, key, pilot, 1.0)? else {
            return Ok(None);
        };
        match standing {
            Standing::Bound => return Ok(None),
            Standing::Underflow => {}
            _ => {
                let chance = libm::exp(log_chance);
                pvalue += chance * verdict.pvalue;
                standard_error = libm::hypot(standard_error, chance * verdict.standard_error);
            }
        }
        draws += verdict.resamples;
    }
    // Walkers that were all caught short of the hits would look like a p-value that underflows.
    if pvalue == 0.0 && log_floor > libm::log(LEAST_POSITIVE) {
        return Ok(None);
    }
    if hidden > 0.5 * error * pvalue {
        let pvalue = pvalue + 3.0 * standard_error + hidden;
        let verdict = Verdict { pvalue, standard_error: f64::NAN, resamples: draws };
        return Ok((pvalue < plain).then_some(Found { verdict, standing: Standing::Bound }));
    }
    Ok(Some(estimated(pvalue.min(1.0), standard_error, draws, Aim::of(Some(error)).rough)))
}

/// Classes of groups whose sizes are within a quarter of each other: for each, its members.
fn similar_sizes(sizes: &[usize]) -> Vec<Vec<bool>> {
    let mut sorted = sizes.to_vec();
    sorted.sort_unstable();
    let members = |class: std::ops::Range<usize>| {
        sizes
            .iter()
            .map(|size| (sorted[class.start]..=sorted[class.end - 1]).contains(size))
            .collect()
    };
    super::splitting::classes(&sorted).into_iter().map(members).collect()
}
