//! Gaussian elimination on tiles. It does not pivot: its matrices are positive definite or similar
//! to one that is, and its callers check the outcome.

use super::lanes::{Lanes, WIDTH};
use super::tile::{Column, Size, Tile, bound, shared_above, tile, unit};

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    /// Subtracts from the rows of the columns from `first` on their multiples of row `k`.
    #[inline(always)]
    fn eliminate(&mut self, first: usize, k: usize, multiples: &Column<V, R>) {
        for j in first..Self::cols() {
            let pivot_row = V::splat(self.at(k, j));
            for r in 0..R::VECTORS {
                self.set_vector(
                    r,
                    j,
                    self.vector(r, j).sub_product(multiples.vector(r, 0), pivot_row),
                );
            }
        }
    }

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
        bound::<V>(R::LEN, R::VECTORS * R::LEN * R::LEN)
    }

    /// Clears column `k`, except for its pivot, in the rows where `mask` is 1. Returns the multiples
    /// of row `k` that this took, and enters the reciprocal of the pivot in `reciprocals`.
    #[inline(always)]
    fn pivot(
        &mut self,
        k: usize,
        mask: &Column<V, R>,
        reciprocals: &mut Column<V, R>,
    ) -> Column<V, R> {
        let reciprocal = V::splat(1.0 / self.at(k, k));
        let multiples = tile!(|r, _| self.vector(r, k).mul(mask.vector(r, 0)).mul(reciprocal));
        *reciprocals = tile!(|r, _| reciprocals.vector(r, 0).add_product(unit(r, k), reciprocal));
        self.eliminate(k + 1, k, &multiples);
        multiples
    }

    /// Replaces each of `sides` by `self⁻¹` times it, and returns the reciprocals of the pivots.
    /// This uses `self` up.
    #[inline(always)]
    pub fn solve<C: Size, const SIDES: usize>(
        &mut self,
        sides: &mut [Tile<V, R, C>; SIDES],
    ) -> Column<V, R> {
        shared_above!(R::VECTORS * R::LEN * (R::LEN / 2 + SIDES * C::LEN), {
            let mut reciprocals = Tile::zero();
            for k in 0..Self::pivots() {
                let others = tile!(|r, _| V::splat(1.0).sub(unit(r, k)));
                let multiples = self.pivot(k, &others, &mut reciprocals);
                // Nothing to eliminate in one row, and the compiler may not drop a product with 0.
                for side in sides.iter_mut().filter(|_| R::LEN > 1) {
                    side.eliminate(0, k, &multiples);
                }
            }
            for side in sides.iter_mut() {
                for j in 0..Tile::<V, R, C>::cols() {
                    for r in 0..R::VECTORS {
                        side.set_vector(r, j, side.vector(r, j).mul(reciprocals.vector(r, 0)));
                    }
                }
            }
            reciprocals
        })
    }

    /// The inverse, and the reciprocals of the pivots.
    #[inline(always)]
    pub fn inverse(mut self) -> (Self, Column<V, R>) {
        let mut inverse = [Self::identity()];
        let reciprocals = self.solve(&mut inverse);
        (inverse[0], reciprocals)
    }

    /// `L⁻¹` and the diagonal of `D⁻¹`, for `self = L D Lᵀ`.
    #[inline(always)]
    pub fn decorrelate(mut self) -> (Self, Column<V, R>) {
        let (mut inverse, mut reciprocals) = (Self::identity(), Tile::zero());
        let mut below: Column<V, R> = tile!(|_, _| V::splat(1.0));
        for k in 0..Self::pivots() {
            below = tile!(|r, _| below.vector(r, 0).sub(unit(r, k)));
            let multiples = self.pivot(k, &below, &mut reciprocals);
            if k + 1 < R::LEN {
                inverse.eliminate(0, k, &multiples);
            }
        }
        (inverse, reciprocals)
    }

    /// Whether a symmetric tile is positive definite.
    #[inline(always)]
    pub fn is_positive_definite(mut self) -> bool {
        let mut all = true;
        // By blocks of rows, so that the part above the diagonal is skipped at no cost.
        for block in 0..R::VECTORS {
            for k in block * WIDTH..Self::pivots().min((block + 1) * WIDTH) {
                all &= self.at(k, k) > 0.0;
                let reciprocal = V::splat(1.0 / self.at(k, k));
                let multiples: Column<V, R> = tile!(|r, _| self.vector(r, k).mul(reciprocal));
                for j in k + 1..Self::cols() {
                    let pivot_row = V::splat(self.at(j, k));
                    for r in block..R::VECTORS {
                        self.set_vector(
                            r,
                            j,
                            self.vector(r, j).sub_product(multiples.vector(r, 0), pivot_row),
                        );
                    }
                }
            }
        }
        all
    }
}
