//! The exact solver's fast route for large problems.
//!
//! In the eigenbases of `Σxx` and `Σyy`, with eigenvalues `α` and `σ`, the Riccati equation reads
//! `Gᵢⱼ = (Σxy + t G Σyx G)ᵢⱼ / (σⱼ + t αᵢ)`. Iterating it costs only thin matrix products, and
//! the two decompositions together cost about half of one of size `n + m`.
//!
//! The equation keeps its form under transposition, so `G` is held as a tall matrix, and every
//! square matrix in the loop has the smaller of the two sizes.

use super::anderson::Anderson;
use super::{Nominal, Solution, SolverReport};
use crate::error::Result;
use crate::linalg::{Eigen, Matrix, add_product, dot, memory, solve_positive_definite, vectorized};

/// Below this `n + m` the general route is as fast.
const MIN_SIZE: usize = 8;
/// Five to twenty-five iterations are usual.
const MAX_ITERATIONS: usize = 60;
const TOLERANCE: f64 = 3e-13;
/// The errors of this route are relative to the largest variance, so variances that spread
/// further than this are left to the general route.
const MAX_SPREAD: f64 = 1e4;
/// The least pivot of `I − t GᵀG` that keeps clear of the end of the branch.
const MIN_PIVOT: f64 = 1e-3;

pub(super) struct FixedPoint {
    states: Eigen,
    outputs: Eigen,
    /// `Σxy`, `G`, `G Σyx G` and `(Σxx − G Σyx) G` in the eigenbases, each held tall.
    cross: Matrix,
    gain: Matrix,
    quadratic: Matrix,
    pushed: Matrix,
    /// `α` and `σ` for each element of the gain, and `√σ`, which turns it into a deviation.
    alpha: Vec<f64>,
    sigma: Vec<f64>,
    weight: Vec<f64>,
    /// The elements of `gain`, then `t`.
    iterate: Vec<f64>,
    anderson: Anderson,
    branch: Matrix,
    scratch: [Matrix; 2],
}

impl FixedPoint {
    pub fn new(n: usize, m: usize) -> Result<Self> {
        let (long, short) = (n.max(m), n.min(m));
        Ok(Self {
            states: Eigen::new(n)?,
            outputs: Eigen::new(m)?,
            cross: Matrix::new(long, short)?,
            gain: Matrix::new(long, short)?,
            quadratic: Matrix::new(long, short)?,
            pushed: Matrix::new(long, short)?,
            alpha: memory::zeros(n * m)?,
            sigma: memory::zeros(n * m)?,
            weight: memory::zeros(n * m)?,
            iterate: memory::zeros(n * m + 1)?,
            anderson: Anderson::new(n * m + 1)?,
            branch: Matrix::square(short)?,
            scratch: [Matrix::new(n + m, long)?, Matrix::new(n + m, long)?],
        })
    }

    /// Solves the problem, or declines if it cannot vouch for the result.
    pub fn solve(
        &mut self,
        nominal: Nominal,
        radius: f64,
        start: f64,
        solution: &mut Solution,
    ) -> Option<SolverReport> {
        if nominal.n + nominal.m < MIN_SIZE {
            return None;
        }
        self.change_basis(nominal)?;
        let (t, miss, iterations) = self.iterate(nominal, radius, start)?;
        self.finish(nominal, t, solution)?;
        let error = solution.posterior_factor.view().norm_squared();
        // γ |ρ² − r²|, where r = ρ (1 + miss).
        let gap = (1.0 + 1.0 / t) * 2.0 * miss * radius * radius / error;
        Some(SolverReport::exact(error, gap, iterations))
    }

    fn change_basis(&mut self, nominal: Nominal) -> Option<()> {
        let Nominal { n, m, .. } = nominal;
        let [sxx, syy] = &mut self.scratch;
        sxx.set_gram(nominal.lx());
        syy.set_gram(nominal.lyy());
        let least_posterior =
            (0..n).map(|i| nominal.lv().row_norm_squared(i)).fold(f64::MAX, f64::min);
        let is_level = |matrix: &Matrix, least: f64| {
            least > 1e-100
                && matrix.diagonal().all(|variance| variance <= (MAX_SPREAD * least).min(1e100))
        };
        (is_level(sxx, least_posterior) && is_level(syy, syy.diagonal().fold(f64::MAX, f64::min)))
            .then_some(())?;
        self.states.decompose(sxx).ok()?;
        self.outputs.decompose(syy).ok()?;
        let (alpha, sigma) = (self.states.values(), self.outputs.values());
        let largest = sigma.iter().copied().fold(0.0, f64::max);
        sigma.iter().all(|&value| value > 1e-6 * largest).then_some(())?;

        let [sxy, half] = &mut self.scratch;
        sxy.set_product(nominal.lxy(), nominal.lyy().transposed());
        half.set_product(sxy.view(), self.outputs.vectors().view());
        let basis = self.states.vectors();
        if n >= m {
            self.cross.set_product(basis.t(), half.view());
        } else {
            self.cross.set_product(half.t(), basis.view());
        }
        let (long, short) = self.cross.shape();
        for col in 0..short {
            for row in 0..long {
                let (at, (i, j)) = (row + col * long, if n >= m { (row, col) } else { (col, row) });
                (self.alpha[at], self.sigma[at], self.weight[at]) =
                    (alpha[i], sigma[j], sigma[j].sqrt());
            }
        }
        Some(())
    }

    /// Leaves the solution in `gain`. Returns `t`, the relative error in the distance, and the
    /// number of iterations.
    fn iterate(&mut self, nominal: Nominal, radius: f64, mut t: f64) -> Option<(f64, f64, usize)> {
        let (long, short) = self.cross.shape();
        let len = long * short;
        let small_enough = TOLERANCE.powi(2) * nominal.lv().norm_squared();
        self.gain.set_with(long, short, |i, j| {
            self.cross[(i, j)] / (self.sigma[i + j * long] + t * self.alpha[i + j * long])
        });
        self.anderson.restart(len + 1);
        for iterations in 0..=MAX_ITERATIONS {
            let next = radius / self.distance_per_t(t)?;
            let (image, residual) = self.anderson.slot();
            let change = vectorized(
                #[inline(always)]
                || {
                    for j in 0..short {
                        let column = j * long..(j + 1) * long;
                        let (image, residual) =
                            (&mut image[column.clone()], &mut residual[column.clone()]);
                        let (alpha, sigma) =
                            (&self.alpha[column.clone()], &self.sigma[column.clone()]);
                        let (weight, gain) = (&self.weight[column], self.gain.col(j));
                        let (cross, quadratic) = (self.cross.col(j), self.quadratic.col(j));
                        for i in 0..long {
                            image[i] =
                                (cross[i] + next * quadratic[i]) / (sigma[i] + next * alpha[i]);
                            residual[i] = (image[i] - gain[i]) * weight[i];
                        }
                    }
                    dot(&residual[..len], &residual[..len])
                },
            );
            let miss = next / t - 1.0;
            if change <= small_enough && miss.abs() <= TOLERANCE {
                return Some((t, miss.abs(), iterations));
            }
            // The weight makes a change of t count about as much as the change of G it causes.
            (image[len], residual[len]) = (next, 0.3 * radius * miss);
            self.anderson.extrapolate(&mut self.iterate[..=len])?;
            (0..short).for_each(|j| {
                self.gain.col_mut(j).copy_from_slice(&self.iterate[j * long..][..long])
            });
            t = self.iterate[len];
        }
        None
    }

    /// `r / t = √(tr P + (1 + t) tr((I − t GᵀG)⁻¹ GᵀP G))`, with `P = Σxx − G Σyx`.
    fn distance_per_t(&mut self, t: f64) -> Option<f64> {
        let (long, short) = self.gain.shape();
        let small = &mut self.scratch[0];
        small.set_product(self.cross.t(), self.gain.view());
        let trace = self.states.values().iter().sum::<f64>() - small.trace();
        self.quadratic.set_product(self.gain.view(), small.view());
        self.pushed.resize(long, short);
        for j in 0..short {
            let (alpha, gain, quadratic) =
                (&self.alpha[j * long..][..long], self.gain.col(j), self.quadratic.col(j));
            for (i, pushed) in self.pushed.col_mut(j).iter_mut().enumerate() {
                *pushed = alpha[i] * gain[i] - quadratic[i];
            }
        }
        small.set_product(self.gain.t(), self.pushed.view());
        self.branch.set_gram(self.gain.t());
        divide_by_branch(small, &mut self.branch, t)?;
        Some((trace + (1.0 + t) * small.trace()).sqrt()).filter(|ratio| *ratio > 0.0)
    }

    /// With `M = (I − t G Gᵀ)⁻¹` and `F = M [G Lyy − Lxy, Lv]`, the factor of `V` is `(1 + t) F`
    /// and `S*yy = Σyy − t² GᵀF FᵀG`.
    fn finish(&mut self, nominal: Nominal, t: f64, solution: &mut Solution) -> Option<()> {
        let Nominal { n, m, .. } = nominal;
        let Solution { gain, posterior_factor: factor, outputs } = solution;
        let [first, second] = &mut self.scratch;
        let rotated = if n >= m { self.gain.view() } else { self.gain.t() };
        first.set_product(self.states.vectors().view(), rotated);
        gain.set_product(first.view(), self.outputs.vectors().t());

        factor.assign(nominal.lx());
        add_product(factor.block_mut((0, 0), (n, m)), -1.0, gain.view(), nominal.lyy());
        let projected = first; // FᵀG
        if n >= m {
            // M = I + t G N Gᵀ and M G = G N, with N = (I − t GᵀG)⁻¹.
            projected.set_product(factor.t(), gain.view());
            self.branch.set_gram(gain.t());
            divide_by_branch(projected, &mut self.branch, t)?;
            factor.add_product(t, gain.view(), projected.t());
        } else {
            second.assign(factor.t());
            self.branch.set_gram(gain.view());
            divide_by_branch(second, &mut self.branch, t)?;
            factor.assign(second.t());
            projected.set_product(second.view(), gain.view());
        }
        factor.scale(1.0 + t);
        projected.scale(t);
        second.set_gram(projected.t());
        outputs.set_gram(nominal.lyy());
        outputs.add_scaled(-1.0, second);
        Some(())
    }
}

/// `b = b (I − t gram)⁻¹`, if `t` and the gain are well on the branch `0 < t ‖G‖² < 1`.
fn divide_by_branch(b: &mut Matrix, gram: &mut Matrix, t: f64) -> Option<()> {
    gram.scale(-t);
    gram.add_to_diagonal(1.0);
    (t > 0.0
        && solve_positive_definite(b, gram)
        && gram.diagonal().all(|root| root * root >= MIN_PIVOT))
    .then_some(())
}
