//! From the caller's values to sorted samples on a scale that is free of their unit.

mod designs;
pub mod diagnostics;
mod grouping;
pub mod labels;
mod lattice;
mod precision;
mod samples;
mod table;

pub use designs::{Blocks, Pairs};
pub use grouping::{grouping_order, number_hashes};
pub use precision::Precision;
pub use samples::{Location, Noise, Samples, median};
pub use table::{Row, Table, sort_rows};
