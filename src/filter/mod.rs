//! The robust Kalman filter: Algorithm 3 of the paper.

mod convergence;
mod covariance_form;
mod gate;
mod model;
mod predict;
mod results;
mod setters;
mod square_root;
mod update;

#[cfg(test)]
mod route_tests;

pub use results::{Outcome, UpdateReport};
pub(crate) use square_root::stack_covariances;

use crate::check;
use crate::error::{Fault, Result};
use crate::kernel::{Correction, Kernels, SensorKernels};
use crate::linalg::Matrix;
use crate::linalg::covariance::Covariance;
use crate::linalg::memory::{boxed, reserved, zeros};
use convergence::Convergence;

use model::{Dynamics, Model, Sensor};
use square_root::SquareRoot;

/// A Kalman filter whose updates hedge against a wrong model.
///
/// Set the state, the dynamics and the sensor, then call [`predict`](Self::predict) and
/// [`update`](Self::update) in any order. Setters copy their arguments, take effect at once and may
/// be called between any two steps. A call that fails changes nothing.
///
/// Only the constructors and the calls that take a whole [`Log`](crate::Log) allocate.
pub struct Filter {
    kernels: Option<&'static Kernels>,
    pub(crate) model: Model,
    pub(crate) state: State,
    draft: Draft,
    square_root: Box<SquareRoot>,
}

/// What the steps so far have produced.
pub(crate) struct State {
    is_set: bool,
    pub mean: Matrix,
    pub covariance: Box<Covariance>,
    /// The covariance one step ago, which on a converged filter is also the next.
    earlier_covariance: Box<Covariance>,
    /// The state holds the noise of the present `Q`, and no update has seen it yet. Only then is
    /// it correlated with the noise of the sensor.
    has_fresh_noise: bool,
    /// There has been a prediction since the last update that was applied.
    is_coasting: bool,

    convergence: Convergence,
    /// The last update, if `outcome` says that there was one.
    outcome: Option<Outcome>,
    correction: Box<Correction>,
    pub innovation: Matrix,
    nis: f64,
    /// The outputs that it used.
    used: Vec<usize>,
}

/// A call writes here, and swaps its results in only once it cannot fail.
struct Draft {
    mean: Matrix,
    covariance: Box<Covariance>,
    correction: Box<Correction>,
    innovation: Matrix,
    used: Vec<usize>,
    dynamics: Dynamics,
    sensor: Sensor,
    /// For an update with missing outputs: the scales of the others, and the values with zeros.
    output_scales: Matrix,
    values: Vec<f64>,
}

impl Filter {
    /// A filter of `n` states, for sensors of up to `max_outputs` components. It has radius 0, the
    /// exact solver, unit scales and no gate.
    pub fn new(n: usize, max_outputs: usize) -> Result<Self> {
        check::dimensions("n and max_outputs", n, max_outputs)?;
        let m = max_outputs;
        let state = State {
            is_set: false,
            mean: Matrix::column(n)?,
            covariance: boxed(Covariance::new(n)?)?,
            earlier_covariance: boxed(Covariance::new(n)?)?,
            has_fresh_noise: false,
            is_coasting: false,

            convergence: Convergence::new(n)?,
            outcome: None,
            correction: boxed(Correction::new(n, m)?)?,
            innovation: Matrix::column(m)?,
            nis: 0.0,
            used: reserved(m)?,
        };
        let draft = Draft {
            mean: Matrix::column(n)?,
            covariance: boxed(Covariance::new(n)?)?,
            correction: boxed(Correction::new(n, m)?)?,
            innovation: Matrix::column(m)?,
            used: reserved(m)?,
            dynamics: Dynamics::new(n)?,
            sensor: Sensor::new(n, m)?,
            output_scales: model::unit_scales(m)?,
            values: zeros(m)?,
        };
        let square_root = boxed(SquareRoot::new(n, m)?)?;
        Ok(Self {
            kernels: Kernels::select(n),
            model: Model::new(n, m)?,
            state,
            draft,
            square_root,
        })
    }

    /// The number of states.
    #[inline]
    pub fn states(&self) -> usize {
        self.state.mean.rows()
    }

    /// The most outputs that a sensor may have.
    #[inline]
    pub fn max_outputs(&self) -> usize {
        self.draft.values.len()
    }

    /// The number of outputs of the present sensor, or 0 if there is none.
    #[inline]
    pub fn outputs(&self) -> usize {
        self.model.sensor.c.rows()
    }

    /// Becomes a copy of a filter with the same `n` and `max_outputs`, without allocating.
    pub fn copy_from(&mut self, source: &Self) -> Result<()> {
        check::count("source", "states", source.states(), self.states())?;
        check::count("source", "as max_outputs", source.max_outputs(), self.max_outputs())?;
        self.model.copy_from(&source.model);
        let (state, source) = (&mut self.state, &source.state);
        state.mean.assign(source.mean.view());
        state.covariance.copy_from(&source.covariance);
        state.earlier_covariance.copy_from(&source.earlier_covariance);
        state.convergence.copy_from(&source.convergence);
        state.correction.copy_from(&source.correction);
        state.innovation.assign(source.innovation.view());
        state.used.clone_from(&source.used);
        (state.is_set, state.has_fresh_noise) = (source.is_set, source.has_fresh_noise);
        (state.outcome, state.nis, state.is_coasting) =
            (source.outcome, source.nis, source.is_coasting);
        Ok(())
    }

    /// A new filter that is a copy of this one.
    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = Self::new(self.states(), self.max_outputs())?;
        copy.copy_from(self)?;
        Ok(copy)
    }

    #[inline]
    fn sensor_kernels(&self, m: usize) -> Option<&'static SensorKernels> {
        self.kernels?.sensor(m)
    }

    #[inline]
    pub(crate) fn require_state(&self) -> Result<()> {
        require(self.state.is_set, "filter: has no state; expected set_state first")
    }

    #[inline]
    pub(crate) fn require_dynamics(&self) -> Result<()> {
        require(
            self.model.dynamics.a.rows() > 0,
            "filter: has no dynamics; expected set_dynamics first",
        )
    }

    #[inline]
    pub(crate) fn require_sensor(&self) -> Result<()> {
        require(self.outputs() > 0, "filter: has no sensor; expected set_sensor first")
    }
}

#[inline]
fn require(condition: bool, complaint: &'static str) -> Result<()> {
    if condition { Ok(()) } else { Err(Fault::NotReady(complaint).into()) }
}

impl State {
    /// Makes the draft the covariance, and keeps the one that it replaces.
    #[inline]
    fn advance_covariance(&mut self, draft: &mut Box<Covariance>) {
        std::mem::swap(&mut self.earlier_covariance, draft);
        self.repeat_covariance();
    }

    /// Returns to the covariance of one step ago.
    #[inline]
    fn repeat_covariance(&mut self) {
        std::mem::swap(&mut self.covariance, &mut self.earlier_covariance);
    }
}
