//! The update step. Its covariance part does not depend on the measured values, so a converged
//! filter repeats only the part that moves the mean.

use super::{Draft, Filter, Outcome, covariance_form, gate};
use crate::check;
use crate::error::{Fault, Name, Result};
use crate::kernel::{Correction, MeanUpdate, Observation};
use crate::linalg::covariance::scaled_trace;
use crate::linalg::{Matrix, MatrixRef, dot};
use crate::solver::{Solver, SolverReport};
use std::mem::swap;

/// What the values of an update are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Values {
    Measurement,
    Innovation,
}

impl Values {
    fn name(self) -> Name {
        if self == Self::Measurement { "y" } else { "innovation" }
    }
}

impl Filter {
    /// Updates with the measurement `y`. A component that is NaN is left out.
    #[inline]
    pub fn update(&mut self, y: &[f64]) -> Result<Outcome> {
        self.update_with(y, Values::Measurement)
    }

    /// Updates as an extended filter: `innovation` is the measurement less the one that the
    /// caller's nonlinear sensor predicts, and `C` of [`set_sensor`](Self::set_sensor) is that
    /// sensor's Jacobian. A component that is NaN is left out.
    #[inline]
    pub fn update_extended(&mut self, innovation: &[f64]) -> Result<Outcome> {
        self.update_with(innovation, Values::Innovation)
    }

    fn update_with(&mut self, values: &[f64], kind: Values) -> Result<Outcome> {
        self.check_update(values, kind)?;
        let is_complete = self.draft.used.len() == values.len();
        let is_same_selection = if is_complete {
            self.state.used.len() == values.len()
        } else {
            self.state.used == self.draft.used
        };
        let is_repeat = is_same_selection && self.state.convergence.can_repeat_update();
        if !is_repeat {
            if is_complete {
                self.draft_correction(false)?
            } else {
                self.draft_partial_correction()?
            }
        }

        let (nis, is_finite) = self.draft_mean(values, kind, is_repeat);
        let used = self.draft.used.len();
        let outcome = if used == 0 {
            Outcome::Empty
        } else if self.model.gate < 1.0 && gate::rejects(self.model.gate, nis, used) {
            Outcome::Gated
        } else {
            check::no_overflow("the updated state", is_finite && nis.is_finite())?;
            Outcome::Applied
        };
        if outcome != Outcome::Applied {
            check::no_overflow("the innovation", self.draft.innovation.is_finite())?;
        }

        let Self { state, draft, .. } = self;
        if is_repeat {
            state.correction.report.iterations = 0;
        } else {
            swap(&mut state.correction, &mut draft.correction);
        }
        swap(&mut state.innovation, &mut draft.innovation);
        swap(&mut state.used, &mut draft.used);
        (state.outcome, state.nis) = (Some(outcome), nis.min(f64::MAX));
        if outcome != Outcome::Applied {
            state.convergence.disturb();
            return Ok(outcome);
        }
        swap(&mut state.mean, &mut draft.mean);
        (state.has_fresh_noise, state.is_coasting) = (false, false);
        if is_repeat {
            state.repeat_covariance();
        } else {
            state.advance_covariance(&mut draft.covariance);
        }
        let (prior, posterior) = (&state.earlier_covariance.matrix, &state.covariance.matrix);
        state.convergence.note_update(is_same_selection, prior, posterior);
        Ok(outcome)
    }

    /// Checks the arguments, and lists the outputs in use in the draft.
    #[inline(always)]
    pub(super) fn check_update(&mut self, values: &[f64], kind: Values) -> Result<()> {
        self.require_state()?;
        self.require_sensor()?;
        let m = self.outputs();
        check::length(kind.name(), values.len(), m)?;
        if self.model.output_scales.count != 0 {
            check::length("the output scales", self.model.output_scales.count, m)?;
        }
        let (used, unused) = (&mut self.draft.used, &self.model.sensor.unused);
        if used.len() == m
            && used[m - 1] == m - 1
            && unused.is_empty()
            && values.iter().all(|value| value.is_finite())
        {
            return Ok(());
        }
        used.clear();
        for (at, &value) in values.iter().enumerate() {
            if value.is_infinite() {
                return Err(Fault::NotFiniteElement { name: kind.name(), at, value }.into());
            }
            if !value.is_nan() && unused.binary_search(&at).is_err() {
                used.push(at);
            }
        }
        Ok(())
    }

    /// Fills the draft's correction and covariance, for the sensor or for the draft's part of it.
    #[inline(always)]
    fn draft_correction(&mut self, is_partial: bool) -> Result<()> {
        let Self { kernels, model, state, draft, square_root } = self;
        let Draft { covariance: posterior, correction, .. } = draft;
        let sensor = if is_partial { &draft.sensor } else { &model.sensor };
        let output_scales =
            if is_partial { &draft.output_scales } else { &model.output_scales.values };
        let is_scaled = model.state_scales.count + model.output_scales.count > 0;
        let observation = Observation {
            c: &sensor.c,
            r: &sensor.r.matrix,
            cross: (model.is_correlated && state.has_fresh_noise).then_some(&sensor.cross),
            scales: is_scaled.then_some([&model.state_scales.values, output_scales]),
            radius: model.radius,
        };
        let prior = &state.covariance;
        let (is_classical, is_exact) = (model.radius == 0.0, matches!(model.solver, Solver::Exact));
        let is_done = !(prior.needs_factor || square_root.solvers.general_only)
            && match kernels.and_then(|kernels| kernels.sensor(sensor.c.rows())) {
                Some(kernels) => {
                    (is_classical || is_exact)
                        && (kernels.correct)(
                            &observation,
                            &prior.matrix,
                            &mut posterior.matrix,
                            correction,
                        )
                }
                None => {
                    is_classical
                        && covariance_form::correct(
                            &observation,
                            &prior.matrix,
                            &mut posterior.matrix,
                            correction,
                            square_root.scratch_pair(),
                        )
                }
            };
        if is_done {
            posterior.forget_factor();
            return Ok(());
        }
        square_root.correct(&observation, &sensor.r, &model.solver, prior, posterior, correction)
    }

    /// Solves for the outputs in use, and gives the others rows and columns of zeros.
    #[inline(never)]
    fn draft_partial_correction(&mut self) -> Result<()> {
        let (n, m) = (self.states(), self.outputs());
        let Self { model, state, draft, .. } = self;
        if draft.used.is_empty() {
            let (prior, scales) = (&state.covariance.matrix, model.state_scales.values.col(0));
            let error = scaled_trace(prior, |i| scales[i]);
            draft.correction.posterior.assign(prior.view());
            draft.correction.report = SolverReport::exact(error.min(f64::MAX), 0.0, 0);
        } else {
            draft.sensor.select(&model.sensor, &draft.used, model.is_correlated);
            let scales = draft.output_scales.col_mut(0);
            scales.fill(1.0);
            draft
                .used
                .iter()
                .zip(scales)
                .for_each(|(&j, scale)| *scale = model.output_scales.values[(j, 0)]);
            self.draft_correction(true)?;
        }
        let (used, scratch) = (&self.draft.used, &mut self.square_root.scratch);
        let Correction { gain, whitener, nominal_outputs, outputs, .. } =
            &mut *self.draft.correction;
        scratch.assign(gain.padded((n, used.len())));
        gain.reset(n, m);
        used.iter().enumerate().for_each(|(k, &j)| gain.col_mut(j).copy_from_slice(scratch.col(k)));
        for square in [whitener, nominal_outputs, outputs] {
            spread(square, used, m, scratch);
        }
        Ok(())
    }

    /// Fills the draft's mean and innovation. Returns the normalized innovation squared, and
    /// whether the mean is finite.
    #[inline(always)]
    fn draft_mean(&mut self, values: &[f64], kind: Values, is_repeat: bool) -> (f64, bool) {
        let (m, kernels) = (values.len(), self.sensor_kernels(values.len()));
        let Self { model, state, draft, square_root, .. } = self;
        let correction = if is_repeat { &state.correction } else { &draft.correction };
        let c = (kind == Values::Measurement).then_some(&model.sensor.c);
        let mut step = MeanUpdate { mean: &state.mean, values, c, correction };
        if draft.used.len() < m || kernels.is_none() {
            innovate(&step, &draft.used, &mut draft.values[..m]);
            (step.values, step.c) = (&draft.values[..m], None);
        }
        if let Some(kernels) = kernels {
            return (kernels.correct_mean)(&step, &mut draft.mean, &mut draft.innovation);
        }
        let (innovation, white) = (MatrixRef::column(step.values), &mut square_root.scratch);
        draft.innovation.assign(innovation);
        draft.mean.assign(state.mean.view());
        draft.mean.add_product(1.0, correction.gain.view(), innovation);
        white.set_product(correction.whitener.view(), innovation);
        (dot(white.col(0), white.col(0)), draft.mean.is_finite())
    }

    /// Moves the mean alone, with a gain that the caller brings.
    pub(crate) fn update_mean(&mut self, y: &[f64], gain: MatrixRef) -> Result<()> {
        self.check_update(y, Values::Measurement)?;
        check::matrix("gains", gain, (self.states(), y.len()))?;
        let Self { model, state, draft, .. } = self;
        let step = MeanUpdate {
            mean: &state.mean,
            values: y,
            c: Some(&model.sensor.c),
            correction: &state.correction,
        };
        let innovation = &mut draft.values[..y.len()];
        innovate(&step, &draft.used, innovation);
        state.mean.add_product(1.0, gain, MatrixRef::column(innovation));
        check::no_overflow("the updated state", state.mean.is_finite())
    }
}

/// Writes the innovation of the outputs in use, and zeros for the others.
#[inline(never)]
fn innovate(step: &MeanUpdate, used: &[usize], innovation: &mut [f64]) {
    innovation.fill(0.0);
    for &i in used {
        let expected =
            |c: &Matrix| step.mean.col(0).iter().enumerate().map(|(j, x)| c[(i, j)] * x).sum();
        innovation[i] = step.values[i] - step.c.map_or(0.0, expected);
    }
}

/// Moves row and column `k` of `square` to `used[k]` of a matrix of size `m`.
fn spread(square: &mut Matrix, used: &[usize], m: usize, scratch: &mut Matrix) {
    scratch.assign(square.padded((used.len(), used.len())));
    square.reset(m, m);
    for (l, &j) in used.iter().enumerate() {
        for (k, &i) in used.iter().enumerate() {
            square[(i, j)] = scratch[(k, l)];
        }
    }
}
