//! Anderson's acceleration of a fixed-point iteration `u ← g(u)`.
//!
//! It remembers only differences between iterates, so `g` may move by a constant on the way.

use crate::error::Result;
use crate::linalg::{Matrix, axpy, dot, solve_positive_definite, vectorized};

/// The differences remembered. More save too few iterations to pay for their inner products.
const DEPTH: usize = 4;

pub(super) struct Anderson {
    /// Columns of `g(u)`, and of its weighted residual `g(u) − u`: the differences, and then the newest.
    images: Matrix,
    residuals: Matrix,
    /// The inner products of the residuals' differences.
    products: [[f64; DEPTH]; DEPTH],
    system: Matrix,
    weights: Matrix,
    count: usize,
}

impl Anderson {
    pub fn new(max_len: usize) -> Result<Self> {
        Ok(Self {
            images: Matrix::new(max_len, DEPTH + 1)?,
            residuals: Matrix::new(max_len, DEPTH + 1)?,
            products: [[0.0; DEPTH]; DEPTH],
            system: Matrix::square(DEPTH)?,
            weights: Matrix::new(1, DEPTH)?,
            count: 0,
        })
    }

    pub fn restart(&mut self, len: usize) {
        self.images.resize(len, DEPTH + 1);
        self.residuals.resize(len, DEPTH + 1);
        self.count = 0;
    }

    /// The places for the newest image and residual. They may be written again after
    /// [`remember`](Self::remember), if `g` has moved.
    pub fn slot(&mut self) -> (&mut [f64], &mut [f64]) {
        (self.images.col_mut(DEPTH), self.residuals.col_mut(DEPTH))
    }

    /// Takes in the difference between the filled slot and the last one.
    pub fn remember(&mut self) {
        let Some(newest) = self.count.checked_sub(1).map(|count| count % DEPTH) else { return };
        let Self { images, residuals, products, count, .. } = self;
        vectorized(
            #[inline(always)]
            || {
                for columns in [&mut *images, &mut *residuals] {
                    let (older, slot) = columns.col_pair(newest, DEPTH);
                    axpy(older, -1.0, slot);
                }
                for (k, row) in products[..DEPTH.min(*count)].iter_mut().enumerate() {
                    row[newest] = dot(residuals.col(k), residuals.col(newest));
                }
            },
        );
        products[newest] = products.map(|row| row[newest]);
    }

    /// Writes the newest image, less the combination of differences that leaves the least residual.
    pub fn extrapolate(&mut self, next: &mut [f64]) -> Option<()> {
        let (held, oldest) = (self.count.min(DEPTH), self.count % DEPTH);
        self.count += 1;
        let Self { images, residuals, products, system, weights, .. } = self;
        // The ridge covers dependent residuals.
        system.set_with(held, held, |i, j| products[i][j] * if i == j { 1.0 + 1e-10 } else { 1.0 });
        weights.reset(1, held);
        vectorized(
            #[inline(always)]
            || {
                for k in 0..held {
                    weights[(0, k)] = dot(residuals.col(k), residuals.col(DEPTH));
                }
            },
        );
        solve_positive_definite(weights, system).then_some(())?;
        next.copy_from_slice(images.col(DEPTH));
        vectorized(
            #[inline(always)]
            || {
                for k in 0..held {
                    axpy(next, -weights[(0, k)], images.col(k));
                }
            },
        );
        for columns in [images, residuals] {
            let (place, slot) = columns.col_pair(oldest, DEPTH);
            place.copy_from_slice(slot);
        }
        Some(())
    }
}
