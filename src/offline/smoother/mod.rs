//! The smoother: Rauch, Tung and Striebel's, with what the radius added counted as process noise.
//!
//! Run on a robust filter's output as it is, their recursion would believe the model's small `Q`,
//! and undo the filter's work. This is a heuristic, and has no minimax claim.

mod link;

use super::Log;
use crate::check;
use crate::error::Result;
use crate::filter::Filter;
use crate::linalg::covariance::Covariance;
use crate::linalg::{Matrix, MatrixRef, memory};
use crate::step::Stepper;
use link::Linker;
use std::mem::swap;

impl Filter {
    /// Calls `observe(step, state, covariance)` for each step of the log in order, with the estimate
    /// given all of its measurements. The filter stays as it is.
    ///
    /// At radius 0 this is the classical smoother. With adaptation, it smooths the member that scores
    /// best over the whole log.
    ///
    /// ```
    /// # let mut filter = wkf::Filter::new(1, 1)?;
    /// # filter.set_state(&[0.0], &[[1e6]])?;
    /// # filter.set_dynamics(&[[1.0]], &[[0.1]])?;
    /// # filter.set_sensor(&[[1.0]], &[[0.5]])?;
    /// let mut track = Vec::new();
    /// let log = wkf::Log::new(&[[1.0], [f64::NAN], [2.0]]);
    /// filter.smooth(&log, |_, state, _| track.push(state[0]))?;
    /// assert!((track[1] - 1.5).abs() < 1e-5); // The gap is bridged from both sides.
    /// # Ok::<(), wkf::Error>(())
    /// ```
    pub fn smooth(
        &self,
        log: &Log,
        mut observe: impl FnMut(usize, &[f64], MatrixRef),
    ) -> Result<()> {
        let mut tape = self.record(log)?;
        tape.smooth()?;
        let n = self.states();
        for step in 0..log.steps {
            let [state, _, covariance, _] = tape.step(step);
            observe(step, state, MatrixRef::col_major(covariance, n, n)?);
        }
        Ok(())
    }

    fn record(&self, log: &Log) -> Result<Tape> {
        log.require_data()?;
        let (n, m) = (self.states(), log.check(self)?);
        let mut copy = self.try_clone()?;
        let member = match &mut copy.bank {
            None => None,
            Some(bank) => {
                bank.clear_totals();
                copy.run_in_place(log, &mut |_, _| Ok(()))?;
                let best = copy.bank.as_ref().map(|bank| bank.best());
                copy.copy_from(self)?;
                best
            }
        };
        let (mut tape, mut linker) = (Tape::new(n, log.steps)?, Linker::new(n, m)?);
        log.replay(&mut copy, &mut |filter, step| {
            linker.note_posterior(filter.recursion(member));
            step.predict(filter)?;
            linker.note_prediction(filter.recursion(member));
            step.update(filter)?;
            if step.index > 0 {
                let link = linker.link(filter, filter.recursion(member))?;
                tape.push([link.base, link.prediction, &link.noise.matrix, link.gain]);
            }
            Ok(())
        })?;
        let last = &copy.recursion(member).now;
        if log.steps > 0 {
            tape.push([&last.mean, &last.mean, &last.covariance.matrix, &last.covariance.matrix]);
            tape.last.copy_from(&last.covariance);
        }
        Ok(tape)
    }
}

/// For each step the four parts of its [`link::Link`] to the next. Smoothing replaces its base by
/// the smoothed mean, and its noise by the smoothed covariance. The last step has those from the start.
struct Tape {
    n: usize,
    values: Vec<f64>,
    /// The covariance of the last step, with any factor that it needs.
    last: Covariance,
}

impl Tape {
    fn new(n: usize, steps: usize) -> Result<Self> {
        let values = memory::reserved_to_fill(steps.saturating_mul(2 * (n + n * n)))?;
        Ok(Self { n, values, last: Covariance::new(n)? })
    }

    fn push(&mut self, parts: [&Matrix; 4]) {
        for part in parts {
            (0..part.cols()).for_each(|j| self.values.extend_from_slice(part.col(j)));
        }
    }

    fn step(&mut self, index: usize) -> [&mut [f64]; 4] {
        let n = self.n;
        let (vectors, matrices) = self.values[index * 2 * (n + n * n)..].split_at_mut(2 * n);
        let ((base, prediction), (noise, rest)) =
            (vectors.split_at_mut(n), matrices.split_at_mut(n * n));
        [base, prediction, noise, &mut rest[..n * n]]
    }

    /// The backward pass. Each of its steps is a prediction, with the link as its model.
    fn smooth(&mut self) -> Result<()> {
        let (n, steps) = (self.n, self.values.len() / (2 * (self.n + self.n * self.n)));
        let Some(last) = steps.checked_sub(1) else { return Ok(()) };
        let (mut stepper, mut gain) = (Stepper::new(n, 1)?, Matrix::square(n)?);
        let (mut mean, mut base, mut offset) =
            (Matrix::column(n)?, Matrix::column(n)?, Matrix::column(n)?);
        let (mut noise, mut earlier) = (Covariance::new(n)?, Covariance::new(n)?);
        let mut later = std::mem::replace(&mut self.last, Covariance::new(n)?);
        mean.read_columns(self.step(last)[0]);
        for index in (0..last).rev() {
            let [state, prediction, covariance, link_gain] = self.step(index);
            base.read_columns(state);
            offset.map(|i, _, _| mean[(i, 0)] - prediction[i]);
            noise.matrix.read_columns(covariance);
            gain.read_columns(link_gain);
            let is_finite = stepper.predict_mean(&gain, &offset, Some(&base), &mut mean);
            check::no_overflow("the smoothed state", is_finite)
                .and_then(|()| stepper.predict((&gain, &noise), &later, &mut earlier, true))
                .map_err(|error| error.at_step(index))?;
            mean.write_columns(state);
            earlier.matrix.write_columns(covariance);
            swap(&mut earlier, &mut later);
        }
        Ok(())
    }
}
