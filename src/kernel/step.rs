//! The steps of the filter in covariance form, on tiles.
//!
//! A step that changes a variance by a large factor, or ends near singularity, would lose digits
//! here. It is declined, and the filter repeats it in square-root form.

use super::lanes::{Lanes, WIDTH};
use super::newton::{Update, make_robust};
use super::tile::{Column, Size, Tile, tile};
use super::{Correction, Loaded, MeanUpdate, Observation};
use crate::linalg::covariance::{HUGE, MAX_CHANGE, MIN_EIGENVALUE, ROUNDING, semidefinite_margin};
use crate::linalg::{Matrix, MatrixRef};
use crate::solver::SolverReport;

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
    let (new_noise, variances) = (given.symmetrized(), given.diagonal());
    let deviations: Column<V, R> = tile!(|r, _| variances.vector(r, 0).sqrt());
    let mut is_symmetric = true;
    for j in 0..Tile::<V, R, R>::cols() {
        let tolerance = V::splat(0.5 * ROUNDING * deviations.at(j, 0));
        for r in 0..R::VECTORS {
            let asymmetry = given.vector(r, j).sub(new_noise.vector(r, j)).abs();
            is_symmetric &= asymmetry.is_at_most(deviations.vector(r, 0).mul(tolerance));
        }
    }
    if !is_symmetric {
        return Loaded::Declined;
    }
    if map.shape() == sources[0].shape() && new_noise.equals(noise) && new_map.equals(map) {
        return Loaded::Same;
    }
    let is_valid = new_map.is_bounded_by(f64::MAX)
        & variances.is_bounded_by(HUGE)
        & is_definite_with(&new_noise, semidefinite_margin(sources[1].rows()));
    if !is_valid {
        return Loaded::Declined;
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

#[inline(always)]
fn is_well_conditioned<V: Lanes, N: Size>(covariance: &Tile<V, N, N>) -> bool {
    is_definite_with(covariance, -MIN_EIGENVALUE)
}

/// Whether the correlation matrix plus `margin` times the identity is positive definite. A row of
/// zeros passes.
#[inline(always)]
fn is_definite_with<V: Lanes, N: Size>(covariance: &Tile<V, N, N>, margin: f64) -> bool {
    let variances = covariance.diagonal();
    covariance
        .is_positive_definite(&tile!(|r, _| V::splat(f64::MIN_POSITIVE)
            .add_product(V::splat(margin), variances.vector(r, 0))))
}

/// `out = A V Aᵀ + Q`. Unless `is_repeated`, it leaves the conditioning to the update that follows.
#[inline(always)]
pub(super) fn predict<V: Lanes, N: Size>(
    a: &Matrix,
    q: &Matrix,
    v: &Matrix,
    out: &mut Matrix,
    is_repeated: bool,
) -> bool {
    let (a, v, p) = (Tile::<V, N, N>::borrow(a), Tile::borrow(v), Tile::borrow_mut(out));
    *p = Tile::borrow(q).plus_product_t(&a.times(v), a).symmetrized();
    is_mild(v, p) && (!is_repeated || is_well_conditioned(p))
}

/// `out = A x`. Tells whether it is finite.
#[inline(always)]
pub(super) fn predict_mean<V: Lanes, N: Size>(a: &Matrix, x: &Matrix, out: &mut Matrix) -> bool {
    let next = Column::borrow_mut(out);
    *next = Tile::<V, N, N>::borrow(a).times(Column::borrow(x));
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
    let (p, c) = (Tile::<V, N, N>::borrow(prior), Tile::<V, M, N>::load(observation.c));
    // An output that only pads the tile is a sensor with an enormous variance.
    let padding =
        tile!(|r, _| V::select(m as isize - (r * WIDTH) as isize, WIDTH as isize, HUGE, 0.0));
    let r = Tile::<V, M, M>::load(observation.r).plus_diagonal(&padding);

    // With S = cov(x, v): Σxy = P Cᵀ + S, Σyv = C S + R and Σyy = C Σxy + Σvy.
    let (mut sxy, mut syv, mut svy) = (p.times_t(&c), r, r);
    if let Some(cross) = observation.cross {
        let cross = Tile::borrow(cross);
        (sxy, syv) = (sxy.plus(cross), r.plus_product(&c, cross));
        svy = syv.transposed();
    }
    let syy = svy.plus_product(&c, &sxy).symmetrized();
    let (decorrelator, precisions) = syy.decorrelate();
    let gain = sxy.times_t(&decorrelator).times(&decorrelator.rows_scaled(&precisions));

    // Joseph's form, factored so that it costs n² m: T = P − G Σyx, V = T − (T Cᵀ + S − G Σyv) Gᵀ.
    let plain = p.minus_product_t(&gain, &sxy);
    let mut defect = plain.times_t(&c).minus_product(&gain, &syv);
    if let Some(cross) = observation.cross {
        defect = defect.plus(Tile::borrow(cross));
    }
    let posterior = Tile::borrow_mut(posterior);
    *posterior = plain.minus_product_t(&defect, &gain).symmetrized();

    let variances = syy.diagonal();
    let is_safe = is_mild(p, posterior)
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

    let (mut outputs, out_gain) = (syy, Tile::borrow_mut(&mut out.gain));
    *out_gain = gain;
    let mut update = Update { gain: out_gain, posterior, outputs: &mut outputs };
    if observation.radius == 0.0 && observation.scales.is_none() {
        out.report = SolverReport::exact(update.posterior.trace(), 0.0, 0);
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
    update.outputs.store(&mut out.outputs);
    *Tile::borrow_mut(&mut out.posterior) = *update.posterior;
    is_well_conditioned(update.posterior)
}

#[inline(always)]
fn robust_in_scales<V: Lanes, N: Size, M: Size>(
    update: &mut Update<V, N, M>,
    radius: f64,
    [states, outputs]: [&Matrix; 2],
) -> Option<SolverReport> {
    let (x, y) = (Column::<V, N>::borrow(states), &Column::<V, M>::load(outputs));
    let per_x: &Column<V, N> = &tile!(|r, _| V::splat(1.0).div(x.vector(r, 0)));
    let per_y: &Column<V, M> = &tile!(|r, _| V::splat(1.0).div(y.vector(r, 0)));
    if radius == 0.0 {
        let error = update.posterior.diagonal().rows_scaled(per_x).inner(per_x);
        return error.is_finite().then(|| SolverReport::exact(error, 0.0, 0));
    }
    rescale(update, per_x, [per_y, y]);
    let report = robust(update, radius)?;
    rescale(update, x, [y, per_y]);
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

/// Multiplies the states by `x` and the outputs by `y[0]`, whose reciprocal is `y[1]`.
#[inline(always)]
fn rescale<V: Lanes, N: Size, M: Size>(
    update: &mut Update<V, N, M>,
    x: &Column<V, N>,
    y: [&Column<V, M>; 2],
) {
    update.gain.scale_by(x, y[1]);
    update.posterior.scale_by(x, x);
    update.outputs.scale_by(y[0], y[0]);
}

/// `x + G ν`. Returns `νᵀ Σyy⁻¹ ν`, and whether the new mean is finite.
#[inline(always)]
pub(super) fn correct_mean<V: Lanes, N: Size, M: Size>(
    step: &MeanUpdate,
    mean: &mut Matrix,
    innovation: &mut Matrix,
) -> (f64, bool) {
    let x = Column::<V, N>::borrow(step.mean);
    let mut nu = Column::<V, M>::gather(MatrixRef::column(step.values));
    if let Some(c) = step.c {
        nu = nu.minus_product(&Tile::load(c), x);
    }
    let next = x.plus_product(Tile::borrow(&step.correction.gain), &nu);
    let white = Tile::<V, M, M>::load(&step.correction.whitener).times(&nu);
    innovation.resize(step.values.len(), 1);
    nu.store(innovation);
    *Column::borrow_mut(mean) = next;
    (white.inner(&white), next.is_bounded_by(f64::MAX))
}
