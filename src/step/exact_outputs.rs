//! Outputs without noise, whose variance may be nothing but rounding.
//!
//! One whose value follows from the state and the earlier outputs is *redundant*. It is left out if
//! its value agrees with them. One whose variance is only the rounding of the model's inputs is
//! *blurred*: dividing by that variance would take the rounding for information.

use super::{Measurement, Observation};
use crate::error::{Fault, Result};
use crate::linalg::covariance::ROUNDING;
use crate::linalg::{Matrix, gather_row, memory};

/// A deviation this far below the numbers that it was computed from is the rounding of one step.
pub(super) const ARITHMETIC: f64 = 64.0 * f64::EPSILON;
/// The relative error of a few roundings to `f32`.
const FLOAT: f64 = 4.0 * f32::EPSILON as f64;
/// What many steps, or steps that shrank the covariance, may have left of their rounding.
const LEFT_OVER: f64 = 1e-11;
/// Independent noise this many times larger drowns a rounding, and still changes a variance by no
/// more than rounding that to `f32` does.
const DROWNING: f64 = 600.0;

pub(super) struct ExactOutputs {
    /// The redundant outputs, in order.
    pub redundant: Vec<usize>,
    /// Column `j` has the weights of outputs up to `j` in the part of it that the others do not explain.
    weights: Matrix,
    /// For each output: the size of the terms that its deviation is computed from, and how much of
    /// that deviation may be the rounding of inputs.
    terms: Vec<f64>,
    blur: Vec<f64>,
    /// The same rounding for each state.
    state_blur: Vec<f64>,
}

/// The relative error of a number that has evidently been rounded to `f32`: it is one, and its digits
/// run to the end. Short numbers such as 3 and 0.25 are exact.
fn float_error(value: f64) -> f64 {
    if (29..38).contains(&value.to_bits().trailing_zeros()) { FLOAT } else { 0.0 }
}

impl ExactOutputs {
    pub fn new(n: usize, m: usize) -> Result<Self> {
        Ok(Self {
            redundant: memory::reserved(m)?,
            weights: Matrix::square(m)?,
            terms: memory::zeros(m)?,
            blur: memory::zeros(m)?,
            state_blur: memory::zeros(n)?,
        })
    }

    /// Takes the sizes of things from an update's model and its `prior` covariance.
    pub fn measure(&mut self, observation: &Observation, prior: &Matrix) {
        let (c, deviation) = (observation.c, |k: usize| prior[(k, k)].sqrt());
        for (k, blur) in self.state_blur.iter_mut().enumerate() {
            let seen = c.col(k).iter().map(|&element| float_error(element)).fold(0.0, f64::max);
            *blur = (LEFT_OVER + seen) * deviation(k);
            if let Some((a, q)) = observation.dynamics {
                let moved = |l: usize| float_error(a[(k, l)]) * a[(k, l)].abs() * deviation(l);
                *blur += FLOAT * q[(k, k)].min(prior[(k, k)]).sqrt();
                *blur += (0..c.cols()).map(moved).sum::<f64>().min(FLOAT * deviation(k));
            }
        }
        for j in 0..c.rows() {
            let total = |each: &dyn Fn(usize) -> f64| {
                (0..c.cols()).map(|k| c[(j, k)].abs() * each(k)).sum::<f64>()
            };
            self.terms[j] = total(&deviation) + observation.r.matrix[(j, j)].sqrt();
            self.blur[j] = total(&|k| self.state_blur[k]);
        }
    }

    /// The deviation of the noise that drowns the rounding in a state.
    pub fn drowning_noise(&self, state: usize) -> f64 {
        DROWNING * self.state_blur[state]
    }

    /// Makes the first `m` rows of `joint` triangular, which has `m` empty columns at its end. In
    /// place of a redundant output it puts one that is independent of everything, and so gets no
    /// gain. Tells whether any output is blurred.
    pub fn triangularize(&mut self, joint: &mut Matrix, m: usize, work: &mut [f64]) -> bool {
        let mut is_blurred = false;
        self.redundant.clear();
        self.weights.reset(m, m);
        for j in 0..m {
            gather_row(joint, j, j, j, work);
            let weights = self.weights.col_mut(j);
            weights[j] = 1.0;
            for i in (0..j).rev() {
                let explained: f64 = (i + 1..=j).map(|k| weights[k] * joint[(k, i)]).sum();
                weights[i] = -explained / joint[(i, i)];
            }
            let deviation = joint[(j, j)].abs();
            if deviation > ARITHMETIC * self.weighted(j, |i| self.terms[i]) {
                let blur = self.weighted(j, |i| self.blur[i]);
                is_blurred |= deviation <= blur;
                continue;
            }
            // What it has left belongs to the states, and moves to a column that is still empty.
            self.redundant.push(j);
            joint.swap_cols(j, joint.cols() - self.redundant.len());
            joint.block_mut((j, 0), (1, joint.cols())).fill_with(|_, _| 0.0);
            joint[(j, j)] = if self.terms[j] > 0.0 { self.terms[j] } else { 1.0 };
        }
        is_blurred
    }

    fn weighted(&self, j: usize, size: impl Fn(usize) -> f64) -> f64 {
        self.weights.col(j)[..=j].iter().enumerate().map(|(i, weight)| weight.abs() * size(i)).sum()
    }

    /// Refuses a redundant output that does not have the value which follows from the others.
    pub fn check_agreement(
        &self,
        c: &Matrix,
        mean: &Matrix,
        measurement: &Measurement,
        innovation: &[f64],
    ) -> Result<()> {
        /// For the rounding that a mean gathers in a long run.
        const DRIFT: f64 = 1e-9;
        let slack = |i: usize| {
            let (value, x) = (measurement.values[i], mean.col(0));
            let term = |k: usize| (DRIFT + float_error(c[(i, k)])) * (c[(i, k)] * x[k]).abs();
            (DRIFT + float_error(value)) * value.abs()
                + (0..x.len()).map(term).sum::<f64>()
                + ROUNDING * self.terms[i]
        };
        let contradicts = |&&j: &&usize| {
            let miss = crate::linalg::dot(&self.weights.col(j)[..=j], &innovation[..=j]);
            miss.abs() > self.weighted(j, slack)
        };
        match self.redundant.iter().find(contradicts) {
            Some(&output) => Err(Fault::Contradiction { output }.into()),
            None => Ok(()),
        }
    }
}
