//! The filter's general route: the steps on factors of the covariances, for any size.
//!
//! A factor spans half the orders of magnitude of its covariance, and cannot be indefinite.

use super::model::Dynamics;
use crate::check;
use crate::error::Result;
use crate::kernel::{Correction, Observation};
use crate::linalg::covariance::{self, Covariance};
use crate::linalg::{Matrix, add_product, divide_by_lower, memory, triangularize};
use crate::solver::{Nominal, Solution, Solver, Solvers};

/// A deviation this far below the numbers that it was computed from is rounding.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

pub(super) struct SquareRoot {
    pub solvers: Solvers,
    solution: Solution,
    /// `[A L, Lq]`
    wide: Matrix,
    /// The factor of the covariance of `(y, x)`.
    joint: Matrix,
    /// The factor of the covariance of `(v, x)`.
    sources: Matrix,
    pub scratch: Matrix,
    pub work: Vec<f64>,
}

impl SquareRoot {
    pub fn new(n: usize, m: usize) -> Result<Self> {
        Ok(Self {
            solvers: Solvers::new(n, m)?,
            solution: Solution::new(n, m)?,
            wide: Matrix::new(n, 2 * n)?,
            joint: Matrix::square(n + m)?,
            sources: Matrix::square(n + m)?,
            scratch: Matrix::square(n + m)?,
            work: memory::zeros(n + m)?,
        })
    }

    /// Two matrices of size `n + m` that hold nothing between calls.
    pub fn scratch_pair(&mut self) -> [&mut Matrix; 2] {
        [&mut self.sources, &mut self.scratch]
    }

    #[inline(never)]
    pub fn predict(
        &mut self,
        dynamics: &Dynamics,
        before: &Covariance,
        after: &mut Covariance,
    ) -> Result<()> {
        let Self { wide, scratch, work, .. } = self;
        let n = before.matrix.rows();
        wide.reset(n, 2 * n);
        before.factor_into(scratch, work);
        add_product(wide.block_mut((0, n), (n, n)), 1.0, dynamics.a.view(), scratch.view());
        dynamics.q.factor_into(scratch, work);
        wide.block_mut((0, 0), (n, n)).copy_from(scratch.view());
        after.set_from_factor(wide, work);
        check::no_overflow("the predicted covariance", after.matrix.is_finite())
    }

    #[inline(never)]
    pub fn correct(
        &mut self,
        observation: &Observation,
        noise: &Covariance,
        solver: &Solver,
        prior: &Covariance,
        posterior: &mut Covariance,
        out: &mut Correction,
    ) -> Result<()> {
        let m = observation.c.rows();
        self.factor_joint(observation, noise, prior)?;
        let Self { solvers, solution, joint, work, .. } = self;
        let lyy = Nominal::new(joint, m).lyy();
        out.nominal_outputs.set_gram(lyy);
        out.whitener.reset_to_identity(m);
        divide_by_lower(out.whitener.view_mut(), lyy);

        if let Some([x, y]) = observation.scales {
            joint.map(|i, _, element| element / if i < m { y[(i, 0)] } else { x[(i - m, 0)] });
        }
        let nominal = Nominal::new(joint, m);
        out.report =
            solvers.solve(solver, nominal, observation.radius, solution, &mut |_, _, _| ())?;
        if let Some([x, y]) = observation.scales {
            solution.gain.map(|i, j, element| element * x[(i, 0)] / y[(j, 0)]);
            solution.posterior_factor.map(|i, _, element| element * x[(i, 0)]);
            solution.outputs.map(|i, j, element| element * (y[(i, 0)] * y[(j, 0)]));
        }
        posterior.set_from_factor(&mut solution.posterior_factor, work);
        out.gain.assign(solution.gain.view());
        out.outputs.assign(solution.outputs.view());
        out.posterior.assign(posterior.matrix.view());
        let results =
            [&out.gain, &out.whitener, &out.nominal_outputs, &out.outputs, &out.posterior];
        check::no_overflow(
            "the updated covariance",
            results.iter().all(|result| result.is_finite()),
        )
    }

    /// The classical update: makes `joint` the lower-triangular factor for `(y, x) = (v + C x, x)`.
    fn factor_joint(
        &mut self,
        observation: &Observation,
        noise: &Covariance,
        prior: &Covariance,
    ) -> Result<()> {
        let Self { joint, sources, scratch, work, .. } = self;
        let (c, (m, n)) = (observation.c, observation.c.shape());
        let has_exact_output = if let Some(cross) = observation.cross {
            stack_covariances(scratch, &noise.matrix, cross, &prior.matrix);
            covariance::factor(scratch, sources, work) < n + m
        } else {
            sources.reset(n + m, n + m);
            prior.factor_into(scratch, work);
            sources.block_mut((m, m), (n, n)).copy_from(scratch.view());
            noise.factor_into(scratch, work);
            sources.block_mut((0, 0), (m, m)).copy_from(scratch.view());
            scratch.col(m - 1).iter().all(|&element| element == 0.0)
        };
        joint.assign(sources.view());
        add_product(
            joint.block_mut((0, 0), (m, n + m)),
            1.0,
            c.view(),
            sources.block((m, 0), (n, n + m)),
        );
        triangularize(joint, work);
        check::no_overflow("the covariance of the outputs", joint.is_finite())?;

        // With noise of full rank nothing is singular, however small it is beside the prior.
        // Without, what should be zero comes out as rounding, and must not be divided by later.
        let tolerance = if has_exact_output { ROUNDING } else { 0.0 };
        let deviation = |k: usize| prior.matrix[(k, k)].sqrt();
        let terms = |j: usize| {
            (0..n).map(|k| c[(j, k)].abs() * deviation(k)).sum::<f64>()
                + noise.matrix[(j, j)].sqrt()
        };
        Nominal::new(joint, m)
            .check_outputs("r", |j| if has_exact_output { tolerance * terms(j) } else { 0.0 })?;
        for i in (0..n).filter(|_| has_exact_output) {
            if Nominal::new(joint, m).lv().row_norm_squared(i).sqrt() <= tolerance * deviation(i) {
                joint.block_mut((m + i, m), (1, n)).fill_with(|_, _| 0.0);
            }
        }
        Ok(())
    }
}

/// `out = [outputs, crossᵀ; cross, states]`
pub(crate) fn stack_covariances(
    out: &mut Matrix,
    outputs: &Matrix,
    cross: &Matrix,
    states: &Matrix,
) {
    let (n, m) = (states.rows(), outputs.rows());
    out.resize(n + m, n + m);
    out.block_mut((0, 0), (m, m)).copy_from(outputs.view());
    out.block_mut((m, 0), (n, m)).copy_from(cross.view());
    out.block_mut((m, m), (n, n)).copy_from(states.view());
    out.view_mut().mirror_lower();
}
