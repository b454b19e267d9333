//! The steps in covariance form, on tiles of a fixed size or of any.
//!
//! A step that changes a variance by a large factor, or ends near singularity, would lose digits
//! here. It is declined, and repeated in square-root form.

use super::{Correction, Estimate, Measurement, Movement, Observation, Prior};
use crate::linalg::covariance::{HUGE, is_definite_with};
use crate::linalg::simd::Lanes;
use crate::linalg::tile::{Column, Extent, Fixed, Lender, Length, Size, Tile, outlined};
use crate::linalg::{Matrix, MatrixRef};
use crate::solver::SolverReport;
use crate::solver::newton::{Problem, Update, make_robust};

/// A step that changes a variance by a larger factor loses too many digits.
const MAX_CHANGE: f64 = 1e5;
/// Up to this factor it loses too few for Joseph's form to win any back.
const SLIGHT_CHANGE: f64 = 16.0;
/// A result is kept only if its correlation matrix has no eigenvalue below this. So it is certainly
/// definite, and a filter that drifts toward singularity moves to factors in time.
const MIN_EIGENVALUE: f64 = 1e-8;

/// Whether no variance changes by more than this `factor`, or leaves the safe range.
#[inline(always)]
fn is_mild<V: Lanes, N: Size>(before: &Tile<V, N, N>, after: &Tile<V, N, N>, factor: f64) -> bool {
    let (before, after) = (before.diagonal(), after.diagonal());
    before.is_within(&after.scaled(factor))
        & after.is_within(&before.scaled(factor))
        & after.is_bounded_by(HUGE)
}

/// `out = A V Aᵀ + Q`. Unless `is_repeated`, it leaves the conditioning to the update that follows.
#[inline(always)]
pub(super) fn predict<V: Lanes, N: Extent>(
    (a, q): (&Matrix, &Matrix),
    v: &Matrix,
    out: &mut Matrix,
    is_repeated: bool,
    pool: Lender,
) -> bool {
    let n = N::size(v.rows(), pool);
    let (a, v) = (Tile::<V, _, _>::borrow((n, n), a), Tile::borrow((n, n), v));
    let p = Tile::borrow((n, n), q).plus_product_t(&a.times(&v), &a).symmetrized();
    let is_sound =
        is_mild(&v, &p, MAX_CHANGE) && (!is_repeated || is_definite_with(&p, -MIN_EIGENVALUE));
    if is_sound {
        p.store(out);
    }
    is_sound
}

/// `out = A x`, plus `base` if there is one. Tells whether it is finite.
#[inline(always)]
pub(super) fn predict_mean<V: Lanes, N: Extent>(
    a: &Matrix,
    x: &Matrix,
    base: Option<&Matrix>,
    out: &mut Matrix,
    pool: Lender,
) -> bool {
    let n = N::size(x.rows(), pool);
    let mut next = Tile::<V, _, _>::borrow((n, n), a).times(&Column::borrow((n, Fixed), x));
    if let Some(base) = base {
        next = next.plus(&Column::borrow((n, Fixed), base));
    }
    next.store(out);
    next.is_bounded_by(f64::MAX)
}

/// A whole update. Tells whether it could be done.
#[inline(always)]
pub(super) fn update<V: Lanes, N: Extent, M: Extent>(
    observation: &Observation,
    measurement: &Measurement,
    prior: &Prior,
    out: &mut Estimate,
    pool: Lender,
) -> bool {
    let used = observation.c.rows();
    let (n, m) = (N::size(prior.mean.rows(), pool), M::size(used, pool));
    let p = Tile::<V, _, _>::borrow((n, n), &prior.covariance.matrix);
    let (c, r) = (Tile::borrow((m, n), observation.c), Tile::borrow((m, m), &observation.r.matrix));

    // With S = cov(x, v): Σxy = P Cᵀ + S, Σyv = C S + R and Σyy = C Σxy + Σvy.
    let (mut sxy, mut syv) = (p.times_t(&c), r.copy());
    if let Some(cross) = observation.cross {
        let cross = Tile::borrow((n, m), cross);
        (sxy, syv) = (sxy.plus(&cross), r.plus_product(&c, &cross));
    }
    // The mean with its transpose turns Σyv into Σvy.
    let mut syy = syv.plus_product(&c, &sxy).symmetrized();
    let is_noisy = syy.diagonal().is_within(&r.diagonal().scaled(MAX_CHANGE));
    if used < m.len() {
        // An output that only pads the tile is like the first one, but sees no state.
        syy = syy.plus_diagonal(&Column::from_row(m, used, syy.at(0, 0)));
    }
    let (decorrelator, precisions) = syy.decorrelate();
    let mut gain = sxy.times_t(&decorrelator).times(&decorrelator.rows_scaled(&precisions));
    let mut whitener = decorrelator.rows_scaled(&precisions.roots());
    // How many times each output's variance exceeds the part that the earlier ones do not explain.
    let overlaps = syy.diagonal().times_each(&precisions);
    let is_regular = overlaps.is_bounded_by(MAX_CHANGE)
        & precisions.is_bounded_by(HUGE)
        & whitener.is_bounded_by(HUGE);
    let is_rough = !observation.needs_posterior_digits;
    if !((is_noisy | is_rough) & is_regular) {
        return false;
    }
    let correction = &mut *out.correction;
    whitener.store(&mut correction.whitener);
    syy.store(&mut correction.nominal_outputs);

    let innovation = innovate(measurement, &c, &whitener, &mut out.movement);
    correction.weight = measurement.weight(out.movement.nis);
    if correction.weight < 1.0 {
        // More noise, of covariance (1 / weight − 1) Σyy.
        let weight = correction.weight;
        (gain, whitener) = (gain.scaled(weight), whitener.scaled(weight.sqrt()));
        (syv, syy) = (syv.plus_scaled(1.0 / weight - 1.0, &syy), syy.scaled(1.0 / weight));
        if !syy.is_bounded_by(HUGE) {
            return false;
        }
    }

    let mut posterior = p.minus_product_t(&gain, &sxy);
    let slight = if is_rough { SLIGHT_CHANGE * SLIGHT_CHANGE } else { SLIGHT_CHANGE };
    let is_slight = is_mild(&p, &posterior, slight) & overlaps.is_bounded_by(slight);
    if !is_slight {
        // Joseph's form, as a correction of T = P − G Σyx: V = T − (T Cᵀ + S − G Σyv) Gᵀ.
        let mut defect = posterior.times_t(&c).minus_product(&gain, &syv);
        if let Some(cross) = observation.cross {
            defect = defect.plus(&Tile::borrow((n, m), cross));
        }
        posterior = posterior.minus_product_t(&defect, &gain);
        if !(is_rough || is_mild(&p, &posterior, MAX_CHANGE)) {
            return false;
        }
    }

    // A hedge ends with this, and is not upset by a few roundings.
    let is_classical = observation.radius == 0.0;
    if is_classical || !is_slight {
        posterior = posterior.symmetrized();
    }

    let mut update = Update { gain, posterior, outputs: syy };
    let is_solved = if is_classical {
        correction.report = SolverReport::exact(update.posterior.trace(), 0.0, 0);
        true
    } else if let Some(scales) = observation.scales {
        outlined!(hedge_in_scales(&mut update, &whitener, scales, observation, prior, correction))
    } else {
        hedge(&mut update, &whitener, observation, prior, correction)
    };
    if !(is_solved && (is_rough || is_definite_with(&update.posterior, -MIN_EIGENVALUE))) {
        return false;
    }
    update.gain.store(&mut correction.gain);
    update.outputs.store(&mut correction.outputs);
    update.posterior.store(&mut correction.posterior);
    update.posterior.store(&mut out.covariance.matrix);
    move_mean(prior.mean, &update.gain, &innovation, &mut out.mean)
}

/// Makes a classical update robust, and writes its report. Tells whether that could be done.
#[inline(always)]
fn hedge<V: Lanes, N: Size, M: Size>(
    update: &mut Update<V, N, M>,
    whitener: &Tile<V, M, M>,
    observation: &Observation,
    Prior { last_correction: last, .. }: &Prior,
    out: &mut Correction,
) -> bool {
    outlined!({
        let column;
        let mut doubted = None;
        if let Some(given) = observation.doubted {
            column = Column::borrow((update.gain.shape().0, Fixed), given);
            doubted = Some(&*column);
        }
        let last = (last.gain.cols() == out.gain.cols()).then_some(&last.warm_start);
        let (radius, next) = (observation.radius, &mut out.warm_start);
        let report = make_robust(update, &mut Problem { whitener, radius, doubted, last, next });
        let Some(report) = report else { return false };
        out.report = report;
        true
    })
}

#[inline(always)]
fn hedge_in_scales<V: Lanes, N: Size, M: Size>(
    update: &mut Update<V, N, M>,
    whitener: &Tile<V, M, M>,
    [states, outputs]: [&Matrix; 2],
    observation: &Observation,
    prior: &Prior,
    out: &mut Correction,
) -> bool {
    let (n, m) = update.gain.shape();
    let (x, y) = (Column::borrow((n, Fixed), states), Column::borrow((m, Fixed), outputs));
    // An output that only pads the tile is like the first one in its scale too.
    let padding = Column::from_row(m, observation.c.rows(), 1.0);
    let y = y.minus(&y.times_each(&padding)).plus_scaled(y.at(0, 0), &padding);
    let (per_x, per_y) = (x.reciprocals(), y.reciprocals());
    rescale(update, &per_x, [&per_y, &y]);
    let whitener = whitener.both_scaled(&Column::splat((m, Fixed), 1.0), &y);
    let is_solved = hedge(update, &whitener, observation, prior, out);
    rescale(update, &x, [&y, &per_y]);
    is_solved && update.posterior.is_bounded_by(HUGE)
}

/// Multiplies the states by `x` and the outputs by `y[0]`, whose reciprocal is `y[1]`.
#[inline(always)]
fn rescale<V: Lanes, N: Size, M: Size>(
    update: &mut Update<V, N, M>,
    x: &Column<V, N>,
    y: [&Column<V, M>; 2],
) {
    update.gain = update.gain.both_scaled(x, y[1]);
    update.posterior = update.posterior.both_scaled(x, x);
    update.outputs = update.outputs.both_scaled(y[0], y[0]);
}

/// The part of an update that depends on the measured values. Tells whether the new mean is finite.
#[inline(always)]
pub(super) fn update_mean<V: Lanes, N: Extent, M: Extent>(
    (c, correction, mean): &(&Matrix, &Correction, &Matrix),
    measurement: &Measurement,
    movement: &mut Movement,
    out: &mut Matrix,
    pool: Lender,
) -> bool {
    let (n, m) = (N::size(c.cols(), pool), M::size(c.rows(), pool));
    let whitener = Tile::<V, _, _>::borrow((m, m), &correction.whitener);
    let innovation = innovate(measurement, &Tile::borrow((m, n), c), &whitener, movement);
    move_mean(mean, &Tile::borrow((n, m), &correction.gain), &innovation, out)
}

/// Returns the innovation `ν`, and writes it with `νᵀ Σyy⁻¹ ν`.
#[inline(always)]
fn innovate<V: Lanes, N: Size, M: Size>(
    measurement: &Measurement,
    c: &Tile<V, M, N>,
    whitener: &Tile<V, M, M>,
    out: &mut Movement,
) -> Column<V, M> {
    let (m, n) = c.shape();
    let mut innovation = Column::gather((m, Fixed), MatrixRef::column(measurement.values));
    if let Some(offset) = measurement.offset {
        innovation = innovation.minus_product(c, &Column::borrow((n, Fixed), offset));
    }
    let white = whitener.times(&innovation);
    out.innovation.resize(measurement.values.len(), 1);
    innovation.store(&mut out.innovation);
    out.nis = white.inner(&white);
    innovation
}

/// `out = x + G ν`. Tells whether it is finite.
#[inline(always)]
fn move_mean<V: Lanes, N: Size, M: Size>(
    mean: &Matrix,
    gain: &Tile<V, N, M>,
    innovation: &Column<V, M>,
    out: &mut Matrix,
) -> bool {
    let next = Column::borrow((gain.shape().0, Fixed), mean).plus_product(gain, innovation);
    next.store(out);
    next.is_bounded_by(f64::MAX)
}
