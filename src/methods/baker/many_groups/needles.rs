//! Bounds on the shares of relabellings that can be hits though nothing near them is.
//!
//! Bartlett's statistic leaps when a sum of squares falls to nothing. No slope leads the walkers of
//! [`tail`](super::tail) to such a needle, so an estimate holds only where needles are too rare to matter.

use crate::null::tail::estimate::log_relabellings;
use crate::numeric::{log_sum, runs, split, sum, sum_by};

/// Cut into c parts, evenly spread values keep 1/c² of their sum of squares. Clusters keep less than
/// this share of that.
const CLUSTERED: f64 = 0.6;
/// With less, the statistic is a flight of flat steps, on which the walkers can find nothing.
const TIGHT: f64 = 0.1;

fn log_choose(len: usize, count: usize) -> f64 {
    log_relabellings(&[count, len - count])
}

/// Ties can leave some permuted group without any spread: it takes only equal values from each of
/// some lists. `ties` has, for each list, how often each of its values occurs.
pub fn without_spread(ties: &[Vec<usize>], sizes: &[usize]) -> f64 {
    let most: usize = ties.iter().filter_map(|counts| counts.iter().max()).sum();
    // The ways to take m such values are the coefficient of x^m in a product of polynomials, and so
    // at most that product over x^m, for any x.
    let log_product = |log_x: f64| {
        let log_base = log_sum(0.0, log_x);
        let of_value = |&count: &usize| {
            let log_all = count as f64 * log_base;
            log_all + libm::log(-libm::expm1(-log_all))
        };
        ties.iter().map(|counts| counts.iter().map(of_value).fold(0.0, log_sum)).sum::<f64>()
    };
    let mut products = None;
    let of_group = |&size: &usize| {
        let products: &Vec<_> = products.get_or_insert_with(|| {
            (-40..40).map(|step| 0.25 * f64::from(step)).map(|x| (x, log_product(x))).collect()
        });
        let ways = products.iter().map(|(log_x, product)| product - size as f64 * log_x);
        libm::exp(ways.fold(f64::INFINITY, f64::min) - log_choose(sizes.iter().sum(), size))
    };
    sizes.iter().filter(|&&size| size <= most).map(of_group).sum()
}

/// How often each of some values occurs.
pub fn ties(values: &[f64]) -> Vec<usize> {
    runs(&sorted(values)).map(|run| run.len()).collect()
}

/// In test 1, a wide group loses its spread if it has clusters or outliers, and no permuted group
/// mixes those with the rest. The `values` are the observed groups' deviations from their means.
pub fn unmixed(values: &[f64], sizes: &[usize]) -> f64 {
    let pooled = sum_by(values, |value| value * value) / values.len() as f64;
    let wide = |group: &&[f64]| squares(group) >= pooled * (group.len() - 1) as f64;
    let of_group = |group: &[f64]| {
        let Some(apart) = outside_main_cluster(group, sizes.len()) else { return 1.0 };
        let (len, mut slots) = (group.len(), sizes.to_vec());
        slots.sort_unstable();
        // Those apart fill some `count` of the groups, and the others avoid these.
        let of_count = |count: usize| {
            let [least, most] =
                [&slots[..count], &slots[slots.len() - count..]].map(|own| own.iter().sum());
            let likeliest = (values.len() * apart / len).clamp(least, most);
            let own = likeliest.clamp(apart, values.len() - (len - apart));
            let ways = log_choose(own, apart) + log_choose(values.len() - own, len - apart);
            let all = log_choose(values.len(), len) + log_choose(len, apart);
            libm::exp(log_choose(sizes.len(), count) + ways - all)
        };
        (1..=apart.min(sizes.len() - 1)).map(of_count).sum::<f64>()
    };
    split(values, sizes).filter(wide).map(of_group).sum()
}

/// The values outside the largest cluster, if the widest gaps make no more than `most` clusters.
/// `None` if those are [`TIGHT`].
fn outside_main_cluster(group: &[f64], most: usize) -> Option<usize> {
    let (values, all) = (sorted(group), squares(group));
    let mut cuts: Vec<usize> = (1..values.len()).collect();
    cuts.sort_by(|&a, &b| (values[b] - values[b - 1]).total_cmp(&(values[a] - values[a - 1])));
    let (mut ends, mut apart) = (vec![0, values.len()], 0);
    for cut in cuts.into_iter().take((most - 1).min(values.len() / 4)) {
        ends.insert(ends.partition_point(|&end| end < cut), cut);
        let clusters = || ends.windows(2).map(|pair| &values[pair[0]..pair[1]]);
        let count = (ends.len() - 1) as f64;
        let kept = clusters().map(squares).sum::<f64>() * count * count / all;
        if kept < TIGHT {
            return None;
        } else if kept < CLUSTERED && apart == 0 {
            apart = values.len() - clusters().map(<[f64]>::len).max().unwrap_or(0);
        }
    }
    Some(apart)
}

fn squares(values: &[f64]) -> f64 {
    let mean = sum(values) / values.len() as f64;
    sum_by(values, |value| (value - mean).powi(2))
}

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::choose;

    #[test]
    fn the_bound_on_groups_without_spread_holds_and_is_close() {
        assert_eq!(without_spread(&vec![vec![1; 9]; 3], &[9; 3]), 0.0);
        // A group of five takes only zeros, of which there are nine among twenty values.
        let share = 4.0 * choose(9, 5) / choose(20, 5);
        assert!((1.0..5.0).contains(&(without_spread(&[vec![9]], &[5; 4]) / share)));
    }

    #[test]
    fn an_outlier_is_unmixed_when_no_other_value_of_its_group_joins_it() {
        let mut values: Vec<f64> = (0..30).map(|i| f64::from(i % 10) - 4.5).collect();
        assert_eq!(unmixed(&values, &[10; 3]), 0.0);
        values[0] = 30.0;
        let share = choose(20, 9) / choose(29, 9);
        assert!((unmixed(&values, &[10; 3]) / share - 1.0).abs() < 1e-9);
        values[0] = 900.0;
        assert_eq!(unmixed(&values, &[10; 3]), 1.0);
    }
}
