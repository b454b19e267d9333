//! A caller's covariance of `(x, y)`, brought into the form that the solvers take.

use crate::check;
use crate::error::Result;
use crate::linalg::covariance::Covariance;
use crate::linalg::{MatrixRef, memory, triangularize};
use crate::solver::Nominal;

pub(crate) struct Joint {
    covariance: Covariance,
    work: Vec<f64>,
    n: usize,
    m: usize,
}

impl Joint {
    pub fn new(n: usize, m: usize) -> Result<Self> {
        check::dimensions("n and m", n, m)?;
        Ok(Self { covariance: Covariance::new(n + m)?, work: memory::zeros(n + m)?, n, m })
    }

    /// Checks and factors `source`, whose outputs may be singular.
    pub fn load(&mut self, source: MatrixRef) -> Result<Nominal<'_>> {
        let Self { covariance, work, n, m } = self;
        let (n, m, d) = (*n, *m, *n + *m);
        check::matrix("covariance", source, (d, d))?;
        covariance.matrix.assign(source);
        covariance.symmetrize("covariance", work)?;
        // The solvers want the outputs first.
        let Covariance { matrix, factor: reordered, .. } = covariance;
        for j in 0..d {
            let (states, outputs) = matrix.col((j + n) % d).split_at(n);
            reordered.col_mut(j)[..m].copy_from_slice(outputs);
            reordered.col_mut(j)[m..].copy_from_slice(states);
        }
        std::mem::swap(matrix, reordered);
        covariance.factorize("covariance", work)?;
        triangularize(&mut covariance.factor, work);
        Ok(Nominal::new(&covariance.factor, m))
    }

    /// As [`Self::load`], for problems that divide by the covariance of the outputs.
    pub fn load_regular(&mut self, source: MatrixRef) -> Result<Nominal<'_>> {
        let nominal = self.load(source)?;
        // A covariance fixes its factor only to the square root of its own rounding.
        let rounding = |j| (2.0 * f64::EPSILON * nominal.lyy().row_norm_squared(j)).sqrt();
        nominal.check_outputs("covariance", rounding)?;
        Ok(nominal)
    }
}
