//! The exact solver's fast route for small filters: Newton's method on the Riccati equation and
//! the radius together.
//!
//! With `X = G − G₀`, `Y = X Σyy`, `P = V₀ − Y G₀ᵀ` and `N = (I − t GᵀG)⁻¹`, the unknowns `X` and
//! `t` satisfy
//!
//! ```text
//! R = Y + t P G = 0        r² = t² tr P − t (1 + t) tr(N GᵀY) = ρ²
//! ```

use super::lanes::Lanes;
use super::linearization::{Linearization, Point};
use super::tile::{Column, Size, Tile, tile};
use crate::linalg::covariance::HUGE;
use crate::solver::SolverReport;

/// Three to six steps are usual, most of them with an earlier linearization.
const MAX_STEPS: usize = 20;
/// For each element of `R` in its own units, and for `r²` relative to `ρ²`.
const TOLERANCE: f64 = 1e-12;
/// A larger `tr N` is so near the end of the branch `t ‖G‖² < 1` that `V` would lose digits.
const MAX_STRETCH: f64 = 1e3;

/// An update of the covariance: `G`, `V` and the covariance of the outputs that goes with them.
pub(super) struct Update<'a, V: Lanes, N: Size, M: Size> {
    pub gain: &'a mut Tile<V, N, M>,
    pub posterior: &'a mut Tile<V, N, N>,
    pub outputs: &'a mut Tile<V, M, M>,
}

/// Turns the classical update into the robust one. Declines, and leaves it as it was, if the
/// residual or the branch is not as it should be.
#[inline(always)]
pub(super) fn make_robust<V: Lanes, N: Size, M: Size>(
    update: &mut Update<V, N, M>,
    radius: f64,
) -> Option<SolverReport> {
    let (g0, v0, syy) = (&*update.gain, &*update.posterior, &*update.outputs);
    let budget = radius * radius;
    if !(1.0 / HUGE..=HUGE).contains(&budget) {
        return None;
    }
    let (mut x, mut t) = first_guess(update, radius)?;
    let (g0_t, trace_v0) = (g0.transposed(), v0.trace());
    let mut linearization = Linearization::zero();
    let (mut last_error, mut first_size) = (0.0, 0.0);

    for steps in 0..=MAX_STEPS {
        let (g, y) = (g0.plus(&x), x.times(syy));
        let (g0g, xg) = (g0_t.times(&g), x.transposed().times(&g));
        let pg = v0.times(&g).minus_product(&y, &g0g);
        let residual = y.plus_scaled(t, &pg);

        let (n, signs) = g0g.plus(&xg).linear(1.0, -t).inverse();
        let yg = syy.times(&xg);
        let (trace_p, trace_c) = (trace_v0 - y.inner(g0), n.inner(&yg));
        let spent = t * (t * trace_p - (1.0 + t) * trace_c);
        let miss = (spent - budget).abs();

        if miss <= TOLERANCE * budget
            && is_negligible(&residual, &v0.diagonal().plus(&x.row_inner(&y)), &syy.diagonal())
        {
            // What is left of R moves r² too.
            let tu = g.times(&n.scaled(t));
            let miss = miss + (1.0 + t) * tu.inner(&residual).abs();
            if miss <= 2.0 * TOLERANCE * budget {
                if !(t > 0.0 && Tile::zero().is_at_most(&signs) && n.trace() <= MAX_STRETCH) {
                    return None;
                }
                // V = (1 + t)² M E M, with M = I + t G N Gᵀ. As a congruence it stays semidefinite.
                let e = v0.plus_product_t(&y, &x);
                let me = e.plus_product_t(&tu, &e.times(&g));
                let mem = me.plus_product_t(&me.times(&tu), &g);
                *update.outputs = syy.plus_scaled(t, &yg.times(&n).symmetrized());
                *update.posterior = mem.symmetrized().scaled((1.0 + t).powi(2));
                *update.gain = g;
                let error = update.posterior.trace();
                return Some(SolverReport::exact(error, (1.0 + t) * miss / (t * error), steps));
            }
        }

        // A linearization is kept while it gains digits fast enough to beat paying for a new one.
        let worthwhile_rate: f64 = match (N::LEN, M::LEN) {
            (..=4, ..=3) => 0.0,
            (..=6, ..=3) => 0.02,
            _ => 0.1,
        };
        if steps == 0 {
            first_size = 1.0 / (y.inner(&y) + f64::MIN_POSITIVE);
        }
        let error = residual.inner(&residual) * first_size + (miss * (1.0 / budget)).powi(2);
        if steps == 0
            || worthwhile_rate == 0.0
            || (error > worthwhile_rate.powi(2) * last_error && error > 1e-20)
        {
            let point =
                Point { t, g: &g, y: &y, pg: &pg, g0g: &g0g, yg: &yg, n: &n, trace_p, trace_c };
            linearization.set(update, &point, if steps == 0 { 2 } else { M::LEN });
        }
        last_error = error;

        let (step, dt) = linearization.step(&residual, spent, budget);
        x = x.minus(&step);
        t += dt;
    }
    None
}

/// `X` and `t` from a scalar model of the equations, which saves a step of Newton's method.
///
/// To first order `X = −t D`, with `D = V₀ G₀ Σyy⁻¹`. The model shrinks both that and the gain by
/// `1 / (1 + t μ)`, where `μ` is a mean of the eigenvalues of `V₀ ⊗ Σyy⁻¹`.
#[inline(always)]
fn first_guess<V: Lanes, N: Size, M: Size>(
    classical: &Update<V, N, M>,
    radius: f64,
) -> Option<(Tile<V, N, M>, f64)> {
    /// The most for `t ‖G‖²`, which keeps the guess well on the branch.
    const REACH: f64 = 0.4;
    let (g0, v0, syy) = (&*classical.gain, &*classical.posterior, &*classical.outputs);
    let pushed = v0.times(g0);
    let d = pushed.times(&syy.inverse().0);
    let (trace, on_outputs, on_states, gain) =
        (v0.trace(), pushed.inner(g0), pushed.inner(&d), g0.inner(g0));
    let mu = on_states / (on_outputs + f64::MIN_POSITIVE);

    let rough = radius / ((trace + on_outputs).sqrt() + 0.5 * radius * gain);
    let shrink = (1.0 + rough * mu).powi(-2);
    let stretch = 1.0 + 2.0 * rough * (1.0 + gain * shrink * (1.0 / M::LEN as f64));
    let per_t = trace + shrink * (rough * rough * on_states + on_outputs * stretch);
    let t = (radius / per_t.sqrt()).min(REACH / (gain * shrink));
    (trace >= 1.0 / HUGE && per_t <= HUGE).then(
        #[inline(always)]
        || (d.scaled(-t / (1.0 + t * mu)), t),
    )
}

/// Whether `|Rᵢⱼ| ≤ TOLERANCE √(rowsᵢ colsⱼ)` throughout.
#[inline(always)]
fn is_negligible<V: Lanes, N: Size, M: Size>(
    r: &Tile<V, N, M>,
    rows: &Column<V, N>,
    cols: &Column<V, M>,
) -> bool {
    let squares: Tile<V, N, M> = tile!(|i, j| r.vector(i, j).mul(r.vector(i, j)));
    squares.is_at_most(&rows.scaled(TOLERANCE * TOLERANCE).times_t(cols))
}
