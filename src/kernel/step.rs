//! The steps of the filter in covariance form, on tiles.
//!
//! A step that changes a variance by a large factor would lose as many digits here. It is declined,
//! and the filter repeats it in square-root form.

use super::lanes::{Lanes, WIDTH};
use super::newton::{Update, make_robust};
use super::tile::{Column, Size, Tile, tile};
use super::{Correction, Loaded, MeanUpdate, Observation};
use crate::covariance::{ROUNDING, semidefinite_margin};
use crate::linalg::{Matrix, MatrixRef};
use crate::solver::SolverReport;

/// The largest factor by which a step may change a variance.
const MAX_CHANGE: f64 = 1e5;
/// Products of three numbers below this do not overflow.
const HUGE: f64 = 1e100;

/// Checks a matrix and the covariance of its noise, and stores both if they are plainly valid.
#[inline(always)]
pub(super) fn load<V: Lanes, R: Size, C: Size>(
    sources: &[MatrixRef; 2],
    map: &mut Matrix,
    noise: &mut Matrix,
) -> Loaded {
    let new_map: Tile<V, R, C> = match sources[0].strides() {
        (1, _) => Tile::gather(sources[0]),
        (_, 1) => Tile::gather(sources[0].transposed()).transposed(),
        _ => return Loaded::Declined,
    };
    let given: Tile<V, R, R> = match sources[1].strides() {
        (1, _) => Tile::gather(sources[1]),
        (_, 1) => Tile::gather(sources[1].transposed()),
        _ => return Loaded::Declined,
    };
    let new_noise = given.symmetrized();
    let is_same_shape = map.shape() == sources[0].shape();
    if is_same_shape && given.equals(&Tile::load(noise)) && new_map.equals(&Tile::load(map)) {
        return Loaded::Same;
    }
    let variances = given.diagonal();
    let deviations: Column<V, R> = tile!(|r, _| variances.vector(r, 0).sqrt());
    let asymmetry: Tile<V, R, R> =
        tile!(|r, j| given.vector(r, j).sub(new_noise.vector(r, j)).abs());
    let margin = V::splat(semidefinite_margin(sources[1].rows()));
    let shift =
        tile!(|r, _| V::splat(f64::MIN_POSITIVE).add_product(margin, variances.vector(r, 0)));
    let is_valid = new_map.is_bounded_by(f64::MAX)
        & variances.is_bounded_by(HUGE)
        & asymmetry.is_at_most(&deviations.scaled(0.5 * ROUNDING).times_t(&deviations))
        & new_noise.plus_diagonal(&shift).is_positive_definite();
    if !is_valid {
        return Loaded::Declined;
    }
    if is_same_shape && new_noise.equals(&Tile::load(noise)) && new_map.equals(&Tile::load(map)) {
        return Loaded::Same;
    }
    let (rows, cols) = sources[0].shape();
    map.resize(rows, cols);
    noise.resize(rows, rows);
    new_map.store(map);
    new_noise.store(noise);
    Loaded::Changed
}

/// Whether no variance changes by more than `MAX_CHANGE`, or leaves the safe range.
#[inline(always)]
fn is_mild<V: Lanes, N: Size>(before: &Tile<V, N, N>, after: &Tile<V, N, N>) -> bool {
    let (before, after) = (before.diagonal(), after.diagonal());
    before.is_at_most(&after.scaled(MAX_CHANGE))
        & after.is_at_most(&before.scaled(MAX_CHANGE))
        & after.is_bounded_by(HUGE)
}

/// `out = A V Aᵀ + Q`
#[inline(always)]
pub(super) fn predict<V: Lanes, N: Size>(
    a: &Matrix,
    q: &Matrix,
    v: &Matrix,
    out: &mut Matrix,
) -> bool {
    let (a, v) = (Tile::<V, N, N>::load(a), Tile::load(v));
    let p = Tile::load(q).plus_product_t(&a.times(&v), &a).symmetrized();
    p.store(out);
    is_mild(&v, &p)
}

/// `out = A x`. Tells whether it is finite.
#[inline(always)]
pub(super) fn predict_mean<V: Lanes, N: Size>(a: &Matrix, x: &Matrix, out: &mut Matrix) -> bool {
    let next = Tile::<V, N, N>::load(a).times(&Column::load(x));
    next.store(out);
    next.is_bounded_by(f64::MAX)
}

/// The part of an update that does not depend on the measured values.
#[inline(always)]
pub(super) fn correct<V: Lanes, N: Size, M: Size>(
    observation: &Observation,
    prior: &Matrix,
    posterior: &mut Matrix,
    out: &mut Correction,
) -> bool {
    let m = observation.c.rows();
    let (p, c) = (Tile::<V, N, N>::load(prior), Tile::<V, M, N>::load(observation.c));
    // An output that only pads the tile is a sensor with an enormous variance.
    let padding =
        tile!(|r, _| V::select(m as isize - (r * WIDTH) as isize, WIDTH as isize, HUGE, 0.0));
    let r = Tile::<V, M, M>::load(observation.r).plus_diagonal(&padding);

    // With S = cov(x, v): Σxy = P Cᵀ + S, Σyv = C S + R and Σyy = C Σxy + Σvy.
    let (mut sxy, mut syv, mut svy) = (p.times_t(&c), r, r);
    if let Some(cross) = observation.cross {
        let cross = Tile::load(cross);
        (sxy, syv) = (sxy.plus(&cross), r.plus_product(&c, &cross));
        svy = syv.transposed();
    }
    let syy = svy.plus_product(&c, &sxy).symmetrized();
    let (decorrelator, precisions) = syy.decorrelate();
    let gain = sxy.times_t(&decorrelator).times(&decorrelator.rows_scaled(&precisions));

    // Joseph's form, factored so that it costs n² m: T = P − G Σyx, V = T − (T Cᵀ + S − G Σyv) Gᵀ.
    let plain = p.minus_product_t(&gain, &sxy);
    let mut defect = plain.times_t(&c).minus_product(&gain, &syv);
    if let Some(cross) = observation.cross {
        defect = defect.plus(&Tile::load(cross));
    }
    let classical = plain.minus_product_t(&defect, &gain).symmetrized();

    let variances = syy.diagonal();
    let is_safe = is_mild(&p, &classical)
        & variances.is_at_most(&r.diagonal().scaled(MAX_CHANGE))
        & variances.rows_scaled(&precisions).is_bounded_by(MAX_CHANGE)
        & precisions.is_bounded_by(HUGE);
    let roots: Column<V, M> = tile!(|r, _| precisions.vector(r, 0).sqrt());
    if !(is_safe & roots.is_bounded_by(HUGE)) {
        return false;
    }
    out.resize(m);
    decorrelator.rows_scaled(&roots).store(&mut out.whitener);
    syy.store(&mut out.nominal_outputs);

    let mut update = Update { gain, posterior: classical, outputs: syy };
    if observation.radius == 0.0 && observation.scales.is_none() {
        out.report = SolverReport::exact(classical.trace(), 0.0, 0);
    } else {
        let report = match observation.scales {
            None => robust(&mut update, observation.radius),
            Some(scales) => V::call(
                #[inline(always)]
                || robust_in_scales(&mut update, observation.radius, scales),
            ),
        };
        let Some(report) = report else { return false };
        out.report = report;
    }
    update.gain.store(&mut out.gain);
    update.outputs.store(&mut out.outputs);
    update.posterior.store(&mut out.posterior);
    update.posterior.store(posterior);
    true
}

#[inline(always)]
fn robust_in_scales<V: Lanes, N: Size, M: Size>(
    update: &mut Update<V, N, M>,
    radius: f64,
    [states, outputs]: [&Matrix; 2],
) -> Option<SolverReport> {
    let (x, y) = (Column::<V, N>::load(states), Column::<V, M>::load(outputs));
    let per_x: Column<V, N> = tile!(|r, _| V::splat(1.0).div(x.vector(r, 0)));
    let per_y: Column<V, M> = tile!(|r, _| V::splat(1.0).div(y.vector(r, 0)));
    let mut scaled = rescale(update, [&per_x, &x], [&per_y, &y]);
    if radius == 0.0 {
        let error = scaled.posterior.trace();
        return error.is_finite().then(|| SolverReport::exact(error, 0.0, 0));
    }
    let report = robust(&mut scaled, radius)?;
    *update = rescale(&scaled, [&x, &per_x], [&y, &per_y]);
    update.posterior.is_bounded_by(HUGE).then_some(report)
}

#[inline(always)]
fn robust<V: Lanes, N: Size, M: Size>(
    update: &mut Update<V, N, M>,
    radius: f64,
) -> Option<SolverReport> {
    V::call(
        #[inline(always)]
        || make_robust(update, radius),
    )
}

/// The update for states and outputs multiplied by the first of `x` and of `y`. The second of each
/// is its reciprocal.
#[inline(always)]
fn rescale<V: Lanes, N: Size, M: Size>(
    update: &Update<V, N, M>,
    x: [&Column<V, N>; 2],
    y: [&Column<V, M>; 2],
) -> Update<V, N, M> {
    Update {
        gain: update.gain.scaled_by(x[0], y[1]),
        posterior: update.posterior.scaled_by(x[0], x[0]),
        outputs: update.outputs.scaled_by(y[0], y[0]),
    }
}

/// `x + G ν`. Returns `νᵀ Σyy⁻¹ ν`, and whether the new mean is finite.
#[inline(always)]
pub(super) fn correct_mean<V: Lanes, N: Size, M: Size>(
    step: &MeanUpdate,
    mean: &mut Matrix,
    innovation: &mut Matrix,
) -> (f64, bool) {
    let x = Column::<V, N>::load(step.mean);
    let mut nu = Column::<V, M>::gather(MatrixRef::column(step.values));
    if let Some(c) = step.c {
        nu = nu.minus_product(&Tile::load(c), &x);
    }
    let next = x.plus_product(&Tile::load(&step.correction.gain), &nu);
    let white = Tile::<V, M, M>::load(&step.correction.whitener).times(&nu);
    innovation.resize(step.values.len(), 1);
    nu.store(innovation);
    next.store(mean);
    (white.inner(&white), next.is_bounded_by(f64::MAX))
}
