//! The choice of solver, and what a solve reports.

use crate::check;
use crate::error::{Fault, Result};

/// How the robust problem is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Solver {
    /// Solves the optimality conditions to rounding level.
    #[default]
    Exact,
    /// The paper's Algorithms 1 and 2, for reproducing its numbers.
    FrankWolfe(FrankWolfe),
}

/// The settings of [`Solver::FrankWolfe`]. The defaults are those of the authors' code.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrankWolfe {
    /// Iteration `k` stops before its step if `|⟨L − S, ∇f⟩| / f(S)` is below this. With 0 or
    /// less, it runs to the cap. Default `1e-4`.
    pub tolerance: f64,
    /// The most steps to take. Default 1000.
    pub max_iterations: usize,
    /// The accuracy of each direction. Default `Bisection::Fixed(1e-8)`.
    pub bisection: Bisection,
}

/// The suboptimality at which the bisection of Algorithm 1 stops.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Bisection {
    /// This value, in the units of the covariance.
    Fixed(f64),
    /// `α δ C̄` for this `δ`: the paper's rule, with step `α` and curvature bound `C̄`.
    Scaled(f64),
}

/// The outcome of one solve. With scales, it is in scaled units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolverReport {
    /// The mean squared error under the least favorable distribution found: the trace of the
    /// posterior covariance, without trusted states.
    pub worst_case_error: f64,
    /// The duality gap, as a share of `worst_case_error`.
    pub gap: f64,
    /// The solver's steps. It is 0 at radius 0, and when a converged filter reuses a solution.
    pub iterations: usize,
    /// False only if Frank-Wolfe stopped at its cap. The result is then still feasible.
    pub converged: bool,
}

impl SolverReport {
    pub(crate) fn exact(worst_case_error: f64, gap: f64, iterations: usize) -> Self {
        Self { worst_case_error, gap, iterations, converged: true }
    }
}

impl Default for FrankWolfe {
    fn default() -> Self {
        Self { tolerance: 1e-4, max_iterations: 1000, bisection: Bisection::Fixed(1e-8) }
    }
}

impl Solver {
    pub(crate) fn check(&self) -> Result<()> {
        let Self::FrankWolfe(options) = self else { return Ok(()) };
        if options.tolerance != f64::NEG_INFINITY {
            check::scalar("tolerance", options.tolerance, true, "")?;
        }
        if options.max_iterations > 1_000_000_000 {
            let value = options.max_iterations as f64;
            return Err(Fault::OutOfRange {
                name: "max_iterations",
                value,
                expected: "at most 1e9",
            }
            .into());
        }
        let (Bisection::Fixed(value) | Bisection::Scaled(value)) = options.bisection;
        check::scalar("bisection_tolerance", value, value > 0.0, "more than 0")
    }
}
