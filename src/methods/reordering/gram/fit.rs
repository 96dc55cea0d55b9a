//! One block's Gram matrix, and what one order's fit leaves of its diagonal, in double precision.

use std::ops::Range;

use super::products::Single;
use super::triangle::Triangle;
use crate::methods::reordering::layout::{Block, Fit, Layout};
use crate::methods::reordering::linear::{centre, dot, remove, runs, scale, subtract};
use crate::runtime::{Context, Work};

/// One block's inner products, by position.
pub struct Gram {
    pub(super) exact: Triangle,
    pub(super) single: Single,
    pub(super) levels: Levels,
}

/// The columns that an order adds to the fit of a block.
pub(super) enum Levels {
    /// The reordered values of a trend.
    Line,
    /// An indicator for each of these `cells` but the largest, which the others imply. They are
    /// counted from the start of the block, and `fitted` has the others' regressors.
    Cells { cells: Vec<Range<usize>>, fitted: Vec<f64> },
}

impl Gram {
    /// From the products of `all` observations, and those that are `seated` in the layout.
    pub fn of_blocks(
        context: Context,
        layout: &Layout,
        all: Triangle,
        seated: &[u32],
    ) -> Work<Vec<Self>> {
        let own = |block: Range<usize>| all.picked(context, &seated[block]);
        let parts: Vec<Triangle> = layout.block_positions().map(own).collect::<Work<_>>()?;
        drop(all); // It may be large, and so may what follows.
        let finish = |(exact, block)| {
            let single = Single::new(context, &exact)?;
            Ok(Self { exact, single, levels: Levels::new(layout, block) })
        };
        parts.into_iter().zip(&layout.blocks).map(finish).collect()
    }

    /// How many columns an order adds.
    pub fn columns(&self) -> usize {
        match &self.levels {
            Levels::Line => 1,
            Levels::Cells { fitted, .. } => fitted.len(),
        }
    }

    /// Of one order's fit, in about nanoseconds. It limits the tail sampler, and so is frozen.
    pub fn cost(&self, screened: bool) -> f64 {
        let (size, columns) = (self.exact.size() as f64, self.columns() as f64);
        let passes = if matches!(self.levels, Levels::Line) { 4.0 } else { columns };
        match screened {
            true => size * (size * passes / 64.0 + columns * columns / 4.0),
            false => size * (size + 2.0 * columns * columns),
        }
    }

    /// Sets `roots` to the sizes of the residuals, once the regressor as `moved` by an order is
    /// fitted beside the `observed` one. Returns the factor by which that magnifies rounding.
    pub fn refit(&self, observed: &[f64], moved: &[f64], roots: &mut [f64]) -> f64 {
        let (columns, products) = self.levels.columns(&self.exact, moved);
        let (mut squares, mut magnified) = (self.exact.diagonal(), 1.0f64);
        let mut basis: Vec<[Vec<f64>; 2]> = Vec::new();
        for (mut column, mut product) in columns.into_iter().zip(products) {
            // G times the observed columns is zero, so taking them out leaves the product as it is.
            let whole = dot(&column, &column);
            match &self.levels {
                Levels::Line => remove(&mut column, observed),
                Levels::Cells { cells, .. } => {
                    cells.iter().for_each(|cell| centre(&mut column[cell.clone()]))
                }
            }
            for [earlier, its_product] in &basis {
                let share = dot(&column, earlier);
                subtract(&mut column, share, earlier);
                subtract(&mut product, share, its_product);
            }
            let new = dot(&column, &column);
            if new < 1e-12 * whole {
                continue;
            }
            magnified = magnified.max(0.01 * whole / new);
            scale(&mut column, 1.0 / new.sqrt());
            scale(&mut product, 1.0 / new.sqrt());
            // Removing q from a matrix A takes 2 q (A q − ½ q q′A q) from its diagonal.
            let mut change = product.clone();
            basis.iter().for_each(|[earlier, _]| remove(&mut change, earlier));
            subtract(&mut change, 0.5 * dot(&column, &product), &column);
            for ((square, entry), change) in squares.iter_mut().zip(&column).zip(change) {
                *square -= 2.0 * entry * change;
            }
            basis.push([column, product]);
        }
        // Distances that are not Euclidean can leave a negative square.
        roots.iter_mut().zip(squares).for_each(|(root, square)| *root = square.max(0.0).sqrt());
        magnified
    }
}

impl Levels {
    fn new(layout: &Layout, block: &Block) -> Self {
        let levels = &layout.levels[block.positions.clone()];
        let cells = runs(0..levels.len(), |a, b| levels[a] == levels[b]);
        if cells.len() > 2 && matches!(block.fit, Fit::Line { .. }) {
            return Self::Line;
        }
        let largest = cells.iter().max_by_key(|cell| cell.len());
        let others = cells.iter().filter(|&cell| Some(cell) != largest);
        let fitted = others.map(|cell| layout.regressor[block.positions.start + cell.start]);
        Self::Cells { fitted: fitted.collect(), cells }
    }

    /// An order's columns, and the `gram` matrix times each.
    fn columns(&self, gram: &Triangle, moved: &[f64]) -> (Vec<Vec<f64>>, Vec<Vec<f64>>) {
        let Self::Cells { fitted, .. } = self else {
            return (vec![moved.to_vec()], vec![gram.times(0, moved)]);
        };
        let indicator = |level: &f64| moved.iter().map(|own| f64::from(own == level)).collect();
        let columns: Vec<Vec<f64>> = fitted.iter().map(indicator).collect();
        let products = match &columns[..] {
            [_] | [_, _] => columns.iter().map(|column| gram.times(0, column)).collect(),
            _ => {
                let class = |own: &f64| fitted.iter().position(|level| level == own);
                let classes = moved.iter().map(|own| class(own).unwrap_or(fitted.len()));
                gram.sums_by_class(&Vec::from_iter(classes), fitted.len() + 1)
            }
        };
        (columns, products)
    }
}
