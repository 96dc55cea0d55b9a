//! The engine of the `equivar` Python package. Start reading at [`batch::test`].
//!
//! Each layer imports only from those below it, and no modules import each other in a circle.
//! `tests/promises/test_rust_layers.py` checks both.
//!
//! | layer | job |
//! |---|---|
//! | `bindings` | The only code that knows Python. |
//! | [`batch`] | Runs a test on each row of a table. A single test is a table of one row. |
//! | [`methods`] | What each test measures, and the rule that says which relabellings are hits. |
//! | [`data`], [`null`] | Reading and sorting a row; counting hits, for any test. |
//! | [`sampling`] | Seeded random draws. |
//! | [`runtime`] | Threads, interruption and progress. |
//! | [`kernels`] | The inner loops, and the only unsafe code. |
//! | [`outcome`], [`spec`] | What the engine answers, and what it is asked. |
//! | [`rank_score`], [`rounding`], [`numeric`] | Plain arithmetic that any layer may use. |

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
pub mod rounding;
pub mod runtime;
pub mod sampling;
pub mod spec;
