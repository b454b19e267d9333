//! The static functions, which need no handle and allocate their own workspace.

use super::arguments::{non_null, slice};
use super::boundary;
use super::status::wkf_status;
use super::views::{wkf_matrix, wkf_matrix_mut};
use crate::linalg::memory;
use crate::{Divergence, check};

/// Writes the type-2 Wasserstein distance between two Gaussians of d components. A NULL mean is zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_distance(
    mean1: *const f64,
    covariance1: wkf_matrix,
    mean2: *const f64,
    covariance2: wkf_matrix,
    d: usize,
    out: *mut f64,
) -> wkf_status {
    boundary!({
        non_null("out", out)?;
        check::dimension("covariance1", d)?;
        let zeros = memory::zeros(d)?;
        let mean = |name, data: *const f64| {
            if data.is_null() { Ok(&zeros[..]) } else { slice(name, data, d) }
        };
        let (first, second) = (covariance1.read("covariance1")?, covariance2.read("covariance2")?);
        out.write(crate::distance(mean("mean1", mean1)?, first, mean("mean2", mean2)?, second)?);
        Ok(())
    })
}

/// Writes the largest mean squared error of any n x m `gain` over all distributions within `radius`
/// of the Gaussian with this d x d `covariance` of (x, y).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_worst_case_error(
    covariance: wkf_matrix,
    gain: wkf_matrix,
    radius: f64,
    out: *mut f64,
) -> wkf_status {
    boundary!({
        non_null("out", out)?;
        out.write(crate::worst_case_error(
            covariance.read("covariance")?,
            gain.read("gain")?,
            radius,
        )?);
        Ok(())
    })
}

/// The static estimator that is robust within a tau-divergence ball; tau is from 0
/// (Kullback-Leibler) to 1. Writes the n x m `gain`, which is the classical one, and the d x d
/// `least_favorable` covariance, of which only the block of x differs from `covariance`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_divergence_estimate(
    covariance: wkf_matrix,
    radius: f64,
    tau: f64,
    gain: wkf_matrix_mut,
    least_favorable: wkf_matrix_mut,
) -> wkf_status {
    boundary!({
        gain.check("gain")?;
        least_favorable.check("least_favorable")?;
        let results =
            Divergence::new(radius, tau)?.solve(covariance.read("covariance")?, gain.shape())?;
        least_favorable.write("least_favorable", results.1.view())?;
        gain.write("gain", results.0.view())
    })
}
