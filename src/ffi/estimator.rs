//! The static estimator.

use super::arguments::{
    borrow, borrow_mut, create, destroy, slice, write_optional, write_report, write_vector,
};
use super::boundary;
use super::options::{wkf_solver_options, wkf_solver_report};
use super::status::wkf_status;
use super::views::{wkf_matrix, wkf_matrix_mut};
use crate::Estimator;
use crate::linalg::memory;
use std::cell::RefCell;

/// One estimation problem: a signal x of n components and an observation y of m.
pub struct wkf_estimator {
    estimator: Estimator,
    /// Holds an estimate until the inputs, which its output may overlap, are read.
    estimate: RefCell<Vec<f64>>,
}

unsafe fn read<'a>(handle: *const wkf_estimator) -> crate::Result<&'a Estimator> {
    // SAFETY: by the caller's promise.
    Ok(&unsafe { borrow("estimator", handle) }?.estimator)
}

unsafe fn change<'a>(handle: *mut wkf_estimator) -> crate::Result<&'a mut Estimator> {
    // SAFETY: by the caller's promise.
    Ok(&mut unsafe { borrow_mut("estimator", handle) }?.estimator)
}

/// Creates an estimator with the exact solver. The caller frees it with wkf_estimator_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_new(
    n: usize,
    m: usize,
    out: *mut *mut wkf_estimator,
) -> wkf_status {
    boundary!({
        create(out, || {
            Ok(wkf_estimator {
                estimator: Estimator::new(n, m)?,
                estimate: RefCell::new(memory::zeros(n)?),
            })
        })
    })
}

/// Frees an estimator. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_free(estimator: *mut wkf_estimator) {
    // SAFETY: the caller owns the handle.
    unsafe { destroy(estimator) }
}

/// Gives `estimator` the solver and the last answer of a `source` of the same size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_copy(
    estimator: *mut wkf_estimator,
    source: *const wkf_estimator,
) -> wkf_status {
    boundary!({
        if std::ptr::eq(estimator, source) {
            return read(estimator).map(drop);
        }
        change(estimator)?.copy_from(&borrow("source", source)?.estimator)
    })
}

/// Chooses the solver for later solves.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_set_solver(
    estimator: *mut wkf_estimator,
    options: *const wkf_solver_options,
) -> wkf_status {
    boundary!({ change(estimator)?.set_solver(wkf_solver_options::read(options)?) })
}

/// Finds the estimator that is best against the worst distribution within `radius` of the Gaussian
/// with this d x d `covariance` of (x, y).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_solve(
    estimator: *mut wkf_estimator,
    covariance: wkf_matrix,
    radius: f64,
) -> wkf_status {
    boundary!({ change(estimator)?.solve(covariance.read("covariance")?, radius).map(drop) })
}

/// As wkf_estimator_solve, and writes the objective and the absolute gap of Frank-Wolfe's iterates
/// 0 to report.iterations, as far as `capacity` reaches. Either buffer may be NULL. The exact
/// solver, and any solve at radius 0, writes nothing. A solve that overflows midway has written
/// its earlier iterates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_solve_with_history(
    estimator: *mut wkf_estimator,
    covariance: wkf_matrix,
    radius: f64,
    objectives: *mut f64,
    gaps: *mut f64,
    capacity: usize,
) -> wkf_status {
    boundary!({
        let record = |k: usize, objective: f64, gap: f64| {
            for (buffer, value) in [(objectives, objective), (gaps, gap)] {
                if k < capacity && !buffer.is_null() {
                    write_optional(buffer.add(k), value);
                }
            }
        };
        change(estimator)?
            .solve_with_history(covariance.read("covariance")?, radius, record)
            .map(drop)
    })
}

/// Writes the robust gain, n x m.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_gain(
    estimator: *const wkf_estimator,
    out: wkf_matrix_mut,
) -> wkf_status {
    boundary!({ out.write("out", read(estimator)?.gain()?) })
}

/// Writes the posterior covariance under the least favorable distribution, n x n.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_covariance(
    estimator: *const wkf_estimator,
    out: wkf_matrix_mut,
) -> wkf_status {
    boundary!({ out.write("out", read(estimator)?.covariance()?) })
}

/// Writes the least favorable covariance of (x, y), d x d.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_least_favorable(
    estimator: *const wkf_estimator,
    out: wkf_matrix_mut,
) -> wkf_status {
    boundary!({ read(estimator)?.least_favorable(out.writable("out")?) })
}

/// Writes x = mean_x + gain (y - mean_y), where `mean` is (mean_x, mean_y).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_estimate(
    estimator: *const wkf_estimator,
    mean: *const f64,
    d: usize,
    y: *const f64,
    m: usize,
    x: *mut f64,
    n: usize,
) -> wkf_status {
    boundary!({
        let handle = borrow("estimator", estimator)?;
        let mut estimate = handle.estimate.borrow_mut();
        handle.estimator.estimate(slice("mean", mean, d)?, slice("y", y, m)?, &mut estimate)?;
        write_vector("x", &estimate, x, n)
    })
}

/// Writes the report of the last solve. Set out->size first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_estimator_solver_report(
    estimator: *const wkf_estimator,
    out: *mut wkf_solver_report,
) -> wkf_status {
    boundary!({ write_report(out, read(estimator)?.solver_report()?.into()) })
}
