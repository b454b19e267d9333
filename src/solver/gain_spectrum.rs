//! Nature's best reply to a fixed gain, reduced to scalars.
//!
//! With `B = [I, −G]`, error covariance `E = B Σ Bᵀ`, and eigenpairs `(λ, u)` of `B Bᵀ = I + G Gᵀ`,
//! everything depends on the pairs `(λ, e = uᵀE u)` and the multiplier `γ`. Functions take the
//! `offset` of `γ` above the largest `λ`, which keeps its digits when the radius is large.

use crate::error::Result;
use crate::linalg::{Eigen, Matrix, dot, memory};

/// Enough halvings to cross the range of `f64` in the exponent, and then all its digits.
pub(super) const MAX_BISECTIONS: usize = 200;

#[derive(Clone, Copy)]
struct Mode {
    lambda: f64,
    /// The largest `λ` less this one.
    below_top: f64,
    error: f64,
}

pub(crate) struct GainSpectrum {
    /// One for each column of `directions`, then one for all of the rest, where `λ = 1`.
    modes: Vec<Mode>,
    top: Mode,
    directions: Matrix,
    eigen: Eigen,
    scratch: Matrix,
}

impl GainSpectrum {
    pub fn new(n: usize, m: usize) -> Result<Self> {
        let short = n.min(m);
        Ok(Self {
            modes: memory::reserved(short + 1)?,
            top: Mode { lambda: 1.0, below_top: 0.0, error: 0.0 },
            directions: Matrix::new(n, short)?,
            eigen: Eigen::new(short)?,
            scratch: Matrix::new(n, short)?,
        })
    }

    /// Takes the spectrum from the smaller of `G Gᵀ` and `GᵀG`.
    pub fn analyze(&mut self, gain: &Matrix, error: &Matrix) -> Result<()> {
        let is_tall = gain.rows() > gain.cols();
        self.scratch.set_gram(if is_tall { gain.t() } else { gain.view() });
        self.eigen.decompose(&mut self.scratch)?;
        if is_tall {
            self.directions.set_product(gain.view(), self.eigen.vectors().view());
            for j in 0..gain.cols() {
                let column = self.directions.col_mut(j);
                let length = dot(column, column).sqrt();
                let scale = if length > 1e-150 { 1.0 / length } else { 0.0 };
                column.iter_mut().for_each(|element| *element *= scale);
            }
        } else {
            self.directions.assign(self.eigen.vectors().view());
        }

        self.scratch.set_product(error.view(), self.directions.view());
        let largest = self.eigen.values().iter().copied().fold(0.0, f64::max);
        let mode = |stretch: f64, error: f64| Mode {
            lambda: 1.0 + stretch,
            below_top: largest - stretch,
            error,
        };
        self.modes.clear();
        self.top = mode(largest, 0.0);
        let mut rest = error.trace();
        for (j, &stretch) in self.eigen.values().iter().enumerate() {
            let error = dot(self.directions.col(j), self.scratch.col(j)).max(0.0);
            self.modes.push(mode(stretch.max(0.0), error));
            rest -= error;
            if stretch == largest {
                self.top.error = error;
            }
        }
        // Directions of a nearly zero singular value may overlap the others. What they count
        // twice is taken off here, at the same λ = 1, so this weight may be negative.
        self.modes.push(mode(0.0, if is_tall { rest } else { 0.0 }));
        Ok(())
    }

    pub(super) fn multiplier(&self, offset: f64) -> f64 {
        self.top.lambda + offset
    }

    /// The paper's bracket `[LB, UB]` for the multiplier, as offsets.
    pub(super) fn bracket(&self, nominal_trace: f64, radius: f64) -> (f64, f64) {
        let Mode { lambda, error, .. } = self.top;
        ((lambda * error).sqrt() / radius, lambda * nominal_trace.sqrt() / radius)
    }

    /// The paper's `h(γ) = ρ² − Σ λ e / (γ − λ)²`: the part of the budget left unspent.
    #[inline]
    pub(super) fn slack(&self, offset: f64, radius: f64) -> f64 {
        let spent = |mode: &Mode| mode.lambda * mode.error / (offset + mode.below_top).powi(2);
        radius * radius - self.modes.iter().map(spent).sum::<f64>()
    }

    /// The error under the reply: `⟨L, D⟩ = γ² Σ e / (γ − λ)²`.
    pub(super) fn error(&self, offset: f64) -> f64 {
        let gamma = self.multiplier(offset);
        self.modes.iter().map(|mode| mode.error * (gamma / (offset + mode.below_top)).powi(2)).sum()
    }

    /// `out = (γ I − B Bᵀ)⁻¹`
    pub(super) fn resolvent(&mut self, offset: f64, out: &mut Matrix) {
        let (n, count) = self.directions.shape();
        let of = |j: usize| 1.0 / (offset + self.modes[j].below_top);
        self.scratch.set_with(n, count, |i, j| self.directions[(i, j)] * (of(j) - of(count)));
        out.set_product(self.scratch.view(), self.directions.t());
        out.add_to_diagonal(of(count));
    }

    /// The dual bound `γ ρ² + γ Σ e / (γ − λ)` at its least.
    pub fn worst_case_error(&self, radius: f64) -> f64 {
        let nominal: f64 = self.modes.iter().map(|mode| mode.error).sum();
        let mut high = (self.top.lambda * nominal).sqrt() / radius;
        if !high.is_finite() || radius <= 1e-100 * nominal.sqrt() {
            return nominal;
        }
        // The bound is continuous at offset 0, where it is least if the top mode has no error.
        let mut low = 1e-20 * self.top.lambda;
        high = high.max(low);
        for _ in 0..MAX_BISECTIONS {
            let middle = low.sqrt() * high.sqrt();
            *(if self.slack(middle, radius) < 0.0 { &mut low } else { &mut high }) = middle;
        }
        let priced: f64 = self.modes.iter().map(|mode| mode.error / (high + mode.below_top)).sum();
        self.multiplier(high) * (radius * radius + priced)
    }
}
