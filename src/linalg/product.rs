//! Matrix products.

use super::{MatrixMut, MatrixRef, SMALL, axpy, dot, large, vectorized};

fn is_large(c: &MatrixMut, depth: usize) -> bool {
    let (rows, cols) = c.shape();
    rows.min(cols) > 1 && (rows.max(cols) > SMALL || depth > 2 * SMALL)
}

/// `c += alpha a b`
pub(crate) fn add_product(mut c: MatrixMut, alpha: f64, a: MatrixRef, b: MatrixRef) {
    assert!(c.shape() == (a.rows(), b.cols()) && a.cols() == b.rows());
    if is_large(&c, a.cols()) && large::add_product(c.reborrow(), alpha, a, b).is_some() {
        return;
    }
    // The overhead of a vector loop is not worth paying for a few elements.
    const SHORT: usize = 4;
    if a.rows() >= SHORT && a.strides().0 == 1 && c.view().strides().0 == 1 {
        vectorized(
            #[inline(always)]
            || by_columns(c, alpha, a, b),
        );
    } else if a.cols() >= SHORT && a.strides().1 == 1 && b.strides().0 == 1 {
        let rows = a.transposed();
        vectorized(
            #[inline(always)]
            || by_elements(c, alpha, |i, j| dot(rows.col(i), b.col(j))),
        );
    } else {
        by_elements(c, alpha, |i, j| (0..a.cols()).map(|k| a[(i, k)] * b[(k, j)]).sum());
    }
}

/// Adds four columns of `a` at a time, to touch `c` a quarter as often.
#[inline(always)]
fn by_columns(mut c: MatrixMut, alpha: f64, a: MatrixRef, b: MatrixRef) {
    let grouped = a.cols() / 4 * 4;
    for j in 0..b.cols() {
        let sum = c.col_mut(j);
        let len = sum.len();
        for k in (0..grouped).step_by(4) {
            let column = |offset| (&a.col(k + offset)[..len], alpha * b[(k + offset, j)]);
            let [(a0, b0), (a1, b1), (a2, b2), (a3, b3)] =
                [column(0), column(1), column(2), column(3)];
            for i in 0..len {
                sum[i] += (a0[i] * b0 + a1[i] * b1) + (a2[i] * b2 + a3[i] * b3);
            }
        }
        for k in grouped..a.cols() {
            axpy(sum, alpha * b[(k, j)], a.col(k));
        }
    }
}

#[inline(always)]
fn by_elements(mut c: MatrixMut, alpha: f64, element: impl Fn(usize, usize) -> f64) {
    let (rows, cols) = c.shape();
    for j in 0..cols {
        for i in 0..rows {
            c[(i, j)] += alpha * element(i, j);
        }
    }
}

/// `c = factor factorᵀ`, exactly symmetric.
pub(crate) fn set_gram(mut c: MatrixMut, factor: MatrixRef) {
    if !is_large(&c, factor.cols()) || large::set_lower_gram(c.reborrow(), factor).is_none() {
        c.fill_with(|_, _| 0.0);
        add_product(c.reborrow(), 1.0, factor, factor.transposed());
    }
    c.mirror_lower();
}
