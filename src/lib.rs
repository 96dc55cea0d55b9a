//! The engine of the `equivar` Python package.
//!
//! Every test goes one way: [`data`] sorts and normalises the samples, [`methods`] turns them into
//! a comparison, [`null`] counts the relabellings that pass it, and [`batch`] runs that for each
//! row. Only `bindings` knows Python, and only [`kernels`] holds unsafe code.

pub mod batch;
#[cfg(feature = "python")]
mod bindings;
pub mod data;
pub mod kernels;
pub mod methods;
pub mod null;
pub mod numeric;
pub mod outcome;
pub mod rank_score;
pub mod runtime;
pub mod sampling;
pub mod spec;
