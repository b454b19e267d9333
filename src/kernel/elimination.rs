//! Gaussian elimination on tiles. It does not pivot: its matrices are positive definite or similar
//! to one that is, and its callers check the outcome.

use super::lanes::{Lanes, WIDTH};
use super::tile::{Column, Fixed, Size, Tile, bound, shared_above, tile, unit};

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    /// `diag(factors) self`
    #[inline(always)]
    pub fn rows_scaled(&self, factors: &Column<V, R>) -> Self {
        tile!(|r, j| self.vector(r, j).mul(factors.vector(r, 0)))
    }
}

impl<V: Lanes, R: Size> Tile<V, R, R> {
    /// `R::LEN`, as the bound of a loop that updates the tile once for each pivot.
    #[inline(always)]
    fn pivots() -> usize {
        bound::<V>(R::LEN, Self::COUNT * R::LEN)
    }

    /// The inverse, and a column whose signs are those of the pivots.
    #[inline(always)]
    pub fn inverse(&self) -> (Self, Column<V, R>) {
        shared_above!(Self::COUNT * R::LEN, {
            if R::LEN.is_multiple_of(2) {
                self.invert_by_pairs()
            } else {
                let (operations, reciprocals) = self.eliminate::<false>();
                (operations.rows_scaled(&reciprocals), reciprocals)
            }
        })
    }

    /// Gauss-Jordan with pivots of two by two, which halves the divisions and the passes.
    #[inline(always)]
    fn invert_by_pairs(&self) -> (Self, Column<V, R>) {
        let (mut work, mut signs) = (*self, Column::<V, R>::zero());
        for pair in 0..bound::<V>(R::LEN / 2, Self::COUNT * R::LEN) {
            let (k, l) = (2 * pair, 2 * pair + 1);
            let (a, b) = (V::splat(work.at(k, k)), V::splat(work.at(k, l)));
            let (c, d) = (V::splat(work.at(l, k)), V::splat(work.at(l, l)));
            let determinant = a.mul(d).sub_product(b, c);
            let reciprocal = V::splat(1.0).div(determinant);
            signs = tile!(|r, _| signs
                .vector(r, 0)
                .add_product(unit(r, k), a)
                .add_product(unit(r, l), determinant));

            // The new columns k and l: the inverse of the pivot in its rows, and minus the old
            // columns times that inverse in the others.
            let others: Column<V, R> = tile!(|r, _| V::splat(1.0).sub(unit(r, k)).sub(unit(r, l)));
            let exchanged: Tile<V, R, Fixed<2, 1>> = tile!(|r, j| match R::LEN {
                2 => unit::<V>(r, j),
                _ => unit::<V>(r, k + j).sub_product(others.vector(r, 0), work.vector(r, k + j)),
            });
            let first: Column<V, R> = tile!(|r, _| exchanged
                .vector(r, 0)
                .mul(d)
                .sub_product(exchanged.vector(r, 1), c)
                .mul(reciprocal));
            let second: Column<V, R> = tile!(|r, _| exchanged
                .vector(r, 1)
                .mul(a)
                .sub_product(exchanged.vector(r, 0), b)
                .mul(reciprocal));
            for j in 0..Self::cols() {
                let (row_k, row_l) = (V::splat(work.at(k, j)), V::splat(work.at(l, j)));
                for r in 0..R::VECTORS {
                    let kept = work.vector(r, j).mul(others.vector(r, 0));
                    work.set_vector(
                        r,
                        j,
                        kept.add_product(first.vector(r, 0), row_k)
                            .add_product(second.vector(r, 0), row_l),
                    );
                }
            }
            for r in 0..R::VECTORS {
                work.set_vector(r, k, first.vector(r, 0));
                work.set_vector(r, l, second.vector(r, 0));
            }
        }
        (work, signs)
    }

    /// `L⁻¹` and the diagonal of `D⁻¹`, for `self = L D Lᵀ`.
    #[inline(always)]
    pub fn decorrelate(&self) -> (Self, Column<V, R>) {
        shared_above!(Self::COUNT * R::LEN, self.eliminate::<true>())
    }

    /// The row operations that clear each column except for its pivot, or only below it, and the
    /// reciprocals of the pivots. A cleared column makes room for that of the operations.
    #[inline(always)]
    fn eliminate<const ONLY_BELOW: bool>(&self) -> (Self, Column<V, R>) {
        let (mut work, mut reciprocals) = (*self, Column::<V, R>::zero());
        let mut below: Column<V, R> = tile!(|_, _| V::splat(1.0));
        for k in 0..Self::pivots() {
            below = tile!(|r, _| below.vector(r, 0).sub(unit(r, k)));
            let rows = if ONLY_BELOW { below } else { tile!(|r, _| V::splat(1.0).sub(unit(r, k))) };
            let reciprocal = V::splat(1.0 / work.at(k, k));
            let multiples: Column<V, R> =
                tile!(|r, _| work.vector(r, k).mul(rows.vector(r, 0)).mul(reciprocal));
            reciprocals =
                tile!(|r, _| reciprocals.vector(r, 0).add_product(unit(r, k), reciprocal));
            for j in 0..Self::cols() {
                let pivot_row = V::splat(work.at(k, j));
                for r in 0..R::VECTORS {
                    work.set_vector(
                        r,
                        j,
                        work.vector(r, j).sub_product(multiples.vector(r, 0), pivot_row),
                    );
                }
            }
            for r in 0..R::VECTORS {
                work.set_vector(
                    r,
                    k,
                    if R::LEN == 1 {
                        unit(0, 0)
                    } else {
                        unit::<V>(r, k).sub(multiples.vector(r, 0))
                    },
                );
            }
        }
        (work, reciprocals)
    }

    /// Whether a symmetric tile plus `diag(shift)` is positive definite.
    #[inline(always)]
    pub fn is_positive_definite(&self, shift: &Column<V, R>) -> bool {
        shared_above!(Self::COUNT * R::LEN, {
            // The columns of L D, and the reciprocals of D.
            let (mut scaled, mut reciprocals, mut all) = (*self, [0.0; 4 * WIDTH], true);
            for j in 0..Self::pivots() {
                let mut column: Column<V, R> =
                    tile!(|r, _| self.vector(r, j).add_product(unit(r, j), shift.vector(r, 0)));
                for (k, reciprocal) in reciprocals[..j].iter().enumerate() {
                    let multiple = V::splat(scaled.at(j, k) * reciprocal);
                    column = tile!(|r, _| column
                        .vector(r, 0)
                        .sub_product(scaled.vector(r, k), multiple));
                }
                for r in 0..R::VECTORS {
                    scaled.set_vector(r, j, column.vector(r, 0));
                }
                all &= scaled.at(j, j) > 0.0;
                reciprocals[j] = 1.0 / scaled.at(j, j);
            }
            all
        })
    }
}
