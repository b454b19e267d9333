//! Measures that need no solve: the distance of two Gaussians, and the worst case of a given gain.

use super::joint::Joint;
use crate::check;
use crate::error::Result;
use crate::linalg::covariance::Covariance;
use crate::linalg::{Jacobi, Matrix, MatrixRef, Metric, add_product, binary_scale, dot, memory};
use crate::solver::GainSpectrum;

/// The type-2 Wasserstein distance between two Gaussians.
///
/// ```
/// let distance = wkf::distance(&[0.0], &[[1.0]], &[3.0], &[[25.0]])?;
/// assert!((distance - 5.0).abs() < 1e-14); // √(3² + (5 − 1)²)
/// # Ok::<(), wkf::Error>(())
/// ```
pub fn distance<'a>(
    mean1: &[f64],
    covariance1: impl Into<MatrixRef<'a>>,
    mean2: &[f64],
    covariance2: impl Into<MatrixRef<'a>>,
) -> Result<f64> {
    let d = mean1.len();
    check::dimension("mean1", d)?;
    check::vector("mean1", mean1, d)?;
    check::vector("mean2", mean2, d)?;
    let (mut first, mut second) = (Covariance::new(d)?, Covariance::new(d)?);
    let mut work = memory::zeros(d)?;
    first.load("covariance1", covariance1.into(), d, &mut work)?;
    second.load("covariance2", covariance2.into(), d, &mut work)?;
    let shape = factor_distance(first.factor, second.factor)?;
    let distance = mean1.iter().zip(mean2).fold(shape, |sum, (a, b)| sum.hypot(a - b));
    check::no_overflow("the distance", distance.is_finite())?;
    Ok(distance)
}

/// The least `‖L₁ Q − L₂‖` over orthogonal `Q`, which is `‖L₁ V − L₂ U‖` for `L₂ᵀL₁ = U S Vᵀ`.
/// The textbook formula subtracts traces, and loses half the digits of a small distance.
fn factor_distance(mut first: Matrix, mut second: Matrix) -> Result<f64> {
    let d = first.rows();
    let unit = binary_scale(first.max_abs().max(second.max_abs()));
    first.scale(1.0 / unit);
    second.scale(1.0 / unit);
    // Rotating [L₂ᵀL₁; L₁] until its upper half has orthogonal columns gives [U S; L₁ V].
    let mut stack = Matrix::new(2 * d, d)?;
    add_product(stack.block_mut((0, 0), (d, d)), 1.0, second.t(), first.view());
    stack.block_mut((d, 0), (d, d)).copy_from(first.view());
    Jacobi::new(2 * d, d)?
        .orthogonalize(&mut stack, Metric { negative: 0, positive: d, weight: 1.0 })?;

    let directions = &mut first;
    for j in 0..d {
        let column = &stack.col(j)[..d];
        let length = dot(column, column).sqrt();
        let scale = if length > 1e-120 { 1.0 / length } else { 0.0 };
        directions
            .col_mut(j)
            .iter_mut()
            .zip(column)
            .for_each(|(out, element)| *out = scale * element);
    }
    let mut aligned = Matrix::square(d)?;
    aligned.set_product(second.view(), directions.view());
    // Where a singular value is zero U has no column, and that part of L₂ is matched with nothing.
    second.add_product(-1.0, aligned.view(), directions.t());
    aligned.map(|i, j, element| element - stack[(d + i, j)]);
    Ok(unit * (aligned.view().norm_squared() + second.view().norm_squared()).sqrt())
}

/// The largest mean squared error of the estimate `μx + gain (y − μy)` over all distributions
/// within `radius` of the Gaussian with the given `covariance` of `(x, y)`.
pub fn worst_case_error<'a>(
    covariance: impl Into<MatrixRef<'a>>,
    gain: impl Into<MatrixRef<'a>>,
    radius: f64,
) -> Result<f64> {
    let source = gain.into();
    let (n, m) = source.shape();
    check::dimensions("the rows and columns of gain", n, m)?;
    check::matrix("gain", source, (n, m))?;
    check::radius("radius", radius)?;
    let mut joint = Joint::new(n, m)?;
    let nominal = joint.load(covariance.into())?;

    let (mut gain, mut factor, mut error) =
        (Matrix::new(n, m)?, Matrix::new(n, n + m)?, Matrix::square(n)?);
    gain.assign(source);
    factor.assign(nominal.lx());
    add_product(factor.block_mut((0, 0), (n, m)), -1.0, source, nominal.lyy());
    error.set_gram(factor.view());
    let mut spectrum = GainSpectrum::new(n, m)?;
    spectrum.analyze(&gain, &error)?;
    let worst = spectrum.worst_case_error(radius);
    check::no_overflow("the worst-case error", worst.is_finite() && error.is_finite())?;
    Ok(worst)
}
