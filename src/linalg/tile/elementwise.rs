//! Operations that pass over a tile once.

use super::size::Store;
use super::{Column, Fixed, Size, Tile, shared_above, tile, unit};
use crate::linalg::simd::{Lanes, WIDTH};

/// A tile like `$a`, from an expression for each of its vectors and the counterpart in `$b`.
macro_rules! zip {
    ($a:expr, $b:expr, |$x:pat_param, $y:pat_param| $vector:expr) => {
        shared_above!(
            Self::ELEMENTWISE,
            $a.zip(
                $b,
                #[inline(always)]
                |$x, $y| $vector
            )
        )
    };
}

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    #[inline(always)]
    fn zip(&self, other: &Self, combine: impl Fn(V, V) -> V) -> Self {
        assert!(self.count() == other.count());
        // SAFETY: the three tiles have as many vectors, and the loop writes each of the result.
        unsafe {
            let mut result = Self::uninit(self.shape());
            let first = result.store.first_mut();
            let (a, b) = (self.store.first(), other.store.first());
            for k in 0..self.count() {
                first.add(k).write(combine(a.add(k).read(), b.add(k).read()));
            }
            result
        }
    }

    /// `value` in each element, and in the lanes below the last row too.
    #[inline(always)]
    pub fn splat(shape: (R, C), value: f64) -> Self {
        shared_above!(Self::ELEMENTWISE, tile!(shape, |_, _| V::splat(value)))
    }

    #[inline(always)]
    pub fn copy(&self) -> Self {
        zip!(self, self, |a, _| a)
    }

    #[inline(always)]
    pub fn plus(&self, other: &Self) -> Self {
        zip!(self, other, |a, b| a.add(b))
    }

    #[inline(always)]
    pub fn minus(&self, other: &Self) -> Self {
        zip!(self, other, |a, b| a.sub(b))
    }

    /// `self + alpha other`
    #[inline(always)]
    pub fn plus_scaled(&self, alpha: f64, other: &Self) -> Self {
        zip!(self, other, |a, b| a.add_product(V::splat(alpha), b))
    }

    #[inline(always)]
    pub fn scaled(&self, factor: f64) -> Self {
        zip!(self, self, |a, _| a.mul(V::splat(factor)))
    }

    /// The products of corresponding elements.
    #[inline(always)]
    pub fn times_each(&self, other: &Self) -> Self {
        zip!(self, other, |a, b| a.mul(b))
    }

    #[inline(always)]
    pub fn reciprocals(&self) -> Self {
        zip!(self, self, |a, _| V::splat(1.0).div(a))
    }

    #[inline(always)]
    pub fn roots(&self) -> Self {
        zip!(self, self, |a, _| a.sqrt())
    }

    /// `diag(factors) self`
    #[inline(always)]
    pub fn rows_scaled(&self, factors: &Column<V, R>) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            tile!(self.shape(), |r, j| self.vector(r, j).mul(factors.vector(r, 0)))
        })
    }

    /// `diag(rows) self diag(cols)`, which keeps exact symmetry if the two are the same.
    #[inline(always)]
    pub fn both_scaled(&self, rows: &Column<V, R>, cols: &Column<V, C>) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            tile!(self.shape(), |r, j| {
                self.vector(r, j).mul(rows.vector(r, 0).mul(V::splat(cols.at(j, 0))))
            })
        })
    }

    /// The sum over each row of the products of corresponding elements.
    #[inline(always)]
    pub fn row_inner(&self, other: &Self) -> Column<V, R> {
        shared_above!(Self::ELEMENTWISE, {
            tile!((self.rows, Fixed), |r, _| {
                let mut sum = self.vector(r, 0).mul(other.vector(r, 0));
                for j in 1..self.cols.len() {
                    sum = sum.add_product(self.vector(r, j), other.vector(r, j));
                }
                sum
            })
        })
    }

    /// The sum of the products of corresponding elements.
    #[inline(always)]
    pub fn inner(&self, other: &Self) -> f64 {
        shared_above!(Self::COUNT, {
            // Several sums hide the latency of each. The compiler drops an addition to −0.
            let mut sums = [V::splat(-0.0); 4];
            let (a, b) = (self.vectors().as_chunks::<4>(), other.vectors().as_chunks::<4>());
            assert!(self.count() == other.count());
            for group in 0..a.0.len() {
                for k in 0..4 {
                    sums[k] = sums[k].add_product(a.0[group][k], b.0[group][k]);
                }
            }
            for k in 0..3 {
                if k < a.1.len() {
                    sums[k] = sums[k].add_product(a.1[k], b.1[k]);
                }
            }
            Self::sum_of_lanes(sums[0].add(sums[1]).add(sums[2].add(sums[3])))
        })
    }

    /// It passes over those that are below the last row.
    #[inline(always)]
    pub(super) fn sum_of_lanes(vector: V) -> f64 {
        let [a, b, c, d] = vector.to_array();
        match R::BOUND {
            1 => a,
            2 => a + b,
            _ => (a + c) + (b + d),
        }
    }

    #[inline(always)]
    pub fn is_finite(&self) -> bool {
        shared_above!(Self::COUNT, {
            // Times zero, infinity is NaN and any number is 0.
            let (zero, (pairs, rest)) = (V::splat(0.0), self.vectors().as_chunks::<2>());
            let mut sums = [zero, if let [last] = rest { last.mul(zero) } else { zero }];
            for k in 0..pairs.len() {
                sums = [
                    sums[0].add_product(pairs[k][0], zero),
                    sums[1].add_product(pairs[k][1], zero),
                ];
            }
            sums[0].equals(sums[1])
        })
    }

    /// Whether each element is at most its counterpart in size. NaN fails.
    #[inline(always)]
    pub fn is_within(&self, bounds: &Self) -> bool {
        shared_above!(Self::ELEMENTWISE, {
            let mut all = true;
            for k in 0..self.count() {
                all &= self.vectors()[k].abs().is_at_most(bounds.vectors()[k]);
            }
            all
        })
    }

    #[inline(always)]
    pub fn is_bounded_by(&self, bound: f64) -> bool {
        shared_above!(Self::ELEMENTWISE, {
            let mut all = true;
            for vector in self.vectors() {
                all &= vector.abs().is_at_most(V::splat(bound));
            }
            all
        })
    }
}

impl<V: Lanes, R: Size> Column<V, R> {
    /// `value` in the rows from `first` on, and zero before.
    #[inline(always)]
    pub fn from_row(rows: R, first: usize, value: f64) -> Self {
        tile!((rows, Fixed), |r, _| {
            let from = |row: usize| V::ones_from(row.saturating_sub(r * WIDTH));
            from(first).sub(from(rows.len())).mul(V::splat(value))
        })
    }
}

impl<V: Lanes, R: Size> Tile<V, R, R> {
    #[inline(always)]
    pub fn diagonal(&self) -> Column<V, R> {
        shared_above!(R::BOUND, {
            // Past the end, the last column gives the zeros that are below it.
            let (last, height) = (self.cols.len() - 1, self.rows.vectors());
            tile!((self.rows, Fixed), |r, _| {
                let at = |k: usize| r + (r * WIDTH + k).min(last) * height;
                // SAFETY: the vectors are within the tile.
                V::diagonal(unsafe {
                    let first = self.store.first();
                    [*first.add(at(0)), *first.add(at(1)), *first.add(at(2)), *first.add(at(3))]
                })
            })
        })
    }

    #[inline(always)]
    pub fn trace(&self) -> f64 {
        shared_above!(R::BOUND, {
            let mut sums = [self.at(0, 0), -0.0];
            for j in 1..self.rows.len() {
                sums = [sums[1] + self.at(j, j), sums[0]];
            }
            sums[0] + sums[1]
        })
    }

    /// Adds `diagonal(r)` to the diagonal in rows `4 r` to `4 r + 3`.
    #[inline(always)]
    fn add_to_diagonal(&mut self, diagonal: impl Fn(usize) -> V) {
        for j in 0..self.cols.len() {
            let r = j / WIDTH;
            self.set_vector(r, j, self.vector(r, j).add_product(unit(r, j), diagonal(r)));
        }
    }

    /// `self + diag(column)`
    #[inline(always)]
    pub fn plus_diagonal(&self, column: &Column<V, R>) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            let mut sum = self.copy();
            sum.add_to_diagonal(
                #[inline(always)]
                |r| column.vector(r, 0),
            );
            sum
        })
    }

    /// `constant I + slope self`
    #[inline(always)]
    pub fn linear(&self, constant: f64, slope: f64) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            let mut sum = self.scaled(slope);
            sum.add_to_diagonal(
                #[inline(always)]
                |_| V::splat(constant),
            );
            sum
        })
    }
}
