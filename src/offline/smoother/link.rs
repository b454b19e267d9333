//! One step of the smoother, as seen from the forward pass.
//!
//! The next state is a measurement of this one: its sensor is `A`, and its noise is `Q` plus what the
//! radius added. So the link is a classical update, whose gain is the smoother's `J`. Where the
//! noises are correlated, the sensor's noise at the next step is measured too.

use crate::error::Result;
use crate::filter::Filter;
use crate::linalg::covariance::Covariance;
use crate::linalg::{Eigen, Matrix, cholesky, memory};
use crate::recursion::Recursion;
use crate::step::{
    Correction, Estimate, Measurement, Observation, Prior, Stepper, stack_covariances,
};

/// Given the next state `x`, this one has the mean `base + gain (x − prediction)` and the covariance
/// `noise`.
pub(super) struct Link<'a> {
    pub base: &'a Matrix,
    pub prediction: &'a Matrix,
    pub noise: &'a Covariance,
    pub gain: &'a Matrix,
}

pub(super) struct Linker {
    /// The posterior of the last step, and the mean that was predicted from it.
    mean: Matrix,
    covariance: Covariance,
    prediction: Matrix,
    /// How many steps in a row, predictions and updates, have repeated their covariance.
    repeats: usize,

    stepper: Stepper,
    zeros: Vec<f64>,
    /// An update without a warm start, and the result of the last one that this has made.
    cold: Correction,
    update: Estimate,
    /// `Q + (V − V₀)₊`
    process_noise: Matrix,
    /// The next state as a measurement.
    c: Matrix,
    r: Covariance,
    gain: Matrix,
    eigen: Eigen,
    scratch: [Matrix; 2],
}

impl Linker {
    pub fn new(n: usize, m: usize) -> Result<Self> {
        Ok(Self {
            mean: Matrix::column(n)?,
            covariance: Covariance::new(n)?,
            prediction: Matrix::column(n)?,
            repeats: 0,
            stepper: Stepper::new(n, n + m)?,
            zeros: memory::zeros(n + m)?,
            cold: Correction::new(n, 1)?,
            update: Estimate::new(n, n + m)?,
            process_noise: Matrix::square(n)?,
            c: Matrix::new(n + m, n)?,
            r: Covariance::new(n + m)?,
            gain: Matrix::square(n)?,
            eigen: Eigen::new(n)?,
            scratch: [Matrix::square(n.max(m))?, Matrix::square(n)?],
        })
    }

    pub fn note_posterior(&mut self, recursion: &Recursion) {
        self.mean.copy_from(&recursion.now.mean);
        self.covariance.copy_from(&recursion.now.covariance);
    }

    pub fn note_prediction(&mut self, recursion: &Recursion) {
        self.prediction.copy_from(&recursion.now.mean);
        self.repeats = if recursion.is_repeat() { self.repeats + 1 } else { 0 };
    }

    /// The link that ends at the update which the `filter` has just made, for one of its recursions.
    pub fn link(&mut self, filter: &Filter, recursion: &Recursion) -> Result<Link<'_>> {
        let observation = filter.last_observation();
        let is_applied = !recursion.is_coasting();
        let cross = observation.cross.filter(|_| is_applied);
        self.repeats = if recursion.is_repeat() && is_applied { self.repeats + 1 } else { 0 };
        // The last link serves again if its step was a repetition too, and was not the first step.
        if self.repeats <= 4 {
            self.process_noise.copy_from(&filter.model.dynamics.q.matrix);
            if is_applied && observation.radius > 0.0 {
                self.add_surplus(&observation, recursion)?;
            }
            self.c.copy_from(&filter.model.dynamics.a);
            self.r.matrix.copy_from(&self.process_noise);
            if let Some(cross) = cross {
                self.measure_sensor_noise(&observation, cross, &recursion.now.correction);
            }
            self.condition(observation.solver)?;
        }

        let (n, gains) = (self.mean.rows(), &self.update.correction.gain);
        if cross.is_none() {
            self.gain.copy_from(gains);
        } else {
            // The sensor's noise is ν − C (x − prediction).
            let on_noise = gains.block((0, 0), (n, observation.c.rows()));
            self.gain.assign(gains.block((0, on_noise.cols()), (n, n)));
            self.gain.add_product(-1.0, on_noise, observation.c.view());
            self.mean.add_product(1.0, on_noise, recursion.now.movement.innovation.view());
        }
        let Self { mean: base, prediction, update, gain, .. } = self;
        Ok(Link { base, prediction, noise: &update.covariance, gain })
    }

    /// Adds the semidefinite part of `V − V₀`, taken in the units of the radius.
    fn add_surplus(&mut self, observation: &Observation, recursion: &Recursion) -> Result<()> {
        let Self { stepper, cold, update, scratch: [surplus, factor], .. } = self;
        let (now, weight) = (&recursion.now, recursion.now.correction.weight);
        let max_nis = if weight < 1.0 { weight * now.movement.nis } else { f64::INFINITY };
        let measurement =
            Measurement { values: now.movement.innovation.col(0), offset: None, max_nis };
        let covariance = recursion.earlier_covariance();
        let prior = Prior { mean: &self.prediction, covariance, last_correction: cold };
        let classical = Observation { radius: 0.0, ..*observation };
        stepper.update(&classical, &measurement, &prior, update)?;

        factor.copy_from(&now.covariance.matrix);
        factor.add_scaled(-1.0, &update.covariance.matrix);
        surplus.copy_from(factor);
        if !cholesky(factor) {
            self.remove_negative_part(observation.scales.map(|[states, _]| states))?;
        }
        self.process_noise.add_scaled(1.0, &self.scratch[0]);
        Ok(())
    }

    /// Of the surplus in the first scratch.
    fn remove_negative_part(&mut self, scales: Option<&Matrix>) -> Result<()> {
        let Self { eigen, scratch: [surplus, factor], .. } = self;
        if let Some(scales) = scales {
            surplus.map(|i, j, element| element / scales[(i, 0)] / scales[(j, 0)]);
        }
        eigen.decompose(surplus)?;
        factor.copy_from(eigen.vectors());
        for (j, value) in eigen.values().iter().enumerate() {
            let root = value.max(0.0).sqrt();
            factor.col_mut(j).iter_mut().for_each(|element| *element *= root);
        }
        if let Some(scales) = scales {
            factor.map(|i, _, element| scales[(i, 0)] * element);
        }
        surplus.set_gram(factor.view());
        Ok(())
    }

    /// Puts the sensor's noise, with what the soft gate added to it, ahead of the next state.
    fn measure_sensor_noise(
        &mut self,
        observation: &Observation,
        cross: &Matrix,
        last: &Correction,
    ) {
        let ((n, m), [noise, a]) = (cross.shape(), &mut self.scratch);
        noise.copy_from(&observation.r.matrix);
        noise.add_scaled(1.0 / last.weight - 1.0, &last.nominal_outputs);
        stack_covariances(&mut self.r.matrix, noise, cross, &self.process_noise);
        a.copy_from(&self.c);
        self.c.reset(m + n, n);
        self.c.block_mut((m, 0), (n, n)).copy_from(a.view());
    }

    fn condition(&mut self, solver: &crate::Solver) -> Result<()> {
        let Self { stepper, c, r, cold, update, .. } = self;
        let observation =
            Observation { needs_posterior_digits: false, ..Observation::classical(c, r, solver) };
        let values = &self.zeros[..c.rows()];
        let measurement = Measurement { values, offset: None, max_nis: f64::INFINITY };
        let prior = Prior { mean: &self.mean, covariance: &self.covariance, last_correction: cold };
        stepper.update(&observation, &measurement, &prior, update).map(drop)
    }
}
