//! Gaussian elimination on tiles. It does not pivot: its matrices are positive definite or similar
//! to one that is, and its callers check the outcome.
//!
//! A few vectors in a column go to [`super::pivots`], and more to [`super::blocked`].

use super::pivots::{Square, has_positive_pivots};
use super::size::{Length, Spanning, Store};
use super::view::View;
use super::{Column, Fixed, Size, Tile, outlined, shared_above};
use crate::linalg::simd::{Lanes, WIDTH};

/// The largest fixed size that has code of its own. Larger ones share that for their height.
const MAX_OWN: usize = 9;

/// Evaluates `$small` with `$size` as a length of known height, or if there is none `$large`.
macro_rules! by_height {
    ($length:expr, |$size:ident| $small:expr, $large:expr) => {
        if const { R::IS_FIXED && R::BOUND <= MAX_OWN } {
            let $size = $length.bare();
            $small
        } else {
            by_height!(@among 1 2 3 4 5; $length, $size, $small, $large)
        }
    };
    (@among $($height:literal)+; $length:expr, $size:ident, $small:expr, $large:expr) => {
        $(if const { if R::IS_FIXED { R::VECTORS == $height } else { V::SUMS > 2 * WIDTH } }
            && $length.vectors() == $height
        {
            let $size = Spanning::<$height>::new($length);
            $small
        } else)+ if const { R::IS_FIXED } {
            unreachable!()
        } else {
            $large
        }
    };
}

impl<V: Lanes, R: Size> Tile<V, R, R> {
    /// The inverse, and whether all pivots were positive.
    #[inline(always)]
    pub fn inverse(mut self) -> (Self, bool) {
        let is_positive = by_height!(
            self.rows,
            // SAFETY: the size is that of the tile, which is written and not otherwise in use.
            |size| invert(unsafe { Square::new(self.store.first_mut(), size) }),
            outlined!(self.invert_by_blocks())
        );
        (self, is_positive)
    }

    /// `L⁻¹` and the diagonal of `D⁻¹`, for `self = L D Lᵀ`.
    #[inline(always)]
    pub fn decorrelate(&self) -> (Self, Column<V, R>) {
        let (mut work, mut reciprocals) = (self.copy(), Column::splat((self.rows, Fixed), 0.0));
        by_height!(
            self.rows,
            // SAFETY: as in `inverse`, and the column is as high.
            |size| unsafe {
                eliminate(Square::new(work.store.first_mut(), size), reciprocals.store.first_mut())
            },
            return outlined!({
                let (lower, reciprocals, _) = work.factor_by_panels();
                (lower.invert_unit_lower(), reciprocals)
            })
        );
        (work, reciprocals)
    }

    /// Whether a symmetric tile plus `diag(shift)` is positive definite.
    #[inline(always)]
    pub fn is_positive_definite(&self, shift: &Column<V, R>) -> bool {
        assert!(self.rows.len() == shift.rows.len());
        by_height!(
            self.rows,
            // SAFETY: the size is that of the tiles, which are borrowed.
            |size| unsafe {
                let shift = View::new(shift.store.first(), (size, Fixed));
                is_definite(View::new(self.store.first(), (size, size)), shift)
            },
            outlined!(self.plus_diagonal(shift).factor_by_panels().2)
        )
    }
}

/// The operations of an elimination. No length but a fixed one is worth writing out.
const fn cubic<R: Length>() -> usize {
    if R::IS_FIXED { R::VECTORS * R::BOUND * R::BOUND } else { usize::MAX }
}

#[inline(always)]
fn invert<V: Lanes, R: Length>(square: Square<V, R>) -> bool {
    shared_above!(cubic::<R>(), [square = square], square.invert_by_pairs())
}

#[inline(always)]
unsafe fn eliminate<V: Lanes, R: Length>(square: Square<V, R>, reciprocals: *mut V) {
    // SAFETY: by the caller's promise.
    shared_above!(cubic::<R>(), [square = square, out = reciprocals], unsafe {
        square.eliminate_below(out)
    })
}

#[inline(always)]
fn is_definite<V: Lanes, R: Length>(a: View<V, R, R>, shift: View<V, R, super::One>) -> bool {
    shared_above!(cubic::<R>(), [a = a, shift = shift], has_positive_pivots(a, shift))
}
