//! The exact solver's fast route for large problems.
//!
//! Let `G̃ = s G₀` be a rough guess of the gain. In the eigenbases of `Σxx − G̃ Σyx` and `Σyy`, with
//! eigenvalues `α` and `σ`, the Riccati equation reads `Gᵢⱼ = (Σxy + t (G − G̃) Σyx G)ᵢⱼ / (σⱼ + t αᵢ)`.
//! Iterating it costs only thin matrix products, and the two decompositions together cost about half
//! of one of size `n + m`.
//!
//! The radius then gives the next `t`, by `r² / t² = tr P + (1 + t) ⟨G (I − t GᵀG)⁻¹, P G⟩` with
//! `P = Σxx − G Σyx`. The inverse costs more than all the rest, and stretches that product by a factor
//! that changes slowly. So the factor is computed only now and then, and at the end.
//!
//! The equation keeps its form under transposition, so `G` is held as a tall matrix, and every
//! square matrix in the loop has the smaller of the two sizes.

use super::anderson::Anderson;
use super::{Nominal, Solution, SolverReport};
use crate::error::Result;
use crate::linalg::{Eigen, Matrix, MatrixRef, add_product, cholesky, dot, memory, vectorized};
use crate::linalg::{divide_by_lower, divide_by_lower_transposed};

/// Below this `n + m` the general route is as fast.
const MIN_SIZE: usize = 8;
/// Five to twenty-five iterations are usual.
const MAX_ITERATIONS: usize = 60;
const STRETCH_PERIOD: usize = 3;
const TOLERANCE: f64 = 3e-13;
/// The errors of this route are relative to the largest variance, so variances that spread
/// further than this are left to the general route.
const MAX_SPREAD: f64 = 1e4;
/// The least pivot of `I − t GᵀG` that keeps clear of the end of the branch.
const MIN_PIVOT: f64 = 1e-3;

pub(super) struct FixedPoint {
    states: Eigen,
    outputs: Eigen,
    /// `Σxy`, `G`, `(G − G̃) Σyx G` and `(Σxx − G Σyx) G` in the eigenbases, each held tall.
    cross: Matrix,
    gain: Matrix,
    quadratic: Matrix,
    pushed: Matrix,
    cross_t: Matrix,
    /// `G̃`, held like `G`.
    guess: Matrix,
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
            guess: Matrix::new(long, short)?,
            cross_t: Matrix::new(short, long)?,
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
        self.change_basis(nominal, start)?;
        let (t, miss, iterations) = self.iterate(nominal, radius, start)?;
        self.finish(nominal, t, solution)?;
        let error = solution.posterior_factor.view().norm_squared();
        // γ |ρ² − r²|, where r = ρ (1 + miss).
        let gap = (1.0 + 1.0 / t) * 2.0 * miss * radius * radius / error;
        Some(SolverReport::exact(error, gap, iterations))
    }

    fn change_basis(&mut self, nominal: Nominal, t: f64) -> Option<()> {
        let Nominal { n, m, .. } = nominal;
        let [sxx, syy] = &mut self.scratch;
        // In a scalar model, the radius shrinks the gain by this much.
        let mean = |factor: MatrixRef| factor.norm_squared() / factor.rows() as f64;
        let shrinkage = 1.0 / (1.0 + t * mean(nominal.lx()) / mean(nominal.lyy()));
        sxx.set_gram(nominal.lv());
        let least_posterior = sxx.diagonal().fold(f64::MAX, f64::min);
        syy.set_gram(nominal.lxy());
        let most_prior =
            sxx.diagonal().zip(syy.diagonal()).map(|(v, seen)| v + seen).fold(0.0, f64::max);
        sxx.add_scaled(1.0 - shrinkage, syy);
        syy.set_gram(nominal.lyy());
        let is_level =
            |least: f64, most: f64| least > 1e-100 && most <= (MAX_SPREAD * least).min(1e100);
        let outputs = (syy.diagonal().fold(f64::MAX, f64::min), syy.diagonal().fold(0.0, f64::max));
        (is_level(least_posterior, most_prior) && is_level(outputs.0, outputs.1)).then_some(())?;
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
        self.cross_t.assign(self.cross.t());
        let (long, short) = self.cross.shape();
        self.guess.resize(long, short);
        for col in 0..short {
            for row in 0..long {
                let (at, (i, j)) = (row + col * long, if n >= m { (row, col) } else { (col, row) });
                (self.alpha[at], self.sigma[at], self.weight[at]) =
                    (alpha[i], sigma[j], sigma[j].sqrt());
                self.guess[(row, col)] = shrinkage * self.cross[(row, col)] / sigma[j];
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
        let mut stretch = 1.0;
        for iterations in 0..=MAX_ITERATIONS {
            let (trace, pushed) = self.multiply();
            let apply = |this: &mut Self, stretch: f64| {
                let next = radius / (trace + (1.0 + t) * stretch * pushed).sqrt();
                let (change, miss) = (this.fill_slot(next), next / t - 1.0);
                // The weight makes a change of t count about as much as the change of G it causes.
                let (image, residual) = this.anderson.slot();
                (image[len], residual[len]) = (next, 0.3 * radius * miss);
                (next > 0.0).then_some((change <= small_enough && miss.abs() <= TOLERANCE, miss))
            };
            let (seems_done, _) = apply(self, stretch)?;
            self.anderson.remember();
            if seems_done || iterations % STRETCH_PERIOD == 1 {
                let stretched = self.stretched_product(t)?;
                stretch = if pushed == 0.0 { 1.0 } else { stretched / pushed };
                if let (true, miss) = apply(self, stretch)? {
                    return Some((t, miss.abs(), iterations));
                }
            }
            self.anderson.extrapolate(&mut self.iterate[..=len])?;
            (0..short).for_each(|j| {
                self.gain.col_mut(j).copy_from_slice(&self.iterate[j * long..][..long])
            });
            t = self.iterate[len];
        }
        None
    }

    /// Sets `quadratic` and `pushed`, and returns `tr P` and `⟨G, P G⟩`.
    fn multiply(&mut self) -> (f64, f64) {
        let (long, short) = self.gain.shape();
        let (small, excess) = (&mut self.scratch[0], &mut self.pushed);
        let mut trace = self.states.values().iter().sum::<f64>();
        excess.resize(long, short);
        vectorized(
            #[inline(always)]
            || {
                for j in 0..short {
                    let given = self.gain.col(j).iter().zip(self.guess.col(j));
                    excess
                        .col_mut(j)
                        .iter_mut()
                        .zip(given)
                        .for_each(|(out, (g, guess))| *out = g - guess);
                    trace -= dot(excess.col(j), self.cross.col(j));
                }
            },
        );
        // Transposing the gain reverses the product.
        let is_transposed = self.states.values().len() < long;
        let (left, right) =
            if is_transposed { (&self.gain, &*excess) } else { (&*excess, &self.gain) };
        small.set_product(self.cross_t.view(), right.view());
        self.quadratic.set_product(left.view(), small.view());
        let product = vectorized(
            #[inline(always)]
            || {
                let mut sum = 0.0;
                for j in 0..short {
                    let (alpha, gain) =
                        (&self.alpha[j * long..][..long], &self.gain.col(j)[..long]);
                    let (quadratic, pushed) =
                        (&self.quadratic.col(j)[..long], &mut self.pushed.col_mut(j)[..long]);
                    for i in 0..long {
                        pushed[i] = alpha[i] * gain[i] - quadratic[i];
                    }
                    sum += dot(gain, pushed);
                }
                sum
            },
        );
        (trace, product)
    }

    /// Gives Anderson the image of the gain for this `t`, and returns the square of its residual.
    fn fill_slot(&mut self, t: f64) -> f64 {
        let (long, short) = self.gain.shape();
        let (image, residual) = self.anderson.slot();
        vectorized(
            #[inline(always)]
            || {
                let mut sum = 0.0;
                for j in 0..short {
                    let at = j * long;
                    let (image, residual) = (&mut image[at..][..long], &mut residual[at..][..long]);
                    let (alpha, sigma) = (&self.alpha[at..][..long], &self.sigma[at..][..long]);
                    let (weight, gain) = (&self.weight[at..][..long], &self.gain.col(j)[..long]);
                    let (cross, quadratic) =
                        (&self.cross.col(j)[..long], &self.quadratic.col(j)[..long]);
                    for i in 0..long {
                        image[i] = (cross[i] + t * quadratic[i]) / (sigma[i] + t * alpha[i]);
                        residual[i] = (image[i] - gain[i]) * weight[i];
                    }
                    sum += dot(residual, residual);
                }
                sum
            },
        )
    }

    /// `⟨G (I − t GᵀG)⁻¹, P G⟩`, which overwrites `pushed`.
    fn stretched_product(&mut self, t: f64) -> Option<f64> {
        let gain = &mut self.scratch[0];
        self.branch.set_gram(self.gain.t());
        factor_branch(&mut self.branch, t)?;
        gain.assign(self.gain.view());
        divide_by_lower_transposed(gain.view_mut(), self.branch.view());
        divide_by_lower_transposed(self.pushed.view_mut(), self.branch.view());
        Some((0..gain.cols()).map(|j| dot(gain.col(j), self.pushed.col(j))).sum())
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

/// Factors `I − t gram` in place, if `t` and the gain are well on the branch `0 < t ‖G‖² < 1`.
fn factor_branch(gram: &mut Matrix, t: f64) -> Option<()> {
    gram.scale(-t);
    gram.add_to_diagonal(1.0);
    (t > 0.0 && cholesky(gram) && gram.diagonal().all(|root| root * root >= MIN_PIVOT))
        .then_some(())
}

/// `b = b (I − t gram)⁻¹`
fn divide_by_branch(b: &mut Matrix, gram: &mut Matrix, t: f64) -> Option<()> {
    factor_branch(gram, t)?;
    divide_by_lower_transposed(b.view_mut(), gram.view());
    divide_by_lower(b.view_mut(), gram.view());
    Some(())
}
