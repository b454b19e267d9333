//! Turning the adaptive radius on and off.

use super::Filter;
use crate::adaptive::Bank;
use crate::check;
use crate::error::Result;
use crate::linalg::memory::boxed;

impl Filter {
    /// Makes the radius a ceiling, under which the filter finds its own from about `memory` updates.
    /// A memory of 0 turns this off.
    ///
    /// Eight filters then run side by side, at radii from 0 to the ceiling, and the results are those
    /// of their mixture. They start from the present estimate, and again at each
    /// [`set_state`](Self::set_state). Turning it on allocates them, the first time.
    pub fn set_adaptation(&mut self, memory: f64) -> Result<()> {
        check::scalar("memory", memory, memory == 0.0 || memory >= 1.0, "0, or 1 or more")?;
        let was_on = self.bank.is_some();
        if memory == 0.0 {
            self.set_bank_aside();
        } else {
            self.ensure_bank()?.memory = memory;
        }
        if was_on != self.bank.is_some() {
            self.estimate.disturb();
            self.estimate.forget_outliers();
            self.bank.iter_mut().for_each(|bank| bank.start(&self.estimate));
        }
        Ok(())
    }

    /// The radius as it was set, or with adaptation the mean of the members' radii under their
    /// present weights.
    pub fn radius_in_use(&self) -> f64 {
        self.model.radius * self.bank.as_ref().map_or(1.0, |bank| bank.share_in_use())
    }

    pub(super) fn ensure_bank(&mut self) -> Result<&mut Bank> {
        let bank = match self.bank.take().or_else(|| self.spare_bank.take()) {
            Some(bank) => bank,
            None => boxed(Bank::new(self.states(), self.max_outputs())?)?,
        };
        Ok(self.bank.insert(bank))
    }

    /// Keeps it for another time, so that neither this nor that calls the heap.
    pub(super) fn set_bank_aside(&mut self) {
        if self.bank.is_some() {
            self.spare_bank = self.bank.take();
        }
    }
}
