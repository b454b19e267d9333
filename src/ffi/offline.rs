//! The calls that take a whole log. They allocate.

use super::arguments::{non_null, sized, slice, write_optional};
use super::boundary;
use super::filter::{change, read, wkf_filter};
use super::filter_results::wkf_update_report;
use super::status::wkf_status;
use super::views::{Pending, wkf_matrix, wkf_matrix_mut, wkf_series, wkf_series_mut};
use crate::error::{Name, Result};
use crate::linalg::memory;
use crate::{Divergence, Log, Series};

/// Steps of one prediction and one update each. Start from zeros: a member whose pointer is NULL is
/// absent, and the filter then supplies its own.
#[repr(C)]
pub struct wkf_log {
    pub size: usize,
    pub steps: usize,
    /// steps x m. NaN marks a missing component.
    pub measurements: wkf_matrix,
    /// With q, passed to wkf_filter_set_dynamics before each step.
    pub a: wkf_series,
    pub q: wkf_series,
    /// With r, passed to wkf_filter_set_sensor before each step.
    pub c: wkf_series,
    pub r: wkf_series,
    /// With a row of `inputs` (steps x k), passed to wkf_filter_predict_with_input.
    pub control: wkf_series,
    pub inputs: wkf_matrix,
    /// One radius for each step.
    pub radii: *const f64,
}

/// Where wkf_filter_run writes what the getters would give after each step. Start from zeros: a
/// member whose pointer is NULL is skipped.
#[repr(C)]
pub struct wkf_track {
    pub size: usize,
    /// steps x n
    pub states: wkf_matrix_mut,
    /// n x n each
    pub covariances: wkf_series_mut,
    /// n x m each
    pub gains: wkf_series_mut,
    /// d x d each
    pub least_favorable: wkf_series_mut,
    /// steps x m
    pub innovations: wkf_matrix_mut,
    /// This and the next two hold one value for each step, as in wkf_update_report.
    pub nis: *mut f64,
    pub log_likelihoods: *mut f64,
    pub outcomes: *mut i32,
}

/// Where wkf_filter_run_divergence writes. Entry k is about the state after measurement k. Start
/// from zeros: a member whose pointer is NULL is skipped.
#[repr(C)]
pub struct wkf_divergence_track {
    pub size: usize,
    /// The predictions, steps x n.
    pub states: wkf_matrix_mut,
    /// Their least favorable covariances, n x n each.
    pub covariances: wkf_series_mut,
    /// The same before they were inflated.
    pub nominal_covariances: wkf_series_mut,
    /// n x m each. With correlated noise the whole gain is this plus B D' inv(R).
    pub gains: wkf_series_mut,
    /// The multiplier of each step's inflation.
    pub thetas: *mut f64,
}

unsafe fn read_log<'a>(log: *const wkf_log) -> Result<Log<'a>> {
    // SAFETY: by the caller's promise.
    unsafe {
        let log = sized("log", "log->size", log)?;
        let pair = |names: [Name; 2], pair: [wkf_series; 2]| -> Result<Option<[Series<'a>; 2]>> {
            let is_given = pair.iter().any(|series| !series.first.data.is_null());
            is_given.then(|| Ok([pair[0].read(names[0])?, pair[1].read(names[1])?])).transpose()
        };
        let has_input = !(log.control.first.data.is_null() && log.inputs.data.is_null());
        let input =
            || -> Result<_> { Ok((log.control.read("control")?, log.inputs.read("inputs")?)) };
        // An empty log has nothing to point at.
        let is_empty = log.steps == 0 && log.measurements.cols > 0;
        Ok(Log {
            steps: log.steps,
            measurements: if is_empty {
                Some(log.measurements.read("measurements")?)
            } else {
                log.measurements.read_optional("measurements")?
            },
            dynamics: pair(["a", "q"], [log.a, log.q])?,
            sensor: pair(["c", "r"], [log.c, log.r])?,
            input: has_input.then(input).transpose()?,
            radii: (!log.radii.is_null())
                .then(|| slice("radii", log.radii, log.steps))
                .transpose()?,
        })
    }
}

/// Runs a whole log, and leaves the filter after its last step. `track` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_filter_run(
    filter: *mut wkf_filter,
    log: *const wkf_log,
    track: *const wkf_track,
) -> wkf_status {
    boundary!({
        let (filter, log) = (change(filter)?, read_log(log)?);
        if track.is_null() {
            return filter.run(&log, |_, _| Ok(()));
        }
        let track = sized("track", "track->size", track)?;
        let (n, m, steps) = (filter.states(), log.check(filter)?, log.steps);
        let mut states = Pending::rows("states", track.states, steps, n)?;
        let mut covariances = Pending::series("covariances", track.covariances, steps, (n, n))?;
        let mut gains = Pending::series("gains", track.gains, steps, (n, m))?;
        let mut joints =
            Pending::series("least_favorable", track.least_favorable, steps, (n + m, n + m))?;
        let mut innovations = Pending::rows("innovations", track.innovations, steps, m)?;
        let wants_reports =
            !(track.nis.is_null() && track.log_likelihoods.is_null() && track.outcomes.is_null());
        let mut reports =
            memory::reserved::<wkf_update_report>(if wants_reports { steps } else { 0 })?;
        filter.run(&log, |_, filter| {
            states.push_vector(filter.state()?);
            covariances.push(filter.covariance()?);
            gains.push(filter.gain()?);
            innovations.push_vector(filter.innovation()?);
            if wants_reports {
                reports.push(filter.update_report()?.into());
            }
            joints.push_with(|out| filter.least_favorable(out))
        })?;
        [states, covariances, gains, joints, innovations]
            .iter()
            .for_each(|output| output.deliver());
        write_each(track.nis, reports.iter().map(|report| report.nis));
        write_each(track.log_likelihoods, reports.iter().map(|report| report.log_likelihood));
        write_each(track.outcomes, reports.iter().map(|report| report.outcome));
        Ok(())
    })
}

unsafe fn write_each<T>(out: *mut T, values: impl Iterator<Item = T>) {
    if !out.is_null() {
        // SAFETY: by the caller's promise.
        values.enumerate().for_each(|(k, value)| unsafe { out.add(k).write(value) });
    }
}

/// Writes the gains (n x m each) and covariances (n x n each) that the log would have if no
/// measurement were missing or gated. It needs no measurements. An output with a NULL pointer is
/// skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_filter_schedule(
    filter: *const wkf_filter,
    log: *const wkf_log,
    gains: wkf_series_mut,
    covariances: wkf_series_mut,
) -> wkf_status {
    boundary!({
        let (filter, log) = (read(filter)?, read_log(log)?);
        let (n, m) = (filter.states(), log.check(filter)?);
        let mut gains = Pending::series("gains", gains, log.steps, (n, m))?;
        let mut covariances = Pending::series("covariances", covariances, log.steps, (n, n))?;
        filter.schedule(&log, |_, gain, covariance| {
            gains.push(gain);
            covariances.push(covariance);
        })?;
        gains.deliver();
        covariances.deliver();
        Ok(())
    })
}

/// Runs the log from the filter's state with the given gains (n x m each) in place of its own, and
/// writes the states, steps x n. A missing component adds nothing, and there is no gate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_filter_apply_schedule(
    filter: *const wkf_filter,
    log: *const wkf_log,
    gains: wkf_series,
    states: wkf_matrix_mut,
) -> wkf_status {
    boundary!({
        let (filter, log) = (read(filter)?, read_log(log)?);
        if log.steps > 0 {
            non_null("states", states.data)?;
        }
        let mut states = Pending::rows("states", states, log.steps, filter.states())?;
        filter.apply_schedule(&log, gains.read("gains")?, |_, state| states.push_vector(state))?;
        states.deliver();
        Ok(())
    })
}

/// Writes the gain (n x m) and the posterior covariance (n x n) at which one prediction and one
/// update leave the covariance as it is, and the error decays. It uses the filter's model, radius
/// and scales, always with the exact solver. Gives WKF_ERROR_NO_STEADY_STATE if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_filter_steady_state(
    filter: *const wkf_filter,
    gain: wkf_matrix_mut,
    covariance: wkf_matrix_mut,
) -> wkf_status {
    boundary!({
        let filter = read(filter)?;
        gain.check("gain")?;
        covariance.check("covariance")?;
        let settled = filter.settled(gain.shape(), covariance.shape())?;
        gain.write("gain", settled.gain()?)?;
        covariance.write("covariance", settled.covariance()?)
    })
}

/// Runs the log from the filter's state once for each of `count` candidate radii, which replace any
/// radii of the log. Writes their mean squared `errors`, in scaled units, and the first `radius`
/// with the least. Either may be NULL.
///
/// With `truth` (steps x n), the error is that of the updated state, and NaN marks a component that
/// should not count. If truth.data is NULL, it is the innovation: the error of predicting each
/// measurement one step ahead.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_filter_tune_radius(
    filter: *const wkf_filter,
    log: *const wkf_log,
    candidates: *const f64,
    count: usize,
    truth: wkf_matrix,
    errors: *mut f64,
    radius: *mut f64,
) -> wkf_status {
    boundary!({
        let (filter, log) = (read(filter)?, read_log(log)?);
        let tuning = filter.tune_radius(
            &log,
            slice("candidates", candidates, count)?,
            truth.read_optional("truth")?,
        )?;
        write_each(errors, tuning.errors.into_iter());
        write_optional(radius, tuning.radius);
        Ok(())
    })
}

/// Runs the paper's baseline on the filter's model: the one-step predictor that is robust within a
/// tau-divergence ball, where tau is from 0 (Kullback-Leibler) to 1. `measurements` is steps x m,
/// with no component missing. The filter's state is taken as the prediction for the first row. Its
/// radius, scales and gate play no part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wkf_filter_run_divergence(
    filter: *const wkf_filter,
    measurements: wkf_matrix,
    radius: f64,
    tau: f64,
    track: *const wkf_divergence_track,
) -> wkf_status {
    boundary!({
        let (filter, track) = (read(filter)?, sized("track", "track->size", track)?);
        filter.require_sensor()?;
        let (n, m, steps) = (filter.states(), filter.outputs(), measurements.rows);

        let mut states = Pending::rows("states", track.states, steps, n)?;
        let mut covariances = Pending::series("covariances", track.covariances, steps, (n, n))?;
        let mut nominal =
            Pending::series("nominal_covariances", track.nominal_covariances, steps, (n, n))?;
        let mut gains = Pending::series("gains", track.gains, steps, (n, m))?;
        let mut thetas = Pending::numbers("thetas", track.thetas, steps)?;
        filter.run_divergence(
            measurements.read("measurements")?,
            Divergence::new(radius, tau)?,
            |_, step| {
                states.push_vector(step.state);
                covariances.push(step.covariance);
                nominal.push(step.nominal_covariance);
                gains.push(step.gain);
                thetas.push_vector(&[step.theta]);
            },
        )?;
        [states, covariances, nominal, gains, thetas].iter().for_each(|output| output.deliver());
        Ok(())
    })
}
