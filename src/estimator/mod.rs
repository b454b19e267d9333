//! The static problem: estimate a signal from one observation.

mod distance;
mod divergence;
mod joint;

pub use distance::{distance, worst_case_error};
pub use divergence::Divergence;

use crate::check;
use crate::error::{Fault, Result};
use crate::linalg::{Matrix, MatrixMut, MatrixRef};
use crate::solver::{self, Solution, Solver, SolverReport, Solvers};
use joint::Joint;

/// The minimax estimator of a signal `x` (`n` components) from an observation `y` (`m`), over all
/// distributions within a Wasserstein distance of a nominal Gaussian.
///
/// ```
/// let mut estimator = wkf::Estimator::new(1, 1)?;
/// let report = estimator.solve(&[[1.0, 1.0], [1.0, 1.1]], 0.5)?;
/// assert!(estimator.gain()?[(0, 0)] < 1.0 / 1.1); // It trusts y less than Bayes would.
/// assert!(report.gap < 1e-10);
/// # Ok::<(), wkf::Error>(())
/// ```
pub struct Estimator {
    solver: Solver,
    /// `None` until the first solve.
    report: Option<SolverReport>,
    answer: Answer,
    /// A solve writes here, so that a failure leaves the last answer.
    draft: Answer,
    joint: Joint,
    pub(crate) solvers: Solvers,
}

struct Answer {
    solution: Solution,
    posterior: Matrix,
}

impl Estimator {
    /// Allocates everything that solves of this size need.
    pub fn new(n: usize, m: usize) -> Result<Self> {
        let joint = Joint::new(n, m)?;
        let answer = || {
            Ok::<_, crate::Error>(Answer {
                solution: Solution::new(n, m)?,
                posterior: Matrix::square(n)?,
            })
        };
        let solvers = Solvers::new(n, m)?;
        Ok(Self {
            solver: Solver::Exact,
            report: None,
            answer: answer()?,
            draft: answer()?,
            joint,
            solvers,
        })
    }

    /// `(n, m)`
    pub fn dimensions(&self) -> (usize, usize) {
        self.answer.solution.gain.shape()
    }

    /// Takes the solver and the last answer of an estimator of the same size.
    pub fn copy_from(&mut self, source: &Self) -> Result<()> {
        check::shape("source", source.dimensions(), self.dimensions())?;
        (self.solver, self.report) = (source.solver, source.report);
        self.answer.posterior.assign(source.answer.posterior.view());
        self.answer.solution.gain.assign(source.answer.solution.gain.view());
        self.answer.solution.outputs.assign(source.answer.solution.outputs.view());
        Ok(())
    }

    /// Chooses the solver for later solves.
    pub fn set_solver(&mut self, solver: Solver) -> Result<()> {
        solver.check()?;
        self.solver = solver;
        Ok(())
    }

    /// Solves for the nominal `covariance` of `(x, y)` and the `radius`.
    pub fn solve<'a>(
        &mut self,
        covariance: impl Into<MatrixRef<'a>>,
        radius: f64,
    ) -> Result<SolverReport> {
        self.solve_with_history(covariance, radius, |_, _, _| ())
    }

    /// As [`Self::solve`], and calls `record(k, objective, gap)` for each Frank-Wolfe iterate `k`
    /// from 0 to [`SolverReport::iterations`]. The gap is the absolute one, `|⟨L − S, ∇f⟩|`. The exact
    /// solver, and any solve at radius 0, has no history.
    pub fn solve_with_history<'a>(
        &mut self,
        covariance: impl Into<MatrixRef<'a>>,
        radius: f64,
        mut record: impl FnMut(usize, f64, f64),
    ) -> Result<SolverReport> {
        check::radius("radius", radius)?;
        let nominal = self.joint.load_regular(covariance.into())?;
        let Answer { solution, posterior } = &mut self.draft;
        let report = self.solvers.solve(&self.solver, nominal, radius, solution, &mut record)?;
        posterior.set_gram(solution.posterior_factor.view());
        std::mem::swap(&mut self.answer, &mut self.draft);
        self.report = Some(report);
        Ok(report)
    }

    /// The report of the last solve.
    pub fn solver_report(&self) -> Result<SolverReport> {
        self.report.ok_or_else(|| {
            Fault::NotReady("estimator: has no answer yet; expected a solve first").into()
        })
    }

    fn answer(&self) -> Result<&Answer> {
        self.solver_report().map(|_| &self.answer)
    }

    /// The robust gain, `n × m`.
    pub fn gain(&self) -> Result<MatrixRef<'_>> {
        Ok(self.answer()?.solution.gain.view())
    }

    /// The posterior covariance under the least favorable distribution, `n × n`.
    pub fn covariance(&self) -> Result<MatrixRef<'_>> {
        Ok(self.answer()?.posterior.view())
    }

    /// Writes the least favorable covariance of `(x, y)`.
    pub fn least_favorable<'a>(&self, out: impl Into<MatrixMut<'a>>) -> Result<()> {
        let (Answer { solution, posterior }, out) = (self.answer()?, out.into());
        let (n, m) = self.dimensions();
        check::shape("out", out.shape(), (n + m, n + m))?;
        solver::least_favorable(&solution.gain, posterior, &solution.outputs, out);
        Ok(())
    }

    /// Writes `x = μx + G (y − μy)`, where `mean` is `(μx, μy)`.
    pub fn estimate(&self, mean: &[f64], y: &[f64], x: &mut [f64]) -> Result<()> {
        let gain = self.gain()?;
        let (n, m) = gain.shape();
        check::vector("mean", mean, n + m)?;
        check::vector("y", y, m)?;
        check::length("x", x.len(), n)?;
        let estimate =
            |i| mean[i] + (0..m).map(|j| gain[(i, j)] * (y[j] - mean[n + j])).sum::<f64>();
        check::no_overflow("the estimate", (0..n).all(|i| estimate(i).is_finite()))?;
        x.iter_mut().enumerate().for_each(|(i, x)| *x = estimate(i));
        Ok(())
    }
}
