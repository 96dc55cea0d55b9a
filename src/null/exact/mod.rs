//! Exact null distributions. Each kind knows its cost beforehand, and refuses what is too large.
//!
//! [`assignments`] visits every relabelling, and is the place to start. [`subset_sums`] and
//! [`terms`] list two halves of a sum, and count where those meet.

pub mod assignments;
mod halves;
pub mod subset_sums;
pub mod terms;
