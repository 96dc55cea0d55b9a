//! How `method="tail"` draws the hits of test 1. Start at [`mean_slices`], for two independent
//! groups; [`large_block`] is for blocks. Like `null::tail`, all of it is frozen.

pub mod large_block;
pub mod mean_slices;
