//! The calls that describe the system. One that repeats what the filter already has is no change,
//! so a converged filter stays converged.

use super::Filter;
use crate::check;
use crate::error::{Fault, Name, Result};
use crate::kernel::Loaded;
use crate::linalg::{Matrix, MatrixRef};
use crate::solver::Solver;
use std::mem::swap;

impl Filter {
    /// Sets the estimate `x` and its `covariance`, which may be singular.
    pub fn set_state<'a>(&mut self, x: &[f64], covariance: impl Into<MatrixRef<'a>>) -> Result<()> {
        let n = self.states();
        check::vector("x", x, n)?;
        self.draft.covariance.load(
            "covariance",
            covariance.into(),
            n,
            &mut self.square_root.work,
        )?;
        let state = &mut self.state;
        state.mean.assign(MatrixRef::column(x));
        state.advance_covariance(&mut self.draft.covariance);
        state.convergence.disturb();
        (state.is_set, state.has_fresh_noise) = (true, false);
        Ok(())
    }

    /// Sets the model `x ← A x + w`, where `w` has covariance `Q`. This ends any correlation from
    /// [`set_model`](Self::set_model).
    #[inline]
    pub fn set_dynamics<'a>(
        &mut self,
        a: impl Into<MatrixRef<'a>>,
        q: impl Into<MatrixRef<'a>>,
    ) -> Result<()> {
        let (sources, n) = ([a.into(), q.into()], self.states());
        check::shape("a", sources[0].shape(), (n, n))?;
        check::shape("q", sources[1].shape(), (n, n))?;
        let dynamics = &mut self.model.dynamics;
        let loaded = match self.kernels {
            Some(kernels) => {
                (kernels.load_dynamics)(&sources, &mut dynamics.a, &mut dynamics.q.matrix)
            }
            None => Loaded::Declined,
        };
        let has_changed = match loaded {
            Loaded::Same => false,
            Loaded::Changed => {
                dynamics.q.forget_factor();
                true
            }
            Loaded::Declined => self.load_dynamics(&sources)?,
        };
        self.state.has_fresh_noise &= !has_changed;
        self.note_change(has_changed, false);
        Ok(())
    }

    #[inline(never)]
    fn load_dynamics(&mut self, [a, q]: &[MatrixRef; 2]) -> Result<bool> {
        self.draft.dynamics.load(*a, *q, &mut self.square_root.work)?;
        swap(&mut self.model.dynamics, &mut self.draft.dynamics);
        Ok(!self.model.dynamics.is_same(&self.draft.dynamics))
    }

    /// Sets the sensor `y = C x + v`, where `v` has covariance `R`. An output whose variance is
    /// `1e300` or more is left out of updates. This ends any correlation from
    /// [`set_model`](Self::set_model).
    #[inline]
    pub fn set_sensor<'a>(
        &mut self,
        c: impl Into<MatrixRef<'a>>,
        r: impl Into<MatrixRef<'a>>,
    ) -> Result<()> {
        let sources = [c.into(), r.into()];
        let m = self.check_sensor_shape(sources[0])?;
        check::shape("r", sources[1].shape(), (m, m))?;
        let kernels = self.sensor_kernels(m).filter(|_| self.model.sensor.unused.is_empty());
        let sensor = &mut self.model.sensor;
        let loaded = match kernels {
            Some(kernels) => (kernels.load_sensor)(&sources, &mut sensor.c, &mut sensor.r.matrix),
            None => Loaded::Declined,
        };
        let has_changed = match loaded {
            Loaded::Same => false,
            Loaded::Changed => {
                sensor.r.forget_factor();
                true
            }
            Loaded::Declined => self.load_sensor(&sources)?,
        };
        self.note_change(has_changed, false);
        Ok(())
    }

    #[inline(never)]
    fn load_sensor(&mut self, [c, r]: &[MatrixRef; 2]) -> Result<bool> {
        self.draft.sensor.load(*c, *r, &mut self.square_root.work)?;
        swap(&mut self.model.sensor, &mut self.draft.sensor);
        Ok(!self.model.sensor.is_same(&self.draft.sensor))
    }

    #[inline]
    fn check_sensor_shape(&self, c: MatrixRef) -> Result<usize> {
        check::some("c", "rows", c.rows(), self.max_outputs())?;
        check::shape("c", c.shape(), (c.rows(), self.states()))?;
        Ok(c.rows())
    }

    /// Sets dynamics and sensor in the paper's form: `x ← A x + B v` and `y = C x + D v`, with one
    /// white noise `v` of any size.
    ///
    /// Where `B Dᵀ` is not zero, the first update after each prediction takes the correlation into
    /// account. Later ones see new noise, and so does one whose `B Bᵀ` is not the prediction's.
    pub fn set_model<'a>(
        &mut self,
        a: impl Into<MatrixRef<'a>>,
        b: impl Into<MatrixRef<'a>>,
        c: impl Into<MatrixRef<'a>>,
        d: impl Into<MatrixRef<'a>>,
    ) -> Result<()> {
        let (a, b, c, d, n) = (a.into(), b.into(), c.into(), d.into(), self.states());
        check::matrix("a", a, (n, n))?;
        check::some("b", "columns", b.cols(), u32::MAX as usize)?;
        check::matrix("b", b, (n, b.cols()))?;
        let m = self.check_sensor_shape(c)?;
        check::matrix("c", c, (m, n))?;
        check::matrix("d", d, (m, b.cols()))?;

        let (dynamics, sensor) = (&mut self.draft.dynamics, &mut self.draft.sensor);
        dynamics.a.assign(a);
        sensor.c.assign(c);
        for (covariance, factor) in [(&mut dynamics.q, b), (&mut sensor.r, d)] {
            set_cross_covariance(&mut covariance.matrix, factor, factor);
            covariance.matrix.view_mut().mirror_lower();
            covariance.forget_factor();
        }
        set_cross_covariance(&mut sensor.cross, b, d);
        sensor.set_unused_aside();
        sensor.unused.iter().for_each(|&j| sensor.cross.col_mut(j).fill(0.0));
        check::no_overflow("b: its product with itself", dynamics.q.matrix.is_finite())?;

        let model = &mut self.model;
        let is_correlated = sensor.cross.max_abs() > 0.0;
        let has_changed = !(dynamics.is_same(&model.dynamics) && sensor.is_same(&model.sensor))
            || (is_correlated && sensor.cross.view() != model.sensor.cross.view());
        self.state.has_fresh_noise &= dynamics.q.matrix.view() == model.dynamics.q.matrix.view();
        swap(&mut model.dynamics, dynamics);
        swap(&mut model.sensor, sensor);
        self.note_change(has_changed, is_correlated);
        Ok(())
    }

    #[inline]
    fn note_change(&mut self, has_changed: bool, is_correlated: bool) {
        if has_changed || is_correlated != self.model.is_correlated {
            self.state.convergence.disturb();
        }
        self.model.is_correlated = is_correlated;
    }

    fn disturb_if(&mut self, has_changed: bool) {
        self.note_change(has_changed, self.model.is_correlated);
    }

    /// Sets the radius that each later update spends. It is in the units of the states and
    /// outputs, or of their scales. Radius 0 is the classical Kalman filter.
    pub fn set_radius(&mut self, radius: f64) -> Result<()> {
        check::radius("radius", radius)?;
        self.disturb_if(radius != self.model.radius);
        self.model.radius = radius;
        Ok(())
    }

    /// Chooses the solver for later updates.
    pub fn set_solver(&mut self, solver: Solver) -> Result<()> {
        solver.check()?;
        self.disturb_if(solver != self.model.solver);
        self.model.solver = solver;
        Ok(())
    }

    /// Rejects a measurement whose normalized innovation squared lies beyond the chi-squared
    /// quantile of this `probability`, for as many degrees of freedom as outputs are in use. A
    /// probability of 1 turns the gate off.
    pub fn set_gate(&mut self, probability: f64) -> Result<()> {
        let in_range = probability > 0.0 && probability <= 1.0;
        check::scalar("probability", probability, in_range, "more than 0 and at most 1")?;
        self.model.gate = probability;
        Ok(())
    }

    /// Measures the radius on `x[i] / scales[i]`. No scales at all means ones.
    pub fn set_state_scales(&mut self, scales: &[f64]) -> Result<()> {
        if !scales.is_empty() {
            check::length("scales", scales.len(), self.states())?;
        }
        check_scales("scales", scales)?;
        self.disturb_if(scales != self.model.state_scales.given());
        self.model.state_scales.set(scales);
        Ok(())
    }

    /// Measures the radius on `y[j] / scales[j]`. No scales at all means ones. They stay when the
    /// sensor changes, and an update refuses scales of another length than its own.
    pub fn set_output_scales(&mut self, scales: &[f64]) -> Result<()> {
        if !scales.is_empty() {
            check::some("scales", "elements", scales.len(), self.max_outputs())?;
        }
        check_scales("scales", scales)?;
        self.disturb_if(scales != self.model.output_scales.given());
        self.model.output_scales.set(scales);
        Ok(())
    }
}

fn check_scales(name: Name, scales: &[f64]) -> Result<()> {
    check::vector(name, scales, scales.len())?;
    match scales.iter().find(|scale| !(1e-100..=1e100).contains(*scale)) {
        Some(&value) => Err(Fault::OutOfRange { name, value, expected: "1e-100 to 1e100" }.into()),
        None => Ok(()),
    }
}

/// `out = left rightᵀ`. It goes in slices, because a deep product would be handed to faer, which
/// allocates.
fn set_cross_covariance(out: &mut Matrix, left: MatrixRef, right: MatrixRef) {
    const SLICE: usize = 64;
    out.reset(left.rows(), right.rows());
    for first in (0..left.cols()).step_by(SLICE) {
        let width = SLICE.min(left.cols() - first);
        let (left, right) = (
            left.block((0, first), (left.rows(), width)),
            right.block((0, first), (right.rows(), width)),
        );
        out.add_product(1.0, left, right.transposed());
    }
}
