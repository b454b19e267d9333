//! Where Newton's method starts.

use super::Classical;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::linalg::covariance::HUGE;
use crate::linalg::simd::Lanes;
use crate::linalg::tile::{Column, Size, Tile};

pub(super) struct Guess<V: Lanes, N: Size, M: Size> {
    x: Tile<V, N, M>,
    t: f64,
    /// About `‖Y‖²`, and never 0.
    pub size: f64,
}

/// How a solution differed from its guess. A model that drifts changes that difference far less
/// than it changes the solution.
pub(crate) struct WarmStart {
    guess: Matrix,
    x_offset: Matrix,
    /// 0 if there is no solution.
    t_ratio: f64,
}

/// `X` and `t` from a scalar model of the equations.
///
/// To first order `X = −t D`, with `D = V₀ G₀ Σyy⁻¹`. The model shrinks both that and the gain by
/// `1 / (1 + t μ)`, where `μ` is a mean of the eigenvalues of `V₀ ⊗ Σyy⁻¹`.
#[inline(always)]
pub(super) fn from_scalar_model<V: Lanes, N: Size, M: Size>(
    Classical { g0, v0, trace, .. }: Classical<V, N, M>,
    whitener: &Tile<V, M, M>,
    radius: f64,
) -> Option<Guess<V, N, M>> {
    /// The most for `t ‖G‖²`, which keeps the guess well on the branch.
    const REACH: f64 = 0.4;
    let (pushed, (n, m)) = (v0.times(g0), g0.shape());
    let white = pushed.times_t(whitener);
    let (on_outputs, on_states, gain) = (pushed.inner(g0), white.inner(&white), g0.inner(g0));
    let mu = on_states / (on_outputs + f64::MIN_POSITIVE);

    let per_rough = (trace + on_outputs).sqrt() + 0.5 * radius * gain;
    let (rough, shrink) = (radius / per_rough, (per_rough / (per_rough + radius * mu)).powi(2));
    let per_rank = 1.0 / n.len().min(m.len()) as f64;
    let linear = on_outputs + rough * (2.0 * on_outputs + rough * on_states);
    let quadratic = rough * (2.0 * per_rank * gain * on_outputs);
    let spent = (trace + shrink * linear) + shrink * shrink * quadratic;
    // 1 / t
    let (price, least) = (spent.sqrt() * (1.0 / radius), gain * (1.0 / REACH) * shrink);
    let price = if price > least { price } else { least };
    if !(trace >= 1.0 / HUGE && spent <= HUGE) {
        return None;
    }
    let factor = -1.0 / (price + mu);
    let size = factor * factor * pushed.inner(&pushed) + f64::MIN_POSITIVE;
    Some(Guess { x: white.times(whitener).scaled(factor), t: 1.0 / price, size })
}

impl<V: Lanes, N: Size, M: Size> Guess<V, N, M> {
    /// The guess, plus what the last one missed if the two are alike.
    #[inline(always)]
    pub fn corrected_by(
        &self,
        last: Option<&WarmStart>,
        doubted: Option<&Column<V, N>>,
    ) -> (Tile<V, N, M>, f64) {
        if let Some(last) = last.filter(|last| last.t_ratio > 0.0) {
            let change = self.x.minus(&Tile::borrow(self.x.shape(), &last.guess));
            if change.inner(&change) < 0.25 * self.x.inner(&self.x) {
                let mut offset = Tile::load(self.x.shape(), &last.x_offset);
                if let Some(doubted) = doubted {
                    offset = offset.rows_scaled(doubted);
                }
                return (self.x.plus(&offset), self.t * last.t_ratio);
            }
        }
        (self.x.copy(), self.t)
    }
}

impl WarmStart {
    pub fn new(n: usize, m: usize) -> Result<Self> {
        Ok(Self { guess: Matrix::new(n, m)?, x_offset: Matrix::new(n, m)?, t_ratio: 0.0 })
    }

    pub fn copy_from(&mut self, source: &Self) {
        self.guess.copy_from(&source.guess);
        self.x_offset.copy_from(&source.x_offset);
        self.t_ratio = source.t_ratio;
    }

    #[inline]
    pub fn clear(&mut self) {
        self.t_ratio = 0.0;
    }

    #[inline(always)]
    pub(super) fn record<V: Lanes, N: Size, M: Size>(
        &mut self,
        guess: &Guess<V, N, M>,
        x: &Tile<V, N, M>,
        t: f64,
    ) {
        guess.x.store(&mut self.guess);
        x.minus(&guess.x).store(&mut self.x_offset);
        self.t_ratio = t / guess.t;
    }
}
