//! The prediction step.

use super::{Filter, covariance_form};
use crate::check;
use crate::error::Result;
use crate::linalg::MatrixRef;

impl Filter {
    /// Predicts: `x ← A x` and `V ← A V Aᵀ + Q`.
    #[inline]
    pub fn predict(&mut self) -> Result<()> {
        self.draft_prediction(None)?;
        self.finish_prediction()
    }

    /// Predicts with a known input: `x ← A x + control u`.
    pub fn predict_with_input<'a>(
        &mut self,
        control: impl Into<MatrixRef<'a>>,
        u: &[f64],
    ) -> Result<()> {
        self.draft_prediction(Some((control.into(), u)))?;
        self.finish_prediction()
    }

    /// Predicts as an extended filter: `x` is the state that the caller's nonlinear model
    /// predicts, and `A` of [`set_dynamics`](Self::set_dynamics) is that model's Jacobian.
    pub fn predict_extended(&mut self, x: &[f64]) -> Result<()> {
        self.require_state()?;
        self.require_dynamics()?;
        check::vector("x", x, self.states())?;
        self.draft.mean.assign(MatrixRef::column(x));
        self.finish_prediction()
    }

    /// Moves the mean alone, for a caller that brings its own gains.
    pub(crate) fn predict_mean(&mut self, input: Option<(MatrixRef, &[f64])>) -> Result<()> {
        self.draft_prediction(input)?;
        std::mem::swap(&mut self.state.mean, &mut self.draft.mean);
        Ok(())
    }

    #[inline(always)]
    fn draft_prediction(&mut self, input: Option<(MatrixRef, &[f64])>) -> Result<()> {
        self.require_state()?;
        self.require_dynamics()?;
        let (a, mean, next) = (&self.model.dynamics.a, &self.state.mean, &mut self.draft.mean);
        let mut is_finite = match self.kernels {
            Some(kernels) => (kernels.predict_mean)(a, mean, next),
            None => {
                next.set_product(a.view(), mean.view());
                next.is_finite()
            }
        };
        if let Some((control, u)) = input {
            check::matrix("control", control, (mean.rows(), u.len()))?;
            check::vector("u", u, u.len())?;
            next.add_product(1.0, control, MatrixRef::column(u));
            is_finite = next.is_finite();
        }
        check::no_overflow("the predicted state", is_finite)
    }

    #[inline(always)]
    fn finish_prediction(&mut self) -> Result<()> {
        let Self { kernels, model, state, draft, square_root } = self;
        if state.convergence.can_repeat_prediction() {
            state.repeat_covariance();
        } else {
            let (dynamics, before, after) =
                (&model.dynamics, &state.covariance, &mut draft.covariance);
            let is_done = !(before.needs_factor || square_root.solvers.general_only)
                && match kernels {
                    Some(kernels) => (kernels.predict)(
                        &dynamics.a,
                        &dynamics.q.matrix,
                        &before.matrix,
                        &mut after.matrix,
                        state.is_coasting,
                    ),
                    None => covariance_form::predict(
                        dynamics,
                        &before.matrix,
                        &mut after.matrix,
                        &mut square_root.scratch,
                    ),
                };
            if is_done {
                after.forget_factor();
            } else {
                square_root.predict(dynamics, before, after)?;
            }
            state.advance_covariance(after);
        }
        std::mem::swap(&mut state.mean, &mut draft.mean);
        state.convergence.note_prediction();
        (state.has_fresh_noise, state.is_coasting) = (true, true);
        Ok(())
    }
}
