//! The solver's options and report.

use super::arguments::{check_size, non_null, sized};
use super::boundary;
use super::status::wkf_status;
use crate::error::{Fault, Result};
use crate::{Bisection, FrankWolfe, Solver, SolverReport};

/// The default solver, exact to rounding level.
pub const WKF_SOLVER_EXACT: i32 = 0;
/// The paper's Frank-Wolfe method with bisection.
pub const WKF_SOLVER_FRANK_WOLFE: i32 = 1;

/// bisection_tolerance is the suboptimality allowed, in the units of the covariance.
pub const WKF_BISECTION_FIXED: i32 = 0;
/// bisection_tolerance is the paper's delta, which is multiplied by the step and a curvature bound.
pub const WKF_BISECTION_SCALED: i32 = 1;

/// A solver and its settings. Start from wkf_solver_options_init. The exact solver has no settings.
#[repr(C)]
pub struct wkf_solver_options {
    pub size: usize,
    /// A WKF_SOLVER value.
    pub solver: i32,
    /// A WKF_BISECTION value. Default WKF_BISECTION_FIXED.
    pub bisection: i32,
    /// Default 1e-8.
    pub bisection_tolerance: f64,
    /// The relative gap at which Frank-Wolfe stops; 0 or less runs to the cap. Default 1e-4.
    pub tolerance: f64,
    /// The most Frank-Wolfe steps. Reaching it is no error. Default 1000.
    pub max_iterations: usize,
}

/// The outcome of one solve. With scales, it is in scaled units.
#[repr(C)]
pub struct wkf_solver_report {
    pub size: usize,
    /// The mean squared error under the least favorable distribution found, without trusted states.
    pub worst_case_error: f64,
    /// The duality gap, as a share of worst_case_error.
    pub gap: f64,
    /// The solver's steps. It is 0 at radius 0, and when a converged filter reuses a solution.
    pub iterations: usize,
    /// 0 if Frank-Wolfe stopped at its cap, with a result that is still feasible. Otherwise 1.
    pub converged: i32,
}

/// Fills `options`, whose sizeof is `size`, with the defaults of a WKF_SOLVER value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_solver_options_init(
    options: *mut wkf_solver_options,
    size: usize,
    solver: i32,
) -> wkf_status {
    boundary!({
        non_null("options", options)?;
        check_size::<wkf_solver_options>("size", size)?;
        let FrankWolfe { tolerance, max_iterations, bisection: rule } = FrankWolfe::default();
        let (bisection, bisection_tolerance) = match rule {
            Bisection::Fixed(tolerance) => (WKF_BISECTION_FIXED, tolerance),
            Bisection::Scaled(delta) => (WKF_BISECTION_SCALED, delta),
        };
        let defaults = wkf_solver_options {
            size,
            solver,
            bisection,
            bisection_tolerance,
            tolerance,
            max_iterations,
        };
        defaults.to_solver()?;
        options.write(defaults);
        Ok(())
    })
}

impl wkf_solver_options {
    pub(super) unsafe fn read(options: *const Self) -> Result<Solver> {
        // SAFETY: by the caller's promise.
        unsafe { sized("options", "options->size", options) }?.to_solver()
    }

    fn to_solver(&self) -> Result<Solver> {
        let unknown = |name, value: i32, expected| {
            Err(Fault::Integer { name, value: value.into(), expected }.into())
        };
        let bisection = match (self.solver, self.bisection) {
            (WKF_SOLVER_EXACT, _) => return Ok(Solver::Exact),
            (WKF_SOLVER_FRANK_WOLFE, WKF_BISECTION_FIXED) => {
                Bisection::Fixed(self.bisection_tolerance)
            }
            (WKF_SOLVER_FRANK_WOLFE, WKF_BISECTION_SCALED) => {
                Bisection::Scaled(self.bisection_tolerance)
            }
            (WKF_SOLVER_FRANK_WOLFE, other) => {
                return unknown("bisection", other, "a WKF_BISECTION value");
            }
            (other, _) => return unknown("solver", other, "a WKF_SOLVER value"),
        };
        Ok(Solver::FrankWolfe(FrankWolfe {
            tolerance: self.tolerance,
            max_iterations: self.max_iterations,
            bisection,
        }))
    }
}

impl From<SolverReport> for wkf_solver_report {
    fn from(SolverReport { worst_case_error, gap, iterations, converged }: SolverReport) -> Self {
        Self {
            size: size_of::<Self>(),
            worst_case_error,
            gap,
            iterations,
            converged: converged.into(),
        }
    }
}
