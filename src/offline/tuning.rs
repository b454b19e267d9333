//! Choosing the radius from a log.

use super::Log;
use crate::check;
use crate::error::{Fault, Result};
use crate::filter::{Filter, Outcome};
use crate::linalg::{MatrixRef, memory};

/// The result of [`Filter::tune_radius`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The first candidate with the least error.
    pub radius: f64,
    /// The mean squared error of each candidate, in scaled units.
    pub errors: Vec<f64>,
}

impl Filter {
    /// Runs the log once for each of the `candidates`, which replace any radii of the log.
    ///
    /// With `truth`, one row of states for each step, the error is that of the updated state. NaN
    /// marks a component that is unknown or should not count. Without, it is the innovation: the
    /// error of predicting each measurement one step ahead, gated or not.
    pub fn tune_radius(
        &self,
        log: &Log,
        candidates: &[f64],
        truth: Option<MatrixRef>,
    ) -> Result<Tuning> {
        log.require_data()?;
        check::some("candidates", "elements", candidates.len(), u32::MAX as usize)?;
        candidates.iter().try_for_each(|&radius| check::radius("candidates", radius))?;
        if let Some(truth) = truth {
            check::shape("truth", truth.shape(), (log.steps, self.states()))?;
        }
        let (log, mut copy) = (Log { radii: None, ..*log }, self.try_clone()?);
        let mut errors = memory::reserved(candidates.len())?;
        for &radius in candidates {
            copy.copy_from(self)?;
            copy.set_radius(radius)?;
            let (mut total, mut steps) = (0.0, 0usize);
            copy.run_in_place(&log, |step, filter| {
                let error = match truth {
                    Some(truth) => filter.state_error(truth, step)?,
                    None => filter.prediction_error()?,
                };
                total += error.unwrap_or(0.0);
                steps += usize::from(error.is_some());
                Ok(())
            })?;
            let name = if truth.is_some() { "truth" } else { "measurements" };
            check::some(name, "rows with a value", steps, log.steps.max(1))?;
            check::no_overflow("the mean squared error", total.is_finite())?;
            errors.push(total / steps as f64);
        }
        let best =
            (0..errors.len()).fold(0, |best, k| if errors[k] < errors[best] { k } else { best });
        Ok(Tuning { radius: candidates[best], errors })
    }

    fn state_error(&self, truth: MatrixRef, step: usize) -> Result<Option<f64>> {
        let (mut total, scales) = (None, self.model.state_scales.values.col(0));
        for (i, estimate) in self.state()?.iter().enumerate() {
            let value = truth[(step, i)];
            if value.is_infinite() {
                return Err(Fault::NotFinite { name: "truth", at: (step, i), value }.into());
            }
            if !value.is_nan() {
                *total.get_or_insert(0.0) += ((estimate - value) / scales[i]).powi(2);
            }
        }
        Ok(total)
    }

    fn prediction_error(&self) -> Result<Option<f64>> {
        let scaled = self.innovation()?.iter().zip(self.model.output_scales.values.col(0));
        let total = scaled.map(|(innovation, scale)| (innovation / scale).powi(2)).sum();
        Ok((self.update_report()?.outcome != Outcome::Empty).then_some(total))
    }
}
