//! Anderson's acceleration of a fixed-point iteration `u ← g(u)`.
//!
//! It remembers only differences between iterates, so `g` may move by a constant on the way.

use crate::error::Result;
use crate::linalg::{Matrix, axpy, dot, solve_positive_definite, vectorized};
use std::array::from_fn;

/// The differences remembered. More save too few iterations to pay for their inner products.
const DEPTH: usize = 4;

pub(super) struct Anderson {
    /// Columns of `g(u)`, and of its weighted residual `g(u) − u`. They form a ring, in which the
    /// newest follows the differences.
    images: Matrix,
    residuals: Matrix,
    /// The inner products of the differences of residuals, by their columns.
    products: [[f64; DEPTH + 1]; DEPTH + 1],
    system: Matrix,
    weights: Matrix,
    count: usize,
}

impl Anderson {
    pub fn new(max_len: usize) -> Result<Self> {
        Ok(Self {
            images: Matrix::new(max_len, DEPTH + 1)?,
            residuals: Matrix::new(max_len, DEPTH + 1)?,
            products: Default::default(),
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

    /// The column that was the newest `age` iterations ago.
    fn column(&self, age: usize) -> usize {
        (self.count - age) % (DEPTH + 1)
    }

    /// The places for the newest image and residual. They may be written again after
    /// [`remember`](Self::remember), if `g` has moved.
    pub fn slot(&mut self) -> (&mut [f64], &mut [f64]) {
        let newest = self.column(0);
        (self.images.col_mut(newest), self.residuals.col_mut(newest))
    }

    /// Takes in the difference between the filled slot and the last one.
    pub fn remember(&mut self) {
        if self.count == 0 {
            return;
        }
        let (newest, last) = (self.column(0), self.column(1));
        vectorized(
            #[inline(always)]
            || {
                for columns in [&mut self.images, &mut self.residuals] {
                    let (older, newer) = columns.col_pair(last, newest);
                    axpy(older, -1.0, newer);
                }
            },
        );
    }

    /// Writes the newest image, less the combination of differences that leaves the least residual.
    pub fn extrapolate(&mut self, next: &mut [f64]) -> Option<()> {
        let (newest, held) = (self.column(0), self.count.min(DEPTH));
        // Where there are fewer, the oldest stands in for the rest, and gets no weight there.
        let columns: [usize; DEPTH] = from_fn(|k| self.column(held.min(k + 1)));
        self.count += 1;
        let Self { images, residuals, products, system, weights, .. } = self;
        let differences = columns.map(|column| residuals.col(column));
        let [with_newest, with_last] =
            inner_products([residuals.col(newest), differences[0]], differences);
        for (column, product) in columns.into_iter().zip(with_last) {
            (products[columns[0]][column], products[column][columns[0]]) = (product, product);
        }
        // The ridge covers dependent residuals.
        let ridge = |i, j| if i == j { 1.0 + 1e-10 } else { 1.0 };
        system.set_with(held, held, |i, j| products[columns[i]][columns[j]] * ridge(i, j));
        weights.set_with(1, held, |_, k| with_newest[k]);
        solve_positive_definite(weights, system).then_some(())?;

        let weights: [f64; DEPTH] = from_fn(|k| if k < held { weights[(0, k)] } else { 0.0 });
        vectorized(
            #[inline(always)]
            || {
                let image = &images.col(newest)[..next.len()];
                let [a, b, c, d] = columns.map(|column| images.col(column));
                let (a, b, c, d) =
                    (&a[..next.len()], &b[..next.len()], &c[..next.len()], &d[..next.len()]);
                for i in 0..next.len() {
                    next[i] = image[i]
                        - ((weights[0] * a[i] + weights[1] * b[i])
                            + (weights[2] * c[i] + weights[3] * d[i]));
                }
            },
        );
        Some(())
    }
}

/// Of each of the `left` with each of the `right`. It is bound by memory, so it takes one pass.
fn inner_products(left: [&[f64]; 2], right: [&[f64]; DEPTH]) -> [[f64; DEPTH]; 2] {
    let (left, right) = (left.map(<[f64]>::as_chunks::<4>), right.map(<[f64]>::as_chunks::<4>));
    let sums = vectorized(
        #[inline(always)]
        || {
            let mut sums = [[[0.0; 4]; DEPTH]; 2];
            for at in 0..left[0].0.len() {
                for (sums, left) in sums.iter_mut().zip(&left) {
                    for (sums, right) in sums.iter_mut().zip(&right) {
                        for (lane, sum) in sums.iter_mut().enumerate() {
                            *sum += left.0[at][lane] * right.0[at][lane];
                        }
                    }
                }
            }
            sums
        },
    );
    from_fn(|i| from_fn(|k| sums[i][k].iter().sum::<f64>() + dot(left[i].1, right[k].1)))
}
