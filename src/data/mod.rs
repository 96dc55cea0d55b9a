//! From the caller's values to sorted samples on a scale that is free of their unit.
//!
//! Start at [`Table`], which is read one [`Row`] at a time. A test takes that as [`Samples`], or as
//! [`Pairs`] or [`Blocks`], or with its [`Circumstances`].
//! [`diagnostics`] and [`labels`] only add notes; `grouping` serves `scan`.

mod designs;
pub mod diagnostics;
mod distances;
mod grid;
mod grouping;
pub mod labels;
mod observations;
mod samples;
mod sorting;
mod table;

pub use designs::{Blocks, Crossed, Designed, Pairs};
pub use distances::Distances;
pub use grouping::{grouping_order, number_hashes};
pub use observations::{Circumstances, rescale};
pub use samples::{Location, Samples, median};
pub use sorting::sort_rows;
pub use table::{Covariates, Row, Table};
