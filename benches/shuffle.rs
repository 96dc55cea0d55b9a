//! Baker's tests against a plain Rust shuffle loop, on one thread.

use std::time::Instant;

use equivar::batch;
use equivar::data::Table;
use equivar::kernels::Isa;
use equivar::runtime::Job;
use equivar::spec::{Alternative, Baker, Method, Spec, Test};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

const RESAMPLES: u64 = 99_999;

fn pvalue(hit: impl FnMut(&u64) -> bool) -> f64 {
    ((0..RESAMPLES).filter(hit).count() + 1) as f64 / (RESAMPLES + 1) as f64
}

/// Test 1. Each entry is a value's part in the count, both sums, and the squares of the first group.
fn plain_mean(x: &[f64], y: &[f64], rng: &mut Xoshiro256PlusPlus) -> f64 {
    let mut pool: Vec<[f64; 4]> = x.iter().map(|&v| [0.0, v, 0.0, v * v]).collect();
    pool.extend(y.iter().map(|&v| [1.0, 0.0, v, v * v]));
    let (x_sum, x_squares) = (x.iter().sum::<f64>(), x.iter().map(|v| v * v).sum::<f64>());
    pvalue(|_| {
        let chosen = pool.partial_shuffle(rng, x.len()).0;
        let [m, stay, come, squares] =
            chosen.iter().fold([0.0; 4], |a, b| std::array::from_fn(|i| a[i] + b[i]));
        m < 2.0 || m * (x_squares - squares) - (x_sum - stay).powi(2) + come * come <= 0.0
    })
}

fn outer_squares(values: &mut [f64], squares: &mut Vec<f64>) {
    let (len, half) = (values.len(), (values.len() - 1) / 2);
    let (below, &mut upper, _) = values.select_nth_unstable_by(len / 2, f64::total_cmp);
    let lower =
        if len % 2 == 0 { *below.select_nth_unstable_by(half, f64::total_cmp).1 } else { upper };
    let outer = values[..half].iter().chain(&values[len - half..]);
    squares.extend(outer.map(|value| (value - 0.5 * (lower + upper)).powi(2)));
}

/// Test 2, where x is no larger than y.
fn plain_median(x: &[f64], y: &[f64], rng: &mut Xoshiro256PlusPlus) -> f64 {
    let (mut own, mut pool, mut y) = (Vec::new(), Vec::new(), y.to_vec());
    outer_squares(&mut x.to_vec(), &mut own);
    let observed: f64 = own.iter().sum();
    pvalue(|_| {
        if pool.is_empty() || y.len() > x.len() {
            pool.clone_from(&own);
            outer_squares(y.partial_shuffle(rng, x.len()).0, &mut pool);
        }
        pool.partial_shuffle(rng, own.len()).0.iter().sum::<f64>() >= observed
    })
}

/// The least of a few timings in nanoseconds per resample, and the p-value.
fn timed(mut call: impl FnMut() -> f64) -> (f64, f64) {
    let (started, mut best) = (Instant::now(), (f64::INFINITY, 0.0));
    while started.elapsed().as_secs_f64() < 1.0 {
        let (start, pvalue) = (Instant::now(), call());
        best = (best.0.min(start.elapsed().as_nanos() as f64 / RESAMPLES as f64), pvalue);
    }
    best
}

fn main() {
    let (mut rng, job) = (Xoshiro256PlusPlus::seed_from_u64(1), Job::uninterrupted());
    println!("ns per resample, and times faster than the shuffle loop");
    for median in [false, true] {
        for sizes in [[50, 50], [500, 500], [5000, 5000], [30, 300]] {
            let [x, y] = sizes.map(|size| {
                (0..size).map(|_| rng.random::<f64>() - rng.random::<f64>()).collect::<Vec<_>>()
            });
            let (plain, expected) = timed(|| {
                if median { plain_median(&x, &y, &mut rng) } else { plain_mean(&x, &y, &mut rng) }
            });
            print!(
                "test {} {:>12} shuffle {plain:8.1}",
                1 + u8::from(median),
                format!("{}+{}", sizes[0], sizes[1])
            );
            let mut spec =
                Spec::new(Test::Baker(Baker { median, ratio: 1.0 }), Method::MonteCarlo, 1);
            (spec.resamples, spec.alternative) = (RESAMPLES, Alternative::Greater);
            let table = Table::dense(&[&x, &y], 1);
            for isa in Isa::available() {
                let (ours, found) = timed(|| {
                    batch::test(job.context(1, isa), &spec, &table).unwrap()[0].verdict.pvalue
                });
                assert!(
                    (found - expected).abs() < 0.01,
                    "the two loops must compute the same thing"
                );
                print!(" | {} {ours:7.1} {:5.1}x", isa.name(), plain / ours);
            }
            println!();
        }
    }
}
