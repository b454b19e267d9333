//! A recorded run: the measurements, and whatever else changes from step to step.

use crate::check;
use crate::error::{Fault, Result};
use crate::filter::Filter;
use crate::linalg::{MatrixRef, Series, memory};

/// Steps of one prediction and one update each. What a log does not give, the filter supplies.
#[derive(Clone, Copy, Debug)]
pub struct Log<'a> {
    pub(crate) steps: usize,
    pub(crate) measurements: Option<MatrixRef<'a>>,
    pub(crate) dynamics: Option<[Series<'a>; 2]>,
    pub(crate) sensor: Option<[Series<'a>; 2]>,
    pub(crate) input: Option<(Series<'a>, MatrixRef<'a>)>,
    pub(crate) radii: Option<&'a [f64]>,
    pub(crate) radius_factor: f64,
}

impl<'a> Log<'a> {
    /// A log with one row of `measurements` for each step. NaN marks a missing component.
    pub fn new(measurements: impl Into<MatrixRef<'a>>) -> Self {
        let measurements = measurements.into();
        Self { measurements: Some(measurements), ..Self::without_data(measurements.rows()) }
    }

    /// A log for [`Filter::schedule`], which needs no measurements.
    pub fn without_data(steps: usize) -> Self {
        Self {
            steps,
            measurements: None,
            dynamics: None,
            sensor: None,
            input: None,
            radii: None,
            radius_factor: 1.0,
        }
    }

    /// Calls [`Filter::set_dynamics`] before each step.
    pub fn with_dynamics(self, a: Series<'a>, q: Series<'a>) -> Self {
        Self { dynamics: Some([a, q]), ..self }
    }

    /// Calls [`Filter::set_sensor`] before each step.
    pub fn with_sensor(self, c: Series<'a>, r: Series<'a>) -> Self {
        Self { sensor: Some([c, r]), ..self }
    }

    /// Predicts with [`Filter::predict_with_input`], and one row of `inputs` for each step.
    pub fn with_input(self, control: Series<'a>, inputs: impl Into<MatrixRef<'a>>) -> Self {
        Self { input: Some((control, inputs.into())), ..self }
    }

    /// Calls [`Filter::set_radius`] before each step.
    pub fn with_radii(self, radii: &'a [f64]) -> Self {
        Self { radii: Some(radii), ..self }
    }

    /// Checks the log against the filter, and returns the number of outputs of each step.
    pub(crate) fn check(&self, filter: &Filter) -> Result<usize> {
        filter.require_state()?;
        match self.dynamics {
            Some([a, q]) => a.check("a", self.steps).and(q.check("q", self.steps))?,
            None => filter.require_dynamics()?,
        }
        match self.sensor {
            Some([c, r]) => c.check("c", self.steps).and(r.check("r", self.steps))?,
            None => filter.require_sensor()?,
        }
        let m = self.sensor.map_or(filter.outputs(), |[c, _]| c.shape().0);
        check::some("c", "rows", m, filter.max_outputs())?;
        if let Some(measurements) = self.measurements {
            check::shape("measurements", measurements.shape(), (self.steps, m))?;
        }
        if let Some((control, inputs)) = self.input {
            control.check("control", self.steps)?;
            check::shape("inputs", inputs.shape(), (self.steps, control.shape().1))?;
        }
        if let Some(radii) = self.radii {
            check::length("radii", radii.len(), self.steps)?;
        }
        Ok(m)
    }

    pub(crate) fn require_data(&self) -> Result<()> {
        self.measurements
            .map(drop)
            .ok_or_else(|| Fault::Absent("measurements", "this call needs data").into())
    }

    /// Sets each step's model on `filter`, and hands the step to `advance`.
    pub(crate) fn replay(
        &self,
        filter: &mut Filter,
        mut advance: impl FnMut(&mut Filter, Step) -> Result<()>,
    ) -> Result<()> {
        let mut y = memory::zeros(self.check(filter)?)?;
        let mut u = memory::zeros(self.input.map_or(0, |(_, inputs)| inputs.cols()))?;
        for index in 0..self.steps {
            self.measurements.into_iter().for_each(|rows| copy_row(rows, index, &mut y));
            self.input.into_iter().for_each(|(_, rows)| copy_row(rows, index, &mut u));
            let input = self.input.map(|(control, _)| (control.at(index), &u[..]));
            self.set_model(filter, index)
                .and_then(|()| advance(filter, Step { index, input, y: &y }))
                .map_err(|error| error.at_step(index))?;
        }
        Ok(())
    }

    fn set_model(&self, filter: &mut Filter, step: usize) -> Result<()> {
        if let Some([a, q]) = self.dynamics {
            filter.set_dynamics(a.at(step), q.at(step))?;
        }
        if let Some([c, r]) = self.sensor {
            filter.set_sensor(c.at(step), r.at(step))?;
        }
        self.radii.map_or(Ok(()), |radii| {
            check::radius("radius", radii[step])?;
            filter.set_radius(self.radius_factor * radii[step])
        })
    }
}

/// The data of one step. `y` is zero in a log without data.
pub(crate) struct Step<'a> {
    pub index: usize,
    pub input: Option<(MatrixRef<'a>, &'a [f64])>,
    pub y: &'a [f64],
}

pub(super) fn copy_row(matrix: MatrixRef, row: usize, out: &mut [f64]) {
    out.iter_mut().enumerate().for_each(|(j, element)| *element = matrix[(row, j)]);
}
