//! The classical steps in covariance form, for sizes that have no kernel. They are matrix products,
//! and so several times cheaper than the square-root route. They decline by the kernels' rules.

use super::model::Dynamics;
use crate::kernel::{Correction, Observation};
use crate::linalg::covariance::{HUGE, MAX_CHANGE, MIN_EIGENVALUE, scaled_trace};
use crate::linalg::{Matrix, cholesky, divide_by_lower};
use crate::solver::SolverReport;

fn is_sound(before: &Matrix, after: &Matrix, scratch: &mut Matrix) -> bool {
    let is_near = |(a, b): (f64, f64)| a <= MAX_CHANGE * b && b <= MAX_CHANGE * a && b <= HUGE;
    scratch.assign(after.view());
    for (i, variance) in after.diagonal().enumerate() {
        scratch[(i, i)] += f64::MIN_POSITIVE - MIN_EIGENVALUE * variance;
    }
    before.diagonal().zip(after.diagonal()).all(is_near) && cholesky(scratch)
}

/// `after = A before Aᵀ + Q`
#[inline(never)]
pub(super) fn predict(
    dynamics: &Dynamics,
    before: &Matrix,
    after: &mut Matrix,
    scratch: &mut Matrix,
) -> bool {
    scratch.set_product(dynamics.a.view(), before.view());
    after.assign(dynamics.q.matrix.view());
    after.add_product(1.0, scratch.view(), dynamics.a.t());
    after.symmetrize();
    is_sound(before, after, scratch)
}

/// An update at radius 0, in the notation of the kernel of the same name.
#[inline(never)]
pub(super) fn correct(
    observation: &Observation,
    prior: &Matrix,
    posterior: &mut Matrix,
    out: &mut Correction,
    [sxy, scratch]: [&mut Matrix; 2],
) -> bool {
    let Observation { c, r, cross, scales, .. } = *observation;
    let Correction { gain, whitener, nominal_outputs: syy, outputs: syv, .. } = out;
    sxy.set_product(prior.view(), c.t());
    syv.assign(r.view());
    if let Some(cross) = cross {
        sxy.add_scaled(1.0, cross);
        syv.add_product(1.0, c.view(), cross.view());
    }
    syy.assign(syv.t());
    syy.add_product(1.0, c.view(), sxy.view());
    syy.symmetrize();

    let lyy = &mut *scratch;
    lyy.assign(syy.view());
    let is_safe = |lyy: &Matrix, j: usize| {
        let pivot = lyy[(j, j)].powi(2);
        syy[(j, j)] <= MAX_CHANGE * r[(j, j)].min(pivot) && pivot * HUGE >= 1.0
    };
    if !(cholesky(lyy) && (0..c.rows()).all(|j| is_safe(lyy, j))) {
        return false;
    }
    whitener.reset_to_identity(c.rows());
    divide_by_lower(whitener.view_mut(), lyy.view());
    scratch.set_product(sxy.view(), whitener.t());
    gain.set_product(scratch.view(), whitener.view());

    posterior.assign(prior.view());
    posterior.add_product(-1.0, gain.view(), sxy.t());
    let defect = scratch;
    defect.set_product(posterior.view(), c.t());
    defect.add_product(-1.0, gain.view(), syv.view());
    cross.into_iter().for_each(|cross| defect.add_scaled(1.0, cross));
    posterior.add_product(-1.0, defect.view(), gain.t());
    posterior.symmetrize();

    out.outputs.assign(out.nominal_outputs.view());
    out.posterior.assign(posterior.view());
    let scale = |i: usize| scales.map_or(1.0, |[states, _]| states[(i, 0)]);
    let error = scaled_trace(posterior, scale);
    out.report = SolverReport::exact(error, 0.0, 0);
    is_sound(prior, posterior, sxy) && error.is_finite()
}
