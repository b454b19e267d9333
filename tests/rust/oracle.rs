//! Textbook formulas from the paper, which share no code with the library.

use crate::support::{Answer, Mat, block, diagonal, identity, trace};

/// Eigenvalues in rising order, and eigenvectors.
pub fn eigen(matrix: &Mat) -> (Vec<f64>, Mat) {
    let decomposition = matrix.self_adjoint_eigen(faer::Side::Lower).unwrap();
    (decomposition.S().column_vector().iter().copied().collect(), decomposition.U().to_owned())
}

pub fn function(matrix: &Mat, f: impl Fn(f64) -> f64) -> Mat {
    let (values, vectors) = eigen(matrix);
    &vectors * diagonal(&values.into_iter().map(f).collect::<Vec<_>>()) * vectors.transpose()
}

pub fn inverse(matrix: &Mat) -> Mat {
    function(matrix, f64::recip)
}

/// The Bayesian gain and posterior covariance.
pub fn condition(joint: &Mat, n: usize) -> (Mat, Mat) {
    let m = joint.nrows() - n;
    let cross = block(joint, 0, n, n, m);
    let gain = &cross * inverse(&block(joint, n, n, m, m));
    let posterior = block(joint, 0, 0, n, n) - &gain * cross.transpose();
    (gain, posterior)
}

/// `‖(T − I) Σ^½‖` for the optimal transport map `T`, which keeps its digits when it is small.
pub fn distance(nominal: &Mat, other: &Mat) -> f64 {
    let (root, inverse_root) =
        (function(nominal, f64::sqrt), function(nominal, |x| 1.0 / x.sqrt()));
    (inverse_root * function(&(&root * other * &root), |x| x.max(0.0).sqrt()) - root).norm_l2()
}

/// The least of the upper bounds `γ ρ² + γ tr(E (γ I − B Bᵀ)⁻¹)` on the worst-case error of `gain`.
pub fn dual_bound(joint: &Mat, gain: &Mat, radius: f64) -> f64 {
    let b: Mat = faer::concat![[identity(gain.nrows()), -gain]];
    let (stretches, basis) = eigen(&(gain * gain.transpose()));
    let errors = basis.transpose() * &b * joint * b.transpose() * &basis;
    let top = stretches[stretches.len() - 1];
    let bound = |log_offset: f64| {
        let offset = log_offset.exp();
        let priced = stretches
            .iter()
            .enumerate()
            .map(|(i, s)| errors[(i, i)].max(0.0) / (offset + (top - s)));
        (1.0 + top + offset) * (radius * radius + priced.sum::<f64>())
    };
    let (mut low, mut high) = (-60.0, 60.0);
    for _ in 0..200 {
        let (left, right) = ((2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0);
        if bound(left) < bound(right) { high = right } else { low = left }
    }
    bound(low)
}

/// The relative gap between the upper bound from the gain and the lower one from `S*`.
pub fn certificate_gap(joint: &Mat, answer: &Answer, radius: f64) -> f64 {
    let lower = trace(&condition(&answer.least_favorable, answer.gain.nrows()).1);
    (dual_bound(joint, &answer.gain, radius) / lower - 1.0).abs()
}

#[track_caller]
pub fn assert_covariance(matrix: &Mat) {
    assert!(matrix.is_all_finite() && *matrix == matrix.transpose(), "{matrix:?}");
    let unit = |i: usize| matrix[(i, i)].sqrt().max(1e-150);
    let correlation =
        Mat::from_fn(matrix.nrows(), matrix.nrows(), |i, j| matrix[(i, j)] / unit(i) / unit(j));
    assert!(eigen(&correlation).0[0] >= -1e-14, "{matrix:?}");
}
