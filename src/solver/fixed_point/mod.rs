//! The exact solver's fast route for large problems.
//!
//! Let `G̃` be a rough guess of the gain. In the eigenbases of `Σxx − G̃ Σyx` and `Σyy`, with eigenvalues
//! `α` and `σ`, the Riccati equation reads, for any `c`,
//!
//! ```text
//! Gᵢⱼ = (Σxyᵢⱼ + t ((G − G̃) Σyx G)ᵢⱼ − cᵢⱼ Gᵢⱼ) / (σⱼ + t αᵢ − cᵢⱼ)
//! ```
//!
//! Iterating it costs only thin matrix products, and the two decompositions together cost about half
//! of one of size `n + m`. It converges fastest where `c` is the derivative of the middle term.
//!
//! The radius then gives the next `t`, by `r² / t² = tr P + (1 + t) ⟨G (I − t GᵀG)⁻¹, P G⟩` with
//! `P = Σxx − G Σyx`. The inverse costs as much as all the rest. So a scalar stands in for it, with a
//! factor that changes slowly, and is computed only now and then, and at the end.

mod anderson;
mod basis;

use super::{Nominal, Solution, SolverReport};
use crate::error::Result;
use crate::linalg::{Matrix, MatrixRef, add_triangular_product, cholesky, dot, memory, vectorized};
use crate::linalg::{divide_by_lower, divide_by_lower_transposed, invert_by_factor};
use anderson::Anderson;
use basis::Basis;

/// Below this `n + m` the general route is as fast.
const MIN_SIZE: usize = 8;
/// Five to twenty iterations are usual.
const MAX_ITERATIONS: usize = 60;
const STRETCH_PERIOD: usize = 4;
const TOLERANCE: f64 = 3e-13;
/// The least pivot of `I − t GᵀG` that keeps clear of the end of the branch.
const MIN_PIVOT: f64 = 1e-3;

pub(super) struct FixedPoint {
    basis: Basis,
    /// The columns of `G`, then `t`.
    iterate: Vec<f64>,
    /// `(G − G̃) Σyx G`, and the product of two of its factors that is small.
    quadratic: Matrix,
    small: Matrix,
    anderson: Anderson,
    branch: Matrix,
    strip: Matrix,
    scratch: [Matrix; 2],
}

/// What the distance needs of an iterate.
struct Sums {
    trace_p: f64,
    /// `⟨G, P G⟩`
    pushed: f64,
    /// `‖G‖²`
    size: f64,
}

impl FixedPoint {
    pub fn new(n: usize, m: usize) -> Result<Self> {
        let (long, short) = (n.max(m), n.min(m));
        Ok(Self {
            basis: Basis::new(n, m)?,
            iterate: memory::zeros(n * m + 1)?,
            quadratic: Matrix::new(long, short)?,
            anderson: Anderson::new(n * m + 1)?,
            small: Matrix::square(short)?,
            branch: Matrix::square(short)?,
            strip: Matrix::square(short)?,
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
        self.basis.set(nominal, start, &mut solution.outputs, &mut self.scratch)?;
        let (t, miss, iterations) = self.iterate(nominal, radius, start)?;
        self.finish(nominal, t, solution)?;
        let error = solution.posterior_factor.view().norm_squared();
        // γ |ρ² − r²|, where r = ρ (1 + miss).
        let gap = (1.0 + 1.0 / t) * 2.0 * miss * radius * radius / error;
        Some(SolverReport::exact(error, gap, iterations))
    }

    /// Leaves the solution in `iterate`. Returns `t`, the relative error in the distance, and the
    /// number of iterations.
    fn iterate(&mut self, nominal: Nominal, radius: f64, mut t: f64) -> Option<(f64, f64, usize)> {
        let (long, short) = self.basis.cross.shape();
        let len = long * short;
        let small_enough = TOLERANCE.powi(2) * nominal.lv().norm_squared();
        self.basis.first_iterate(t, &mut self.iterate[..len]);
        self.anderson.restart(len + 1);
        let mut stretch = 1.0;
        for iterations in 0..=MAX_ITERATIONS {
            let Sums { trace_p, pushed, size } = self.multiply();
            // The large singular values of G count the most, so this takes more than their mean square.
            let modelled = pushed / (1.0 - 1.7 * t * size / short as f64).max(0.2);
            let apply = |this: &mut Self, stretch: f64| {
                let next = radius / (trace_p + (1.0 + t) * stretch * modelled).sqrt();
                let (change, miss) = (this.fill_slot(next), next / t - 1.0);
                // The weight makes a change of t count about as much as the change of G it causes.
                let (image, residual) = this.anderson.slot();
                (image[len], residual[len]) = (next, 0.3 * radius * miss);
                (next > 0.0).then_some((change <= small_enough && miss.abs() <= TOLERANCE, miss))
            };
            let (seems_done, _) = apply(self, stretch)?;
            self.anderson.remember();
            if seems_done || iterations % STRETCH_PERIOD == 1 {
                let stretched = pushed + self.stretch(t)?;
                stretch = if modelled == 0.0 { 1.0 } else { stretched / modelled };
                if let (true, miss) = apply(self, stretch)? {
                    return Some((t, miss.abs(), iterations));
                }
            }
            self.anderson.extrapolate(&mut self.iterate[..=len])?;
            t = self.iterate[len];
        }
        None
    }

    /// Sets `small` and `quadratic`.
    fn multiply(&mut self) -> Sums {
        let Basis { cross, cross_t, rows, cols, trace, .. } = &self.basis;
        let (long, short) = cross.shape();
        let (gain, excess) = (view(&self.iterate, cross), &mut self.scratch[0]);
        let mut sums = Sums { trace_p: *trace, pushed: 0.0, size: 0.0 };
        excess.resize(long, short);
        vectorized(
            #[inline(always)]
            || {
                for j in 0..short {
                    let (gain, cross, excess) = (gain.col(j), cross.col(j), excess.col_mut(j));
                    let (given, of_column) = (gain.iter().zip(cross), cols.guess[j]);
                    for ((out, of_row), (g, s)) in excess.iter_mut().zip(&rows.guess).zip(given) {
                        *out = g - s * (of_row * of_column);
                    }
                    sums.trace_p -= dot(excess, cross);
                }
            },
        );
        // Transposing the gain reverses the product.
        let (left, right) = match self.basis.is_transposed() {
            true => (gain, excess.view()),
            false => (excess.view(), gain),
        };
        self.small.set_product(cross_t.view(), right);
        self.quadratic.set_product(left, self.small.view());
        vectorized(
            #[inline(always)]
            || {
                for j in 0..short {
                    let (gain, pushed) = (gain.col(j), excess.col_mut(0));
                    let (given, of_column) =
                        (gain.iter().zip(self.quadratic.col(j)), cols.alpha[j]);
                    for ((out, of_row), (g, q)) in pushed.iter_mut().zip(&rows.alpha).zip(given) {
                        *out = (of_row + of_column) * g - q;
                    }
                    sums.pushed += dot(gain, pushed);
                    sums.size += dot(gain, gain);
                }
            },
        );
        sums
    }

    /// Gives Anderson the image of the gain for this `t`, and returns the square of its residual.
    fn fill_slot(&mut self, t: f64) -> f64 {
        let Basis { cross, rows, cols, .. } = &self.basis;
        let (long, short) = cross.shape();
        let (image, residual) = self.anderson.slot();
        let (alpha, rest) = (&rows.alpha[..long], &rows.rest[..long]);
        let (shift, weight) = (&rows.shift[..long], &rows.weight[..long]);
        vectorized(
            #[inline(always)]
            || {
                let mut sum = 0.0;
                for j in 0..short {
                    let at = j * long;
                    let (image, residual) = (&mut image[at..][..long], &mut residual[at..][..long]);
                    let (gain, cross) = (&self.iterate[at..][..long], &cross.col(j)[..long]);
                    let quadratic = &self.quadratic.col(j)[..long];
                    let own_divisor = cols.rest[j] + t * cols.alpha[j];
                    let (own_shift, own_weight) = (cols.shift[j], cols.weight[j]);
                    for i in 0..long {
                        image[i] = (cross[i] + t * quadratic[i] - (shift[i] + own_shift) * gain[i])
                            / (own_divisor + rest[i] + t * alpha[i]);
                    }
                    for i in 0..long {
                        residual[i] = (image[i] - gain[i]) * (weight[i] * own_weight);
                    }
                    sum += dot(residual, residual);
                }
                sum
            },
        )
    }

    /// `⟨G Δ, P G⟩`, with `Δ = (I − t GᵀG)⁻¹ − I`. It takes no long product but that for `GᵀG`.
    fn stretch(&mut self, t: f64) -> Option<f64> {
        let Self { basis, small, branch, scratch: [gram, delta], .. } = self;
        gram.set_gram(view(&self.iterate, &basis.cross).transposed());
        branch.assign(gram.view());
        factor_branch(branch, t)?;
        invert_by_factor(branch, delta, &mut self.strip);
        let short = gram.rows();
        let mut sum = 0.0;
        for j in 0..short {
            let (delta, gram, small) = (delta.col_mut(j), gram.col(j), small.col(j));
            let (on_gram, on_small) = vectorized(
                #[inline(always)]
                || {
                    // Δ = t (I + Δ) GᵀG gives the diagonal without cancellation.
                    delta[j] = t * dot(delta, gram);
                    (dot(delta, gram), dot(delta, small))
                },
            );
            sum += if basis.is_transposed() {
                // It is ⟨Δ G Gᵀ, P⟩, where `small` is (α − P)ᵀ.
                basis.cols.alpha[j] * on_gram - (on_small / t - dot(gram, small))
            } else {
                // At the solution, t GᵀP G = GᵀΣxy − GᵀG Σyy, where `small` is Σyx G.
                (on_small - (basis.cols.rest[j] + basis.cols.shift[j]) * on_gram) / t
            };
        }
        Some(sum)
    }

    /// With `M = (I − t G Gᵀ)⁻¹` and `F = M [G Lyy − Lxy, Lv]`, the factor of `V` is `(1 + t) F`
    /// and `S*yy = Σyy − t² GᵀF FᵀG`. The solution holds `Σyy` already.
    fn finish(&mut self, nominal: Nominal, t: f64, solution: &mut Solution) -> Option<()> {
        let Nominal { n, m, .. } = nominal;
        let Solution { gain, posterior_factor: factor, outputs } = solution;
        let [first, projected] = &mut self.scratch;
        self.basis.restore(view(&self.iterate, &self.basis.cross), gain, first);
        factor.assign(nominal.lx());
        add_triangular_product(factor.block_mut((0, 0), (n, m)), -1.0, gain.view(), nominal.lyy());
        // `projected` becomes FᵀG.
        if n >= m {
            // M = I + t G Uᵀ, with U = M G = G (I − t GᵀG)⁻¹.
            first.assign(gain.view());
            self.branch.set_gram(gain.t());
            divide_by_branch(first, &mut self.branch, t)?;
            projected.reset(n + m, m);
            add_triangular_product(
                projected.view_mut().transposed(),
                1.0,
                first.t(),
                factor.view(),
            );
            factor.add_product(t, gain.view(), projected.t());
        } else {
            first.assign(factor.t());
            self.branch.set_gram(gain.view());
            divide_by_branch(first, &mut self.branch, t)?;
            factor.assign(first.t());
            projected.set_product(first.view(), gain.view());
        }
        factor.scale(1.0 + t);
        projected.scale(t);
        first.set_gram(projected.t());
        outputs.add_scaled(-1.0, first);
        Some(())
    }
}

/// The gain in an iterate, which has the shape of `like`.
fn view<'a>(iterate: &'a [f64], like: &Matrix) -> MatrixRef<'a> {
    let (rows, cols) = like.shape();
    MatrixRef::col_major(&iterate[..rows * cols], rows, cols).expect("the lengths agree")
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
