//! Anderson's acceleration of a fixed-point iteration `u ← g(u)`.

use crate::error::Result;
use crate::linalg::{Matrix, axpy, dot, solve_positive_definite, vectorized};

/// The iterates remembered. More save too few iterations to pay for their inner products.
const DEPTH: usize = 5;

pub(super) struct Anderson {
    images: Matrix,
    residuals: Matrix,
    products: [[f64; DEPTH]; DEPTH],
    system: Matrix,
    weights: Matrix,
    count: usize,
}

impl Anderson {
    pub fn new(max_len: usize) -> Result<Self> {
        Ok(Self {
            images: Matrix::new(max_len, DEPTH)?,
            residuals: Matrix::new(max_len, DEPTH)?,
            products: [[0.0; DEPTH]; DEPTH],
            system: Matrix::square(DEPTH)?,
            weights: Matrix::new(1, DEPTH)?,
            count: 0,
        })
    }

    pub fn restart(&mut self, len: usize) {
        self.images.resize(len, DEPTH);
        self.residuals.resize(len, DEPTH);
        self.count = 0;
    }

    /// The places for the next `g(u)` and its weighted residual `g(u) − u`.
    pub fn slot(&mut self) -> (&mut [f64], &mut [f64]) {
        let newest = self.count % DEPTH;
        (self.images.col_mut(newest), self.residuals.col_mut(newest))
    }

    /// Takes in the filled slot, and writes the affine combination of the remembered images whose
    /// residuals combine to the least norm.
    pub fn extrapolate(&mut self, next: &mut [f64]) -> Option<()> {
        let newest = self.count % DEPTH;
        self.count += 1;
        let held = self.count.min(DEPTH);
        let Self { images, residuals, products, system, weights, .. } = self;
        vectorized(
            #[inline(always)]
            || {
                for (k, row) in products[..held].iter_mut().enumerate() {
                    row[newest] = dot(residuals.col(k), residuals.col(newest));
                }
            },
        );
        products[newest] = products.map(|row| row[newest]);
        // The weights are proportional to (FᵀF)⁻¹ 1. The ridge covers dependent residuals.
        system.set_with(held, held, |i, j| products[i][j] * if i == j { 1.0 + 1e-10 } else { 1.0 });
        weights.set_with(1, held, |_, _| products[newest][newest]);
        solve_positive_definite(weights, system).then_some(())?;
        let total: f64 = (0..held).map(|k| weights[(0, k)]).sum();
        next.fill(0.0);
        vectorized(
            #[inline(always)]
            || (0..held).for_each(|k| axpy(next, weights[(0, k)] / total, images.col(k))),
        );
        Some(())
    }
}
