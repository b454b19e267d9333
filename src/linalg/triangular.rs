//! Products with a triangular factor. A large one is cut into strips of columns, and each strip
//! leaves out its rows of zeros. They are looked for, so any other factor is right too.

use super::product::lower_gram;
use super::{Matrix, MatrixMut, MatrixRef, SMALL, add_product};
use std::ops::Range;

/// More strips would save more operations, but make each product less efficient.
const STRIPS: usize = 4;

/// The rows and the columns of each strip, without the zeros above and below it.
fn strips(factor: MatrixRef<'_>) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
    let (rows, cols) = factor.shape();
    let width = cols.div_ceil(STRIPS).max(SMALL / 2);
    (0..cols).step_by(width).filter_map(move |left| {
        let columns = left..cols.min(left + width);
        let is_used = |&i: &usize| columns.clone().any(|j| factor[(i, j)] != 0.0);
        Some(((0..rows).find(is_used)?..(0..rows).rfind(is_used)? + 1, columns))
    })
}

/// `c += alpha a triangle`
pub(crate) fn add_triangular_product(
    mut c: MatrixMut,
    alpha: f64,
    a: MatrixRef,
    triangle: MatrixRef,
) {
    if triangle.rows() <= SMALL {
        return add_product(c, alpha, a, triangle);
    }
    for (rows, cols) in strips(triangle) {
        add_product(
            c.reborrow().block((0, cols.start), (a.rows(), cols.len())),
            alpha,
            a.block((0, rows.start), (a.rows(), rows.len())),
            triangle.block((rows.start, cols.start), (rows.len(), cols.len())),
        );
    }
}

/// `c = triangle triangleᵀ`, exactly symmetric.
pub(crate) fn set_triangular_gram(c: &mut Matrix, triangle: MatrixRef) {
    if triangle.rows() <= SMALL {
        return c.set_gram(triangle);
    }
    c.reset(triangle.rows(), triangle.rows());
    for (rows, cols) in strips(triangle) {
        lower_gram(
            c.block_mut((rows.start, rows.start), (rows.len(), rows.len())),
            true,
            triangle.block((rows.start, cols.start), (rows.len(), cols.len())),
        );
    }
    c.view_mut().mirror_lower();
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small integers, so that no sum rounds and every order of the terms gives the same.
    fn filled(rows: usize, cols: usize, is_used: impl Fn(usize, usize) -> bool) -> Matrix {
        let mut matrix = Matrix::new(rows, cols).unwrap();
        let element = |i: usize, j: usize| ((7 * i + 3 * j + i * j) % 11) as f64 - 5.0;
        matrix.set_with(rows, cols, |i, j| if is_used(i, j) { element(i, j) } else { 0.0 });
        matrix
    }

    #[test]
    fn strips_give_the_plain_sums_wherever_the_zeros_are() {
        let patterns: [fn(usize, usize) -> bool; 5] =
            [|i, j| i >= j, |i, j| i <= j, |_, _| true, |_, _| false, |i, j| i == 70 && j > 40];
        for (size, is_used) in [5, 65, 150].into_iter().flat_map(|n| patterns.map(|p| (n, p))) {
            let (a, factor) = (filled(37, size, |_, _| true), filled(size, size, is_used));
            let (mut product, mut gram) =
                (filled(37, size, |_, _| true), filled(size, size, is_used));
            add_triangular_product(product.view_mut(), -2.0, a.view(), factor.view());
            set_triangular_gram(&mut gram, factor.view());
            for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
                let sum = (0..size).map(|k| factor[(i, k)] * factor[(j, k)]).sum::<f64>();
                assert_eq!(gram[(i, j)], sum);
                if i < a.rows() {
                    let sum = (0..size).map(|k| a[(i, k)] * factor[(k, j)]).sum::<f64>();
                    assert_eq!(product[(i, j)], a[(i, j)] - 2.0 * sum);
                }
            }
        }
    }
}
