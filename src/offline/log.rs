//! A recorded run: the measurements, and whatever else changes from step to step.

use crate::check;
use crate::error::{Fault, Result};
use crate::filter::{Filter, Outcome};
use crate::linalg::{Matrix, MatrixRef, Series, memory};

/// Steps of one prediction and one update each. What a log does not give, the filter supplies.
#[derive(Clone, Copy, Debug)]
pub struct Log<'a> {
    pub(crate) steps: usize,
    pub(crate) measurements: Option<MatrixRef<'a>>,
    /// `A`, `Q`, `C` and `R`.
    pub(crate) model: [Option<Series<'a>>; 4],
    /// In an extended filter's log. Its measurements are then the innovations.
    pub(crate) predictions: Option<MatrixRef<'a>>,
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
            model: [None; 4],
            predictions: None,
            input: None,
            radii: None,
            radius_factor: 1.0,
        }
    }

    /// Calls [`Filter::set_dynamics`] before each step.
    pub fn with_dynamics(self, a: Series<'a>, q: Series<'a>) -> Self {
        self.with_a(a).with_q(q)
    }

    /// Calls [`Filter::set_sensor`] before each step.
    pub fn with_sensor(self, c: Series<'a>, r: Series<'a>) -> Self {
        self.with_c(c).with_r(r)
    }

    /// As [`with_dynamics`](Self::with_dynamics), with the filter's own `Q` unless the log has one.
    pub fn with_a(self, a: Series<'a>) -> Self {
        self.with_matrix(0, a)
    }

    /// As [`with_dynamics`](Self::with_dynamics), with the filter's own `A` unless the log has one.
    pub fn with_q(self, q: Series<'a>) -> Self {
        self.with_matrix(1, q)
    }

    /// As [`with_sensor`](Self::with_sensor), with the filter's own `R` unless the log has one.
    pub fn with_c(self, c: Series<'a>) -> Self {
        self.with_matrix(2, c)
    }

    /// As [`with_sensor`](Self::with_sensor), with the filter's own `C` unless the log has one.
    pub fn with_r(self, r: Series<'a>) -> Self {
        self.with_matrix(3, r)
    }

    fn with_matrix(mut self, place: usize, series: Series<'a>) -> Self {
        self.model[place] = Some(series);
        self
    }

    /// Makes this the record of an extended filter, to [`run`](Filter::run) again or to
    /// [`smooth`](Filter::smooth) from the same start. Each row of `predictions` is what it gave to
    /// [`Filter::predict_extended`], and each of the measurements is the innovation that it gave to
    /// [`Filter::update_extended`].
    pub fn with_predictions(self, predictions: impl Into<MatrixRef<'a>>) -> Self {
        Self { predictions: Some(predictions.into()), ..self }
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
        for (name, series) in ["a", "q", "c", "r"].into_iter().zip(self.model) {
            series.map_or(Ok(()), |series| series.check(name, self.steps))?;
        }
        // A filter that has no model of its own needs both of a pair.
        let [a, q, c, r] = self.model.map(|series| series.is_some());
        let lacks = |name, reason| Fault::Absent(name, reason).into();
        if !(a && q) {
            let absent = || lacks(if a { "q" } else { "a" }, "the filter has no dynamics");
            filter.require_dynamics().map_err(|error| if a || q { absent() } else { error })?;
        }
        if !(c && r) {
            let absent = || lacks(if c { "r" } else { "c" }, "the filter has no sensor");
            filter.require_sensor().map_err(|error| if c || r { absent() } else { error })?;
        }
        let m = match self.model[2] {
            Some(c) => filter.check_sensor_shape(MatrixRef::zeros(c.shape()))?,
            None => filter.outputs(),
        };
        if let Some(measurements) = self.measurements {
            check::columns("measurements", measurements.shape(), m, "output")?;
            check::shape("measurements", measurements.shape(), (self.steps, m))?;
        }
        if let Some(predictions) = self.predictions {
            check::shape("predictions", predictions.shape(), (self.steps, filter.states()))?;
            if self.input.is_some() {
                return Err(Fault::Excluded(
                    "predictions",
                    "the log has inputs, which they include",
                )
                .into());
            }
        }
        if let Some((control, inputs)) = self.input {
            control.check("control", self.steps)?;
            check::rows("control", control.shape(), filter.states(), "state")?;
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

    /// Refuses the record of an extended filter, for a call that would leave its track.
    pub(crate) fn require_linear(&self) -> Result<()> {
        let refusal = Fault::Excluded("predictions", "they hold only for the run that made them");
        self.predictions.map_or(Ok(()), |_| Err(refusal.into()))
    }

    /// Sets each step's model on `filter`, and hands the step to `advance`.
    pub(crate) fn replay(
        &self,
        filter: &mut Filter,
        advance: &mut dyn FnMut(&mut Filter, Step) -> Result<()>,
    ) -> Result<()> {
        let mut y = memory::zeros(self.check(filter)?)?;
        let mut u = memory::zeros(self.input.map_or(0, |(_, inputs)| inputs.cols()))?;
        let mut x = memory::zeros(self.predictions.map_or(0, |rows| rows.cols()))?;
        let own = own_model(filter)?;
        for index in 0..self.steps {
            self.measurements.into_iter().for_each(|rows| copy_row(rows, index, &mut y));
            self.input.into_iter().for_each(|(_, rows)| copy_row(rows, index, &mut u));
            self.predictions.into_iter().for_each(|rows| copy_row(rows, index, &mut x));
            let input = self.input.map(|(control, _)| (control.at(index), &u[..]));
            let prediction = self.predictions.map(|_| &x[..]);
            self.set_model(filter, &own, index)
                .and_then(|()| advance(filter, Step { index, input, prediction, y: &y }))
                .map_err(|error| error.at_step(index))?;
        }
        Ok(())
    }

    fn set_model(&self, filter: &mut Filter, own: &[Matrix; 4], step: usize) -> Result<()> {
        let matrix =
            |k: usize| self.model[k].map_or_else(|| own[k].view(), |series| series.at(step));
        if self.model[0].is_some() || self.model[1].is_some() {
            filter.set_dynamics(matrix(0), matrix(1))?;
        }
        if self.model[2].is_some() || self.model[3].is_some() {
            filter.set_sensor(matrix(2), matrix(3))?;
        }
        self.radii.map_or(Ok(()), |radii| {
            check::radius("radius", radii[step])?;
            filter.set_radius(self.radius_factor * radii[step])
        })
    }
}

/// The filter's `A`, `Q`, `C` and `R`.
fn own_model(filter: &Filter) -> Result<[Matrix; 4]> {
    let copy = |source: &Matrix| {
        let mut copy = Matrix::new(source.rows(), source.cols())?;
        copy.assign(source.view());
        Ok::<_, crate::Error>(copy)
    };
    let (dynamics, sensor) = (&filter.model.dynamics, &filter.model.sensor);
    let mut r = copy(&sensor.r.matrix)?;
    r.map(|i, j, _| sensor.given_noise(i, j));
    Ok([copy(&dynamics.a)?, copy(&dynamics.q.matrix)?, copy(&sensor.c)?, r])
}

/// The data of one step. `y` is zero in a log without data.
pub(crate) struct Step<'a> {
    pub index: usize,
    pub input: Option<(MatrixRef<'a>, &'a [f64])>,
    /// In an extended filter's log, whose `y` is the innovation.
    prediction: Option<&'a [f64]>,
    pub y: &'a [f64],
}

impl Step<'_> {
    pub fn predict(&self, filter: &mut Filter) -> Result<()> {
        match (self.prediction, self.input) {
            (Some(x), _) => filter.predict_extended(x),
            (None, Some((control, u))) => filter.predict_with_input(control, u),
            (None, None) => filter.predict(),
        }
    }

    pub fn update(&self, filter: &mut Filter) -> Result<Outcome> {
        if self.prediction.is_some() {
            filter.update_extended(self.y)
        } else {
            filter.update(self.y)
        }
    }
}

pub(super) fn copy_row(matrix: MatrixRef, row: usize, out: &mut [f64]) {
    out.iter_mut().enumerate().for_each(|(j, element)| *element = matrix[(row, j)]);
}
