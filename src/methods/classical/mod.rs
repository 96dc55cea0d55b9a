//! Tests on the groups' variances that need no relabelling. Start at [`normal`], which has the F
//! test, Bartlett's, and the sums of squares that the others build on.

pub mod bonett;
pub mod largest;
pub mod normal;
