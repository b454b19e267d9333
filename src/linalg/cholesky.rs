//! Cholesky factors, and division by triangular matrices.

use super::product::lower_gram;
use super::{Matrix, MatrixMut, MatrixRef, SMALL, add_product, axpy, large, vectorized};

/// Replaces a symmetric matrix by its lower Cholesky factor. Returns false, and leaves nothing of
/// use, if it is not positive definite.
pub(crate) fn cholesky(a: &mut Matrix) -> bool {
    let size = a.rows();
    let by_faer = if size > SMALL { large::cholesky(a.view_mut()) } else { None };
    let is_definite = by_faer.unwrap_or_else(|| {
        vectorized(
            #[inline(always)]
            || factor_by_columns(a),
        )
    });
    (1..size).for_each(|j| a.col_mut(j)[..j].fill(0.0));
    is_definite
}

#[inline(always)]
fn factor_by_columns(a: &mut Matrix) -> bool {
    for j in 0..a.rows() {
        for k in 0..j {
            let (done, column) = a.col_pair(k, j);
            axpy(&mut column[j..], -done[j], &done[j..]);
        }
        let column = &mut a.col_mut(j)[j..];
        if column[0].is_nan() || column[0] <= 0.0 {
            return false;
        }
        let scale = 1.0 / column[0].sqrt();
        column.iter_mut().for_each(|element| *element *= scale);
    }
    true
}

/// Writes a square `factor` of the semidefinite `a` and returns its rank. The columns past the
/// rank are zero, and the factor is triangular only up to a permutation of its rows.
///
/// Pivots are chosen and judged relative to their own variance, so the scaling of `a` does not
/// matter. No row grows beyond its variance, so an `a` that rounding made slightly indefinite
/// gets the factor of a nearby semidefinite matrix.
pub(crate) fn semidefinite_cholesky(a: &Matrix, factor: &mut Matrix, left: &mut [f64]) -> usize {
    let size = a.rows();
    let negligible = 2.0 * size as f64 * f64::EPSILON;
    let left = &mut left[..size];
    left.iter_mut().zip(a.diagonal()).for_each(|(left, variance)| *left = variance);
    factor.reset(size, size);
    for rank in 0..size {
        let share = |i: usize| if left[i] > 0.0 { left[i] / a[(i, i)] } else { 0.0 };
        let pivot = (0..size).fold(0, |best, i| if share(i) > share(best) { i } else { best });
        if share(pivot) <= negligible {
            return rank;
        }
        factor.col_mut(rank).copy_from_slice(a.col(pivot));
        for k in 0..rank {
            let (done, column) = factor.col_pair(k, rank);
            axpy(column, -done[pivot], done);
        }
        let root = left[pivot].sqrt();
        for (i, element) in factor.col_mut(rank).iter_mut().enumerate() {
            // The slack keeps a row's rounding, up to `negligible`, from cutting a true element.
            let most = if left[i] < 0.0 { 0.0 } else { (left[i] + negligible * a[(i, i)]).sqrt() };
            *element = (*element / root).max(-most).min(most);
            left[i] =
                if left[i] < 0.0 { left[i] } else { (left[i] - *element * *element).max(0.0) };
        }
        factor[(pivot, rank)] = root;
        left[pivot] = -1.0; // Marks a finished row.
    }
    size
}

/// `b = b lower⁻¹`, where `b` has row stride 1.
pub(crate) fn divide_by_lower(mut b: MatrixMut, lower: MatrixRef) {
    if lower.rows() <= SMALL
        || large::solve_upper(lower.transposed(), b.reborrow().transposed()).is_none()
    {
        substitute::<false>(b, lower);
    }
}

/// `b = b lower⁻ᵀ`, where `b` has row stride 1.
pub(crate) fn divide_by_lower_transposed(mut b: MatrixMut, lower: MatrixRef) {
    if lower.rows() <= SMALL || large::solve_lower(lower, b.reborrow().transposed()).is_none() {
        substitute::<true>(b, lower.transposed());
    }
}

/// `b = b triangle⁻¹`. It is done by halves, so that most of the work is in products.
fn substitute<const IS_UPPER: bool>(mut b: MatrixMut, triangle: MatrixRef) {
    const NARROW: usize = 6;
    let size = triangle.rows();
    if size > NARROW {
        let (half, (left, right)) = (size / 2, b.split_at_col(size / 2));
        let (left, right) = ((left, 0, half), (right, half, size - half));
        let ((mut solved, i, len), (mut open, j, rest)) =
            if IS_UPPER { (left, right) } else { (right, left) };
        substitute::<IS_UPPER>(solved.reborrow(), triangle.block((i, i), (len, len)));
        add_product(open.reborrow(), -1.0, solved.view(), triangle.block((i, j), (len, rest)));
        return substitute::<IS_UPPER>(open, triangle.block((j, j), (rest, rest)));
    }
    vectorized(
        #[inline(always)]
        || {
            for step in 0..size {
                let j = if IS_UPPER { step } else { size - 1 - step };
                let (before, rest) = b.reborrow().split_at_col(j);
                let (mut own, after) = rest.split_at_col(1);
                let (solved, first) =
                    if IS_UPPER { (before.view(), 0) } else { (after.view(), j + 1) };
                let (column, pivot) = (own.col_mut(0), triangle[(j, j)]);
                for k in 0..step {
                    axpy(column, -triangle[(first + k, j)], solved.col(k));
                }
                column.iter_mut().for_each(|element| *element /= pivot);
            }
        },
    )
}

/// `inverse = (lower lowerᵀ)⁻¹`. `strip` is scratch of the same size.
pub(crate) fn invert_by_factor(lower: &Matrix, inverse: &mut Matrix, strip: &mut Matrix) {
    // It is the sum of WᵀW over strips W of the rows of lower⁻¹, and each ends at the diagonal.
    let size = lower.rows();
    let height = size.div_ceil(3).max(SMALL / 2);
    inverse.reset(size, size);
    for first in (0..size).step_by(height) {
        let end = size.min(first + height);
        strip.reset(end - first, end);
        (first..end).for_each(|j| strip[(j - first, j)] = 1.0);
        divide_by_lower(strip.view_mut(), lower.block((0, 0), (end, end)));
        lower_gram(inverse.block_mut((0, 0), (end, end)), true, strip.t());
    }
    inverse.view_mut().mirror_lower();
}

/// `b = b a⁻¹`, which leaves the Cholesky factor in `a`. Returns false if there is none.
pub(crate) fn solve_positive_definite(b: &mut Matrix, a: &mut Matrix) -> bool {
    let is_definite = cholesky(a);
    if is_definite {
        divide_by_lower_transposed(b.view_mut(), a.view());
        divide_by_lower(b.view_mut(), a.view());
    }
    is_definite
}
