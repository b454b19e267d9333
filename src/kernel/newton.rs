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
use super::tile::{Column, Size, Tile, bound, tile};
use crate::solver::SolverReport;

/// Three or four steps are usual.
const MAX_STEPS: usize = 12;
/// For each element of `R` in its own units, and for `r²` relative to `ρ²`.
const TOLERANCE: f64 = 1e-12;
/// A larger `tr N` is so near the end of the branch `t ‖G‖² < 1` that `V` would lose digits.
const MAX_STRETCH: f64 = 1e3;

/// An update of the covariance: `G`, `V` and the covariance of the outputs that goes with them.
#[derive(Clone, Copy)]
pub(super) struct Update<V: Lanes, N: Size, M: Size> {
    pub gain: Tile<V, N, M>,
    pub posterior: Tile<V, N, N>,
    pub outputs: Tile<V, M, M>,
}

/// Turns the classical update into the robust one. Declines, and leaves it as it was, if the
/// residual or the branch is not as it should be.
#[inline(always)]
pub(super) fn make_robust<V: Lanes, N: Size, M: Size>(
    update: &mut Update<V, N, M>,
    radius: f64,
) -> Option<SolverReport> {
    let Update { gain: g0, posterior: v0, outputs: syy } = &*update;
    let sxy = g0.times(syy);
    let (state_variances, output_variances) = (v0.diagonal(), syy.diagonal());
    let budget = radius * radius;
    // The first-order root, pulled back so that it starts on the branch.
    let nominal = v0.trace() + g0.inner(&v0.times(g0));
    if !(1e-100..=1e100).contains(&nominal) || budget < 1e-200 {
        return None;
    }
    let mut t = radius / (nominal.sqrt() + 0.5 * radius * g0.inner(g0));
    let mut x = Tile::<V, N, M>::zero();

    for steps in 0..=MAX_STEPS {
        let (g, y) = (g0.plus(&x), x.times(syy));
        let p = v0.minus_product_t(&y, g0);
        let pg = p.times(&g);
        let residual = y.plus_scaled(t, &pg);

        let g_t = g.transposed();
        let gram = g_t.times(&g);
        let (n, reciprocals) = gram.linear(1.0, -t).inverse();
        let (u, c) = (g.times(&n), n.times(&g_t.times(&y)));
        let (trace_p, trace_c, weight) = (p.trace(), c.trace(), t * (1.0 + t));
        let spent = t * t * trace_p - weight * trace_c;

        if (spent - budget).abs() <= TOLERANCE * budget {
            let miss = (spent - budget).abs() + weight * u.inner(&residual).abs();
            let errors = state_variances.plus(&x.row_inner(&y));
            if miss <= TOLERANCE * budget && is_negligible(&residual, &errors, &output_variances) {
                let is_on_branch =
                    t > 0.0 && Tile::zero().is_at_most(&reciprocals) && n.trace() <= MAX_STRETCH;
                if !is_on_branch {
                    return None;
                }
                // V = (1 + t)² M E M, with M = I + t U Gᵀ. As a congruence it stays semidefinite.
                let (e, tu) = (v0.plus_product_t(&y, &x), u.scaled(t));
                let me = e.plus_product_t(&tu, &e.times(&g));
                let posterior =
                    me.plus_product_t(&me.times(&tu), &g).symmetrized().scaled((1.0 + t).powi(2));
                *update =
                    Update { gain: g, posterior, outputs: syy.plus_scaled(t, &c.symmetrized()) };
                let error = posterior.trace();
                return Some(SolverReport::exact(error, (1.0 + t) * miss / (t * error), steps));
            }
        }

        // dR = dX Z + t P dX + dt P G, with Z = Σyy − t Σyx G. So X moves by −(a + dt b).
        let s = syy.plus_scaled(-t, &g_t.times(&sxy)).inverse().0;
        let [a, b] = solve_stein(&p, t, &s, [residual, pg]);

        // Minus the gradient of r² in G.
        let cn = c.times(&n);
        let curvature = y.times(&n).plus_product(&g, &cn.symmetrized().scaled(2.0 * t));
        let u_syy = u.times(syy);
        let descent = sxy.scaled(t * t).plus_scaled(weight, &u_syy.plus(&curvature));
        // r² and its slope in t along the solutions of R = 0. The slope takes Y after the step,
        // which matters at the start, where Y = 0.
        let predicted = spent + descent.inner(&a);
        let direct = 2.0 * t * trace_p
            - (1.0 + 2.0 * t) * (trace_c - u_syy.inner(&a))
            - weight * gram.inner(&cn);
        let slope = direct + descent.inner(&b);
        // Newton's step on r rather than r², through a rational function in place of the root.
        let dt = 4.0 * predicted * (budget - predicted) / (slope * (3.0 * predicted + budget));
        x = x.minus(&a).plus_scaled(-dt, &b);
        t += dt;
    }
    None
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

/// Solves `D + t P D S = F S` for two `F`, which `powers` starts as, given `Sᵀ`.
///
/// For a scalar `p`, `(I + p t S)⁻¹` is an adjugate over a determinant, both polynomials in `p`.
/// The same holds with `P` in its place, which needs no eigendecomposition of either matrix:
/// `D = (Σ eₖ Pᵏ)⁻¹ Σ Pᵏ F Wₖ`. Faddeev and LeVerrier's recurrence gives the `eₖ` and `Wₖ`.
#[inline(always)]
fn solve_stein<V: Lanes, N: Size, M: Size>(
    p: &Tile<V, N, N>,
    t: f64,
    s: &Tile<V, M, M>,
    mut powers: [Tile<V, N, M>; 2],
) -> [Tile<V, N, M>; 2] {
    let (mut e, mut w, ts) = ([1.0; super::MAX_OUTPUTS + 1], *s, s.scaled(t));
    let mut sums = [powers[0].times_t(s), powers[1].times_t(s)];
    e[1] = t * s.trace();
    for k in 2..bound::<V>(M::LEN + 1, M::LEN.pow(3)) {
        w = s.scaled(e[k - 1]).minus_product(&ts, &w);
        e[k] = w.trace() * (t * (1.0 / k as f64));
        powers = [p.times(&powers[0]), p.times(&powers[1])];
        sums[0].add_product_t(&powers[0], &w);
        sums[1].add_product_t(&powers[1], &w);
    }
    polynomial(p, &e[..=M::LEN]).solve(&mut sums);
    sums
}

/// `Σ eₖ Pᵏ`, by Horner's rule in `P²`, which halves the number of products.
#[inline(always)]
fn polynomial<V: Lanes, N: Size>(p: &Tile<V, N, N>, e: &[f64]) -> Tile<V, N, N> {
    let degree = e.len() - 1;
    let mut k = (degree - 1) / 2 * 2;
    let mut sum = p.linear(e[k], e[k + 1]);
    if degree > 1 {
        let square = p.times(p);
        if degree.is_multiple_of(2) {
            sum = sum.plus_scaled(e[degree], &square);
        }
        while k > 0 {
            k -= 2;
            sum = p.linear(e[k], e[k + 1]).plus_product(&square, &sum);
        }
    }
    sum
}
