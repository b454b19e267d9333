//! The quick way in for a caller's model: a matrix, and the covariance of its noise.

use crate::linalg::covariance::{
    Covariance, HUGE, ROUNDING, is_definite_with, semidefinite_margin,
};
use crate::linalg::simd::Lanes;
use crate::linalg::tile::{Extent, Lender, Size, Tile};
use crate::linalg::{Matrix, MatrixRef};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Loaded {
    Changed,
    Same,
    /// The input is not plainly valid. The general checks decide, and word the error.
    Declined,
}

/// Stores what is given as `map` and `noise`, or leaves both as they are.
#[inline(always)]
pub(super) fn load<V: Lanes, R: Extent, C: Extent>(
    pool: Lender,
    given_map: &MatrixRef,
    given_noise: &MatrixRef,
    map: &mut Matrix,
    noise: &mut Covariance,
) -> Loaded {
    let shape = given_map.shape();
    let (rows, cols) = (R::size(shape.0, pool), C::size(shape.1, pool));
    let new_map: Tile<V, _, _> = match given_map.strides() {
        (1, _) => Tile::gather((rows, cols), *given_map),
        (_, 1) => Tile::gather((cols, rows), given_map.transposed()).transposed(),
        _ => return Loaded::Declined,
    };
    let by_columns =
        if given_noise.strides().0 == 1 { *given_noise } else { given_noise.transposed() };
    if by_columns.strides().0 != 1 {
        return Loaded::Declined;
    }
    let mut new_noise = Tile::<V, _, _>::gather((rows, rows), by_columns);
    if !new_noise.is_symmetric() {
        let mean = new_noise.symmetrized();
        if !is_rounding(&new_noise.minus(&mean), &new_noise) {
            return Loaded::Declined;
        }
        new_noise = mean;
    }

    let is_same_noise = map.shape() == shape && new_noise.equals(&noise.matrix);
    if is_same_noise && new_map.equals(map) {
        return Loaded::Same;
    }
    if !new_map.is_finite() {
        return Loaded::Declined;
    }
    if !is_same_noise {
        let margin = semidefinite_margin(shape.0);
        // The variances of a definite matrix bound the rest of it.
        if !(new_noise.diagonal().is_bounded_by(HUGE) & is_definite_with(&new_noise, margin)) {
            return Loaded::Declined;
        }
        noise.matrix.resize(shape.0, shape.0);
        new_noise.store(&mut noise.matrix);
        noise.forget_factor();
    }
    map.resize(shape.0, shape.1);
    new_map.store(map);
    Loaded::Changed
}

/// Whether each element is negligible beside the two variances of its place in `covariance`.
#[inline(always)]
fn is_rounding<V: Lanes, R: Size>(errors: &Tile<V, R, R>, covariance: &Tile<V, R, R>) -> bool {
    let deviations = covariance.diagonal().roots();
    errors.is_within(&deviations.scaled(0.5 * ROUNDING).times_t(&deviations))
}
