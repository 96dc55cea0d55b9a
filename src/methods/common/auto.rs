//! The rules of `method="auto"`. They decide p-values, so they are frozen.

use crate::outcome::Fault;
use crate::spec::{Method, Spec};

/// It is exact up to this many listed subsets, which take about as long as the default number of
/// resamples.
pub const AUTO_SUBSETS: f64 = 32_768.0;
/// The same for assignments to three or more groups.
pub const AUTO_ASSIGNMENTS: f64 = 20_000.0;
/// The same for the sums that each half of some pairs or blocks has.
pub const AUTO_SUMS: f64 = 4096.0;
/// It is asymptotic when every group has this many values.
const AUTO_ASYMPTOTIC: usize = 5000;

/// Whether it is asymptotic for groups of these sizes.
pub fn is_large(sizes: &[usize]) -> bool {
    sizes.iter().all(|&size| size >= AUTO_ASYMPTOTIC)
}

/// The method where the exact one has this `cost`, which may be up to `auto` if the caller leaves
/// the choice, and up to `most` if they ask for it.
pub fn by_cost(spec: &Spec, cost: impl Fn() -> f64, auto: f64, most: f64) -> Result<Method, Fault> {
    match spec.method {
        Method::Auto if cost() <= auto => Ok(Method::Exact),
        Method::Auto => Ok(Method::MonteCarlo),
        Method::Exact if cost() > most => Err(Fault::BeyondExactLimit),
        method => Ok(method.plain()),
    }
}
