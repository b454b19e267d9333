//! The derivative of the equations of [`super::newton`] at one point, ready to be solved with.
//!
//! `dR = dX Z + t P dX + dt P G`, with `Z = Σyy − t Σyx G`. So a step solves Sylvester's equation
//! `D Z + t P D = F`, for `F = R` and for `F = P G`.
//!
//! With a scalar `p` for `P`, the solution `F (Z + t p I)⁻¹` is an adjugate over a determinant, both
//! polynomials in `p`. The same holds for the matrix, which needs no eigendecomposition:
//! `D = (Σ eₖ Pᵏ)⁻¹ Σ Pᵏ F Wₖ`. Faddeev and LeVerrier's recurrence gives the `eₖ` and `Wₖ`. At degree
//! `m` this is exact. At degree 2 it is exact for two eigenvalues of `Z` that have the mean and
//! variance of all, which is nearly as good and much cheaper.

use super::MAX_OUTPUTS;
use super::lanes::Lanes;
use super::newton::Update;
use super::tile::{Size, Tile};

/// What the residuals at an iterate have already computed.
pub(super) struct Point<'a, V: Lanes, N: Size, M: Size> {
    pub t: f64,
    pub g: &'a Tile<V, N, M>,
    pub y: &'a Tile<V, N, M>,
    /// `P G`, `G₀ᵀG` and `YᵀG`
    pub pg: &'a Tile<V, N, M>,
    pub g0g: &'a Tile<V, M, M>,
    pub yg: &'a Tile<V, M, M>,
    pub n: &'a Tile<V, M, M>,
    pub trace_p: f64,
    /// `tr(N GᵀY)`
    pub trace_c: f64,
}

pub(super) struct Linearization<V: Lanes, N: Size, M: Size> {
    sylvester: Sylvester<V, N, M>,
    /// `−dX/dt` along the solutions of `R = 0`.
    tangent: Tile<V, N, M>,
    /// Minus the gradient of `r²` in `G`.
    descent: Tile<V, N, M>,
    /// `d r² / dt` along the same solutions.
    slope: f64,
}

impl<V: Lanes, N: Size, M: Size> Linearization<V, N, M> {
    #[inline(always)]
    pub fn zero() -> Self {
        // SAFETY: it is all numbers, for which zero bytes are 0.
        unsafe { std::mem::zeroed() }
    }

    #[inline(always)]
    pub fn set(&mut self, classical: &Update<V, N, M>, point: &Point<V, N, M>, degree: usize) {
        let (g0, v0, syy) = (&*classical.gain, &*classical.posterior, &*classical.outputs);
        let Point { t, g, y, pg, g0g, yg, n, trace_p, trace_c } = *point;
        let z = syy.times(&g0g.linear(1.0, -t));
        self.sylvester.p = v0.minus_product_t(y, g0);
        self.sylvester.factor(t, &z, degree.min(M::LEN));
        self.tangent = self.sylvester.solve(pg);

        let (c, weight) = (n.times_t(yg), t * (1.0 + t));
        let k = syy.plus_scaled(t, &c).times(n).symmetrized().scaled(2.0 * weight);
        self.descent = g0.times(&syy.times(&n.linear(t * t, -weight))).plus_product(g, &k);
        let direct = t * (2.0 * trace_p - trace_c) - (1.0 + t) * n.inner(&c);
        self.slope = direct + self.descent.inner(&self.tangent);
    }

    /// `−dX` and `dt`, from the residual `R` and from `r²` and `ρ²`.
    #[inline(always)]
    pub fn step(&self, residual: &Tile<V, N, M>, spent: f64, budget: f64) -> (Tile<V, N, M>, f64) {
        let at_fixed_t = self.sylvester.solve(residual);
        let predicted = spent + self.descent.inner(&at_fixed_t);
        // Newton's step on r rather than r², through a rational function in place of the root.
        let dt = 4.0 * predicted * (budget - predicted) / (self.slope * (3.0 * predicted + budget));
        (at_fixed_t.plus_scaled(dt, &self.tangent), dt)
    }
}

struct Sylvester<V: Lanes, N: Size, M: Size> {
    p: Tile<V, N, N>,
    /// `(Σ eₖ Pᵏ)⁻¹`
    inverse: Tile<V, N, N>,
    w: M::Each<Tile<V, M, M>>,
    degree: usize,
}

impl<V: Lanes, N: Size, M: Size> Sylvester<V, N, M> {
    #[inline(always)]
    fn factor(&mut self, t: f64, z: &Tile<V, M, M>, degree: usize) {
        let (w, mut e) = (self.w.as_mut(), [1.0; MAX_OUTPUTS + 1]);
        w[0] = z.inverse().0;
        for k in 1..=degree {
            if k > 1 {
                w[k - 1] = w[0].times(&w[k - 2].linear(e[k - 1], -t));
            }
            let share = t * (degree as f64 / (k * M::LEN) as f64);
            e[k] = w[k - 1].trace() * share;
            if degree < M::LEN {
                e[k] = e[k].max(0.0); // Keeps the polynomial positive where the spread is wide.
            }
        }
        let mut polynomial = self.p.linear(e[degree - 1], e[degree]);
        for &coefficient in e[..degree - 1].iter().rev() {
            polynomial = self.p.times(&polynomial).linear(coefficient, 1.0);
        }
        (self.inverse, self.degree) = (polynomial.inverse().0, degree);
    }

    #[inline(always)]
    fn solve(&self, side: &Tile<V, N, M>) -> Tile<V, N, M> {
        let w = self.w.as_ref();
        if M::LEN == 1 {
            return self.inverse.times(&side.times(&w[0]));
        }
        let degree = if M::LEN == 2 { 2 } else { self.degree };
        let mut sum = side.times(&w[degree - 2]).plus_product(&self.p, &side.times(&w[degree - 1]));
        for w in w[..degree - 2].iter().rev() {
            sum = side.times(w).plus_product(&self.p, &sum);
        }
        self.inverse.times(&sum)
    }
}
