//! Residuals that are points in many dimensions, and are known only by their inner products.
//!
//! The matrix G of those is a Gram matrix, and its diagonal holds the squared residuals. An order's
//! fit, with the projection H, leaves the diagonal of (I − H) G (I − H). That takes only G times
//! each new column, and only the part of G within each block.
//!
//! Start at [`Gram::refit`] in `fit`, which serves the rule. `lanes` does the same for the screen,
//! on the `products` of many orders at once. G is kept as a `triangle`.

mod fit;
mod lanes;
mod products;
mod triangle;

pub use self::fit::Gram;
pub use self::lanes::Refits;
pub use self::triangle::Triangle;
