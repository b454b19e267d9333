//! The problem in the eigenbases of `Σxx − G̃ Σyx` and `Σyy`.
//!
//! The Riccati equation keeps its form under transposition, so each `n × m` matrix is held tall, and
//! every square matrix in the loop has the smaller of the two sizes.

use crate::error::Result;
use crate::linalg::{Eigen, Matrix, MatrixRef, memory};
use crate::linalg::{add_triangular_product, dot, set_triangular_gram, vectorized};
use crate::solver::Nominal;

/// The errors of this route are relative to the largest variance, so variances that spread
/// further than this are left to the general route.
const MAX_SPREAD: f64 = 1e4;

pub(super) struct Basis {
    states: Eigen,
    outputs: Eigen,
    /// `Σxy`
    pub cross: Matrix,
    pub cross_t: Matrix,
    pub rows: Axis,
    pub cols: Axis,
    /// The sum of `α`.
    pub trace: f64,
}

/// What belongs to each row or column of a tall matrix. One axis has the states and the other the
/// outputs, and each is neutral in what belongs to the other. So the value for an element is the sum
/// of those for its row and its column, or for the last two their product.
pub(super) struct Axis {
    pub alpha: Vec<f64>,
    /// `σ − c`
    pub rest: Vec<f64>,
    /// `c`
    pub shift: Vec<f64>,
    /// `G̃ / Σxy`
    pub guess: Vec<f64>,
    /// `√σ`, which turns an element of the gain into a deviation.
    pub weight: Vec<f64>,
}

impl Axis {
    fn new(len: usize) -> Result<Self> {
        let new = || memory::zeros(len);
        Ok(Self { alpha: new()?, rest: new()?, shift: new()?, guess: new()?, weight: new()? })
    }

    fn set(&mut self, k: usize, values: [f64; 5]) {
        [self.alpha[k], self.rest[k], self.shift[k], self.guess[k], self.weight[k]] = values;
    }
}

impl Basis {
    pub fn new(n: usize, m: usize) -> Result<Self> {
        let (long, short) = (n.max(m), n.min(m));
        Ok(Self {
            states: Eigen::new(n)?,
            outputs: Eigen::new(m)?,
            cross: Matrix::new(long, short)?,
            cross_t: Matrix::new(short, long)?,
            rows: Axis::new(long)?,
            cols: Axis::new(short)?,
            trace: 0.0,
        })
    }

    /// Whether the rows are the outputs.
    pub fn is_transposed(&self) -> bool {
        self.states.values().len() < self.outputs.values().len()
    }

    /// Prepares for a price near `t`, and leaves `Σyy` in `syy`. Declines a problem that is not level.
    pub fn set(
        &mut self,
        nominal: Nominal,
        t: f64,
        syy: &mut Matrix,
        [first, second]: &mut [Matrix; 2],
    ) -> Option<()> {
        let Nominal { n, m, .. } = nominal;
        let sxx = first;
        set_triangular_gram(sxx, nominal.lv());
        set_triangular_gram(syy, nominal.lyy());
        let seen = nominal.lxy();
        let most_prior = (0..n).map(|i| sxx[(i, i)] + seen.row_norm_squared(i)).fold(0.0, f64::max);
        let is_level = |matrix: &Matrix, most: f64| {
            let least = matrix.diagonal().fold(f64::MAX, f64::min);
            least > 1e-100 && most <= (MAX_SPREAD * least).min(1e100)
        };
        (is_level(sxx, most_prior) && is_level(syy, syy.diagonal().fold(0.0, f64::max)))
            .then_some(())?;
        second.assign(syy.view());
        self.outputs.decompose(second).ok()?;
        let sigma = self.outputs.values();
        let largest = sigma.iter().copied().fold(0.0, f64::max);
        sigma.iter().all(|&value| value > 1e-6 * largest).then_some(())?;

        // G̃ = Σxy (Σyy + μ)⁻¹ would be exact if t P were μ I. The directions in which P is small have
        // the largest gains, so μ is well below the mean.
        let mu = 0.35 * t * (sxx.trace() + seen.norm_squared()) / n as f64;
        let half = &mut self.cross_t;
        second.reset(n, m);
        add_triangular_product(second.view_mut(), 1.0, seen, nominal.lyy().transposed());
        if n >= m {
            half.set_product(self.outputs.vectors().t(), second.t());
        } else {
            half.set_product(second.view(), self.outputs.vectors().view());
        }
        let sxy = if n >= m { half.t() } else { half.view() };
        // Σxx − G̃ Σyx = V₀ + Σxy (Σyy⁻¹ − (Σyy + μ)⁻¹) Σyx
        second.assign(sxy);
        for (j, sigma) in sigma.iter().enumerate() {
            let root = (mu / (sigma + mu) / sigma).sqrt();
            second.col_mut(j).iter_mut().for_each(|element| *element *= root);
        }
        sxx.add_gram(second.view());
        self.states.decompose(sxx).ok()?;

        let states = self.states.vectors();
        if n >= m {
            self.cross.set_product(states.t(), sxy);
        } else {
            self.cross.set_product(sxy.transposed(), states.view());
        }
        self.cross_t.assign(self.cross.t());
        self.set_axes(t, mu, sxx.col_mut(0));
        Some(())
    }

    /// The shifts are the diagonals of `t Σyx G` and of `t (G − G̃) Σyx`, for the first iterate.
    /// `gains` is room for one of its columns.
    fn set_axes(&mut self, t: f64, mu: f64, gains: &mut [f64]) {
        /// The share of `σ` or of `t α` that a shift may take.
        const MOST: f64 = 0.7;
        let (alpha, sigma) = (self.states.values(), self.outputs.values());
        let (states, outputs, sxy) = match self.is_transposed() {
            false => (&mut self.rows, &mut self.cols, &self.cross),
            true => (&mut self.cols, &mut self.rows, &self.cross_t),
        };
        states.shift.fill(0.0);
        for (j, &sigma) in sigma.iter().enumerate() {
            let (guess, cross) = (1.0 / (sigma + mu), sxy.col(j));
            let sum = vectorized(
                #[inline(always)]
                || {
                    let (given, results) = (cross.iter().zip(alpha), gains.iter_mut());
                    for ((cross, alpha), (gain, of_state)) in
                        given.zip(results.zip(&mut states.shift))
                    {
                        *gain = cross / (sigma + t * alpha);
                        *of_state += cross * (*gain - guess * cross);
                    }
                    dot(cross, gains)
                },
            );
            let shift = (t * sum).min(MOST * sigma);
            outputs.set(j, [0.0, sigma - shift, shift, guess, sigma.sqrt()]);
        }
        for (i, &alpha) in alpha.iter().enumerate() {
            let shift = t * states.shift[i].min(MOST * alpha);
            states.set(i, [alpha, -shift, shift, 1.0, 1.0]);
        }
        self.trace = alpha.iter().sum();
    }

    /// Writes the columns of the tall gain `Σxyᵢⱼ / (σⱼ + t αᵢ)`.
    pub fn first_iterate(&self, t: f64, gain: &mut [f64]) {
        let Self { cross, rows, cols, .. } = self;
        let long = cross.rows();
        let (alpha, rest, shift) = (&rows.alpha[..long], &rows.rest[..long], &rows.shift[..long]);
        for (j, gain) in gain.chunks_exact_mut(long).enumerate() {
            let of_column = cols.rest[j] + cols.shift[j] + t * cols.alpha[j];
            for (i, (gain, cross)) in gain.iter_mut().zip(&cross.col(j)[..long]).enumerate() {
                *gain = cross / (of_column + rest[i] + shift[i] + t * alpha[i]);
            }
        }
    }

    /// Writes a `tall` gain in the caller's coordinates.
    pub fn restore(&self, tall: MatrixRef, gain: &mut Matrix, scratch: &mut Matrix) {
        let rotated = if self.is_transposed() { tall.transposed() } else { tall };
        scratch.set_product(self.states.vectors().view(), rotated);
        gain.set_product(scratch.view(), self.outputs.vectors().t());
    }
}
