//! Baker's test 1 and `squared_deviations` on blocks, which may differ in level and in spread.
//!
//! Each block is relabelled on its own, and a relabelling is a hit for "greater" when
//! Σ w·(ratio·Sy − Sx) ≥ 0, with w = (nx + ny − 2) / (Qx + ratio·Qy). A single block is the plain test.
//! Start at [`cells`], which defines one block's term.

mod cells;
mod limits;
mod sampled;

use self::cells::Cells;
use self::sampled::Sampled;
use crate::data::{Blocks, Row};
use crate::methods;
use crate::methods::baker::exact::Swaps;
use crate::methods::common::auto::{AUTO_SUMS, by_cost, is_large};
use crate::methods::common::{Started, cautions, noting_floor, with_draws};
use crate::null::Tails;
use crate::null::exact::terms::{self, MOST_SUMS, Term};
use crate::null::interval::UNBOUNDED;
use crate::null::interval::bracket::Hint;
use crate::null::interval::screened::KeptDraws;
use crate::null::monte_carlo::{Plan, Tally};
use crate::null::tail::estimate::Aim;
use crate::null::tail::parts::{Listed, MOST_ENTRIES, Parts};
use crate::null::tail::sum_of_parts;
use crate::numeric::{OFF_GRID, boundary};
use crate::outcome::{Fault, Notes, Outcome};
use crate::runtime::{Context, Work};
use crate::sampling::block_draws::BlockDraws;
use crate::sampling::stream::{Key, Purpose};
use crate::spec::{Method, Spec, Test};

/// For `method="tail"`, a block of Baker's test is listed if it has no more relabellings than the
/// first of these, or than its share of the second.
const LISTED: [f64; 2] = [4096.0, (1 << 19) as f64];

struct Blocked {
    /// The blocks that are not constant, in an order that neither their names nor their units affect.
    blocks: Vec<Cells>,
    /// From the sizes of all blocks.
    method: Result<Method, Fault>,
    key: Key,
}

impl Blocked {
    fn new(context: Context, spec: &Spec, rows: Vec<Row>) -> Work<Self> {
        let count = rows.len();
        let mut ranked = context.each(rows, |row| {
            let cells = Cells::new(spec, row, count);
            (cells.rank(), Box::new(cells))
        })?;
        let cost = terms::cost(ranked.iter().map(|(_, cells)| cells.listed_len()).collect());
        let method = by_cost(spec, || cost, AUTO_SUMS, MOST_SUMS);
        ranked.retain(|(_, cells)| cells.varying() > 0);
        ranked.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.order(&b.1)));
        let blocks = context.each(ranked, |(_, cells)| *cells)?;

        // Tiny blocks all have much the same fingerprint, but not the same gaps between their ratios.
        let gap = |pair: &[Cells]| {
            (8.0 * OFF_GRID * (pair[1].log_ratio() - pair[0].log_ratio()) + 0.5).floor() as i64
        };
        let key = Key::new(spec.seed).to(Purpose::OwnDraws);
        let key = blocks.iter().fold(key, |key, cells| cells.samples.fingerprint(key));
        let key = blocks.windows(2).fold(key, |key, pair| key.with(gap(pair) as u64));
        Ok(Self { blocks, method, key })
    }

    /// The ratio r at which Σ (nx − 1)(ny − 1)(vx − r·vy) / (Qx + r·Qy) is zero.
    fn estimate(&self, context: Context) -> Work<f64> {
        let excess = |ratio: f64| -> f64 {
            let own = |cells: &Cells| {
                let ([x, y], split) = (cells.sizes(), cells.split(ratio));
                (y - 1) as f64 * split[0] - (x - 1) as f64 * split[1]
            };
            self.blocks.iter().map(own).sum()
        };
        let last = |inside: f64, outside: f64, sign: f64| {
            boundary(inside, outside, |ratio| context.check().map(|()| sign * excess(ratio) > 0.0))
        };
        Ok(match [excess(0.0) > 0.0, excess(f64::MAX) < 0.0] {
            [false, false] => f64::NAN,
            [false, true] => 0.0,
            [true, false] => f64::INFINITY,
            // Between blocks whose ratios are very far apart, the sum rounds to zero for a long way.
            [true, true] => last(0.0, f64::MAX, 1.0)?.sqrt() * last(f64::MAX, 0.0, -1.0)?.sqrt(),
        })
    }

    fn swaps(&self, context: Context, spec: &Spec) -> Work<Vec<Swaps>> {
        self.blocks.iter().map(|cells| Swaps::new(context, &cells.centred, spec)).collect()
    }

    fn terms(&self, swaps: &[Swaps], side: usize, ratio: f64) -> Vec<Term> {
        self.blocks
            .iter()
            .zip(swaps)
            .map(|(cells, swaps)| cells.listed(swaps, side, ratio))
            .collect()
    }

    /// The blocks as the tail sampler takes them; `None` if they are too large for its tables.
    fn parts(&self, context: Context, spec: &Spec, side: usize) -> Work<Option<Parts>> {
        let most = LISTED[0].max(LISTED[1] / self.blocks.len() as f64);
        let is_listed = |cells: &&Cells| cells.centred.about_mean() && cells.listed_len() <= most;
        let (listed, tabled): (Vec<_>, Vec<_>) = self.blocks.iter().partition(is_listed);
        let room = MOST_ENTRIES - listed.iter().map(|cells| cells.listed_len()).sum::<f64>();
        let table = tabled.iter().map(|cells| cells.table_len(side)).sum::<f64>();
        if table > room {
            return Ok(None);
        }
        let mut parts =
            context.each(tabled, |cells| cells.part(side, spec.ratio(), room / table))?;
        for cells in listed {
            let swaps = Swaps::new(context, &cells.centred, spec)?;
            parts.push(Listed::part(cells.listed(&swaps, side, spec.ratio())));
        }
        Ok(Some(parts))
    }

    fn test(&self, context: Context, spec: &Spec, draws: &mut BlockDraws) -> Work<Outcome> {
        let outcome = match self.method {
            Ok(method) => Outcome::new(self.estimate(context)?, method),
            Err(fault) => return Ok(Outcome::failed(fault, spec.method)),
        };
        if self.blocks.is_empty() {
            return Ok(outcome.all_equal());
        }
        let (plan, ratio) = (Plan::new(spec, Tails::of(spec, 2, false)), spec.ratio());
        let floor = self.blocks.iter().map(|cells| cells.centred.uninformative_share()).product();
        let outcome = noting_floor(outcome, spec, plan.tails, floor);
        let outcome = if matches!(spec.test, Test::SquaredDeviations { .. }) {
            cautions::of_blocks(outcome, self.blocks.iter().map(|cells| &cells.samples))
        } else {
            cautions::of_baker_blocks(outcome, self.blocks.iter().map(Cells::sizes))
        };
        if outcome.method == Method::Exact {
            let swaps = self.swaps(context, spec)?;
            let verdict =
                terms::verdict(context, plan.tails, &|side| self.terms(&swaps, side, ratio))?;
            return Ok(Outcome { verdict, ..outcome });
        }
        let (sampled, mut tally) =
            (Sampled::new(context, &self.blocks, self.key, draws)?, Tally::new(plan));
        sampled.hits(context, ratio, plan.resamples, plan.stop_after.is_some(), &mut |hits| {
            tally.add(hits, sampled.lanes());
            tally.wants_more()
        })?;
        with_draws(outcome, spec, &tally, &|side, plain| match self.parts(context, spec, side)? {
            Some(parts) => {
                sum_of_parts::sample(context, self.key, parts, Aim::of(spec.tail_error), plain)
            }
            None => Ok(None),
        })
    }
}

/// The plain test's options for a single block, which never include the asymptotic method.
fn alone(spec: &Spec, row: &Row) -> Spec {
    let sampled = spec.method == Method::Auto && is_large(&row.sizes);
    Spec { method: if sampled { Method::MonteCarlo } else { spec.method }, ..spec.clone() }
}

pub fn start(
    context: Context,
    spec: &Spec,
    blocks: Blocks,
    draws: &mut BlockDraws,
) -> Work<Started> {
    let Blocks { rows, used } = blocks;
    let mut started = match <[Row; 1]>::try_from(rows) {
        Ok([row]) => methods::start(context, &alone(spec, &row), row)?,
        Err(rows) => Blocked::new(context, spec, rows)?.test(context, spec, draws)?.into(),
    };
    started.outcome.details.used = Some(used);
    let tested = started.outcome.fault.is_none();
    started.outcome = started.outcome.noting(Notes::BLOCKS_LEFT_OUT, tested && used.left_out > 0);
    Ok(started)
}

pub fn interval(
    context: Context,
    spec: &Spec,
    blocks: Blocks,
    alpha: f64,
    draws: &mut BlockDraws,
) -> Work<[f64; 2]> {
    let blocked = match <[Row; 1]>::try_from(blocks.rows) {
        Ok([row]) => {
            let spec = alone(spec, &row);
            return methods::interval(context, &spec, row, alpha, &mut KeptDraws::default());
        }
        Err(rows) => Blocked::new(context, spec, rows)?,
    };
    let tails = Tails::of(spec, 2, false);
    if blocked.method.is_err() || blocked.blocks.is_empty() {
        return Ok(UNBOUNDED);
    }
    let hint = Hint::new(blocked.estimate(context)?, blocked.blocks.iter().map(Cells::sizes));
    if blocked.method == Ok(Method::Exact) {
        let swaps = blocked.swaps(context, spec)?;
        return terms::limits(context, tails, alpha, hint, &|side, ratio| {
            blocked.terms(&swaps, side, ratio)
        });
    }
    let sampled = Sampled::new(context, &blocked.blocks, blocked.key, draws)?;
    limits::limits(context, &sampled, Plan::new(spec, tails), alpha, hint)
}

/// The weighted Sx over the weighted Sy, in `count` relabellings.
pub fn null_sample(context: Context, spec: &Spec, blocks: Blocks, count: usize) -> Work<Vec<f64>> {
    let blocked = Blocked::new(context, spec, blocks.rows)?;
    if blocked.blocks.is_empty() {
        return Ok(Vec::new());
    }
    let mut draws = BlockDraws::new(spec.seed, count as u64, false);
    let sampled = Sampled::new(context, &blocked.blocks, blocked.key, &mut draws)?;
    sampled.ratios(context, spec.ratio(), count)
}
