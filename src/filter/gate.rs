//! The outlier gate.

/// Whether a normalized innovation squared lies beyond the chi-squared quantile of `probability`.
pub(super) fn rejects(probability: f64, nis: f64, degrees: usize) -> bool {
    !nis.is_finite() || chi_squared_tail(nis, degrees) < 1.0 - probability
}

/// `P(χ² > value)`. With `x = value / 2` it is the sum of `xᵃ e⁻ˣ / Γ(a + 1)` over
/// `a = degrees / 2 − 1, − 2, … ≥ 0`, plus `erfc(√x)` for odd degrees.
fn chi_squared_tail(value: f64, degrees: usize) -> f64 {
    let x = 0.5 * value;
    if x == 0.0 {
        return 1.0;
    }
    let is_odd = degrees % 2 == 1;
    let term = |k: usize| {
        let a = k as f64 + if is_odd { 0.5 } else { 0.0 };
        (a * x.ln() - x - libm::lgamma(a + 1.0)).exp()
    };
    (0..degrees / 2).map(term).sum::<f64>() + if is_odd { libm::erfc(x.sqrt()) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::chi_squared_tail;

    #[test]
    fn tail_matches_tabulated_quantiles() {
        // scipy.stats.chi2.isf(tail, degrees)
        let quantiles = [
            (1, 0.05, 3.8414588206941285),
            (2, 0.01, 9.210340371976182),
            (3, 0.001, 16.26623619623813),
            (6, 0.5, 5.348120627447118),
            (7, 1e-12, 70.83842825582607),
            (4000, 0.01, 4211.011418981688),
        ];
        for (degrees, tail, value) in quantiles {
            assert!((chi_squared_tail(value, degrees) / tail - 1.0).abs() < 1e-10, "{degrees}");
        }
    }
}
