//! Orthogonal transformations from the right, which reshape a factor `F` and keep `F Fᵀ`.

use super::{Matrix, axpy, vectorized};

/// Makes `factor` lower triangular and drops the columns that this empties. `work` holds a column.
pub(crate) fn triangularize(factor: &mut Matrix, work: &mut [f64]) {
    let size = factor.rows().min(factor.cols());
    for i in 0..size {
        gather_row(factor, i, i, i, work);
    }
    factor.resize(factor.rows(), size);
}

/// Moves the range of the square at the top of `factor` into its first columns, and zeroes its others.
/// Any rows below are carried along. Returns the rank, and leaves in `dependent` the rows of the
/// square that did not get a column of their own.
pub(crate) fn reveal_rank(
    factor: &mut Matrix,
    dependent: &mut Vec<usize>,
    work: &mut [f64],
) -> usize {
    const NEGLIGIBLE: f64 = 64.0 * f64::EPSILON * f64::EPSILON;
    let size = factor.cols();
    dependent.clear();
    dependent.extend(0..size);
    for rank in 0..size {
        // The row that keeps the largest share of its length outside the columns already used.
        let open = factor.block((0, rank), (size, size - rank));
        let share = |&i: &usize| open.row_norm_squared(i) / factor.view().row_norm_squared(i);
        let shares = dependent.iter().map(share).enumerate();
        let best =
            shares.filter(|(_, share)| *share > NEGLIGIBLE).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((place, _)) = best else {
            (rank..size).for_each(|j| factor.col_mut(j)[..size].fill(0.0));
            return rank;
        };
        gather_row(factor, dependent.swap_remove(place), rank, 0, work);
    }
    size
}

/// Reflects the columns from `col` on so that `row` is zero after `col`. Rows before `first_row`
/// must be zero in those columns.
///
/// The largest element is swapped to the front first. That keeps the error in each column
/// relative to that column (Powell and Reid), so a sensor's noise survives beside a huge prior.
pub(crate) fn gather_row(
    factor: &mut Matrix,
    row: usize,
    col: usize,
    first_row: usize,
    work: &mut [f64],
) {
    let (rows, cols) = factor.shape();
    let size_of = |j: usize| factor[(row, j)].abs();
    let largest =
        (col..cols).fold(col, |best, j| if size_of(j) > size_of(best) { j } else { best });
    factor.swap_cols(col, largest);
    let head = factor[(row, col)];
    if (col + 1..cols).all(|j| factor[(row, j)] == 0.0) {
        return;
    }
    // H = I - tau v vᵀ with v = (1, tail / (head (1 + length))), where length = ‖row‖ / |head|.
    let length = (col..cols).map(|j| (factor[(row, j)] / head).powi(2)).sum::<f64>().sqrt();
    let (tau, divisor) = (1.0 + 1.0 / length, head * (1.0 + length));
    let image = &mut work[..rows - first_row];
    vectorized(
        #[inline(always)]
        || {
            image.copy_from_slice(&factor.col(col)[first_row..]);
            for j in col + 1..cols {
                let column = factor.col(j);
                if column[row] != 0.0 {
                    axpy(image, column[row] / divisor, &column[first_row..]);
                }
            }
            axpy(&mut factor.col_mut(col)[first_row..], -tau, image);
            for j in col + 1..cols {
                let column = factor.col_mut(j);
                let weight = column[row] / divisor;
                if weight != 0.0 {
                    axpy(&mut column[first_row..], -tau * weight, image);
                }
                column[row] = 0.0;
            }
        },
    );
    factor[(row, col)] = -head * length;
}
