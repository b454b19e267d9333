//! The paper's baseline: estimators that are robust within a Kullback-Leibler or τ-divergence ball.
//!
//! They keep the classical gain and only inflate the covariance.

use super::joint::Joint;
use crate::check;
use crate::error::{Fault, Result};
use crate::linalg::{Eigen, Matrix, MatrixMut, MatrixRef};
use crate::solver;

/// Newton's method needs about five steps, and bisection toward a pole up to sixty.
const MAX_STEPS: usize = 200;

/// A ball of distributions in the τ-divergence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Divergence {
    radius: f64,
    tau: f64,
}

impl Divergence {
    /// A ball of the given `radius`. `tau` is between 0 (Kullback-Leibler) and 1.
    pub fn new(radius: f64, tau: f64) -> Result<Self> {
        check::radius("radius", radius)?;
        check::scalar("tau", tau, (0.0..=1.0).contains(&tau), "0 to 1")?;
        Ok(Self { radius, tau })
    }

    /// Writes the `gain` (`n × m`), which is the classical one, and the `least_favorable`
    /// covariance for the nominal `covariance` of `(x, y)`. Only its `xx` block differs.
    pub fn estimate<'a>(
        &self,
        covariance: impl Into<MatrixRef<'a>>,
        gain: impl Into<MatrixMut<'a>>,
        least_favorable: impl Into<MatrixMut<'a>>,
    ) -> Result<()> {
        let (mut gain_out, mut joint_out) = (gain.into(), least_favorable.into());
        let (gain, joint) = self.solve(covariance.into(), gain_out.shape())?;
        check::shape("least_favorable", joint_out.shape(), joint.shape())?;
        gain_out.copy_from(gain.view());
        joint_out.copy_from(joint.view());
        Ok(())
    }

    /// The gain and the least favorable covariance.
    pub(crate) fn solve(
        &self,
        covariance: MatrixRef,
        (n, m): (usize, usize),
    ) -> Result<(Matrix, Matrix)> {
        check::dimensions("the rows and columns of gain", n, m)?;
        let mut joint = Joint::new(n, m)?;
        let nominal = joint.load_regular(covariance)?;
        let (mut gain, mut outputs) = (Matrix::new(n, m)?, Matrix::square(m)?);
        nominal.classical_gain(&mut gain);
        outputs.set_gram(nominal.lyy());

        let (mut factor, mut posterior) = (Matrix::square(n)?, Matrix::square(n)?);
        self.inflate(nominal.lv(), &mut Eigen::new(n)?, &mut factor)?;
        posterior.set_gram(factor.view());
        let mut least_favorable = Matrix::square(n + m)?;
        solver::least_favorable(&gain, &posterior, &outputs, least_favorable.view_mut());
        check::no_overflow("the least favorable covariance", least_favorable.is_finite())?;
        Ok((gain, least_favorable))
    }

    /// Writes a factor of the covariance whose eigenvalues are `p φ(θ p)`, for the eigenvalues `p`
    /// of `factor factorᵀ`, and returns `θ`.
    pub(crate) fn inflate(
        &self,
        factor: MatrixRef,
        eigen: &mut Eigen,
        inflated: &mut Matrix,
    ) -> Result<f64> {
        inflated.set_gram(factor.transposed());
        eigen.decompose(inflated)?;
        let (values, largest) =
            (eigen.values(), eigen.values().iter().copied().fold(0.0, f64::max));
        // A zero covariance has no neighbour at a finite divergence.
        let theta = if largest > 0.0 && self.radius > 0.0 {
            self.top_argument(values, largest)? / largest
        } else {
            0.0
        };
        inflated.set_product(factor, eigen.vectors().view());
        for (j, value) in values.iter().enumerate() {
            let stretch = (0.5 * self.log_inflation(theta * value)).exp();
            inflated.col_mut(j).iter_mut().for_each(|element| *element *= stretch);
        }
        check::no_overflow("the inflated covariance", theta.is_finite() && inflated.is_finite())?;
        Ok(theta)
    }

    /// `s = ln φ(u) = −ln(1 − (1 − τ) u) / (1 − τ)`, which tends to `u` at `τ = 1`.
    fn log_inflation(&self, u: f64) -> f64 {
        let rest = 1.0 - self.tau;
        if rest == 0.0 { u } else { -(-rest * u).ln_1p() / rest }
    }

    /// `g(u) = u eˢ − (e^(τ s) − 1) / τ` and `u g′(u)`. This one form holds for every `τ`, and
    /// does not cancel near 0 and 1 as the three published ones do.
    fn divergence(&self, u: f64) -> (f64, f64) {
        let s = self.log_inflation(u);
        let grown = u * s.exp();
        let discount = if self.tau * s == 0.0 { s } else { (self.tau * s).exp_m1() / self.tau };
        (grown - discount, u * grown / (1.0 - (1.0 - self.tau) * u))
    }

    /// The `u = θ · largest` at which `Σ g(θ p)` is the radius.
    fn top_argument(&self, values: &[f64], largest: f64) -> Result<f64> {
        // g(u) ≥ u² / 2, φ has a pole at 1 / (1 − τ), and e^u overflows soon after 700.
        let (mut low, mut high) = (0.0, (1.0 / (1.0 - self.tau)).min(700.0));
        let mut u = (2.0 * self.radius).sqrt().min(0.5 * high);
        for _ in 0..MAX_STEPS {
            let terms = values.iter().map(|value| self.divergence(u * value.max(0.0) / largest));
            let (total, slope) =
                terms.fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
            *(if total < self.radius { &mut low } else { &mut high }) = u;
            // Newton's method on the logarithms. The terms of g are of size u, and round as such.
            let next = u * (self.radius / total).powf(total / slope);
            let rounding = 8.0 * f64::EPSILON * values.len() as f64;
            if (total - self.radius).abs() <= rounding * (u + self.radius)
                || high - low <= rounding * high
            {
                return Ok(u);
            }
            u = if low < next && next < high { next } else { 0.5 * (low + high) };
        }
        Err(Fault::NoConvergence("the search for theta").into())
    }
}
