//! The filter's fast route: kernels specialized on size and instruction set, for up to 16 states
//! and 8 outputs. A problem is padded with zeros to the next size that has a kernel.
//!
//! Every kernel may decline. The filter then takes its general route, which also words the errors.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod elimination;
mod lanes;
mod linearization;
mod newton;
mod product;
mod step;
mod tile;

use crate::error::Result;
use crate::linalg::{Matrix, MatrixRef};
use crate::solver::SolverReport;
use lanes::{Lanes, Portable, WIDTH};
use tile::{Fixed, Size};

const MAX_OUTPUTS: usize = 8;

/// The outcome of handing a matrix and its noise to a kernel.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Loaded {
    Changed,
    Same,
    Declined,
}

/// What an update needs besides the prior. All of its outputs are in use.
pub(crate) struct Observation<'a> {
    pub c: &'a Matrix,
    pub r: &'a Matrix,
    /// The covariance of the state with the sensor's noise.
    pub cross: Option<&'a Matrix>,
    /// Of the states and of the outputs, padded with positive numbers.
    pub scales: Option<[&'a Matrix; 2]>,
    pub radius: f64,
}

/// The part of an update that does not depend on the measured values.
pub(crate) struct Correction {
    pub gain: Matrix,
    /// `Lyy⁻¹`, which turns an innovation into independent parts of unit variance.
    pub whitener: Matrix,
    /// `Σyy`
    pub nominal_outputs: Matrix,
    /// `S*yy`
    pub outputs: Matrix,
    pub posterior: Matrix,
    pub report: SolverReport,
}

impl Correction {
    pub fn new(n: usize, m: usize) -> Result<Self> {
        Ok(Self {
            gain: Matrix::new(n, m)?,
            whitener: Matrix::square(m)?,
            nominal_outputs: Matrix::square(m)?,
            outputs: Matrix::square(m)?,
            posterior: Matrix::square(n)?,
            report: SolverReport::default(),
        })
    }

    pub fn copy_from(&mut self, source: &Self) {
        self.gain.assign(source.gain.view());
        self.whitener.assign(source.whitener.view());
        self.nominal_outputs.assign(source.nominal_outputs.view());
        self.outputs.assign(source.outputs.view());
        self.posterior.assign(source.posterior.view());
        self.report = source.report;
    }

    #[inline(always)]
    fn resize(&mut self, m: usize) {
        self.gain.resize(self.posterior.rows(), m);
        self.whitener.resize(m, m);
        self.nominal_outputs.resize(m, m);
        self.outputs.resize(m, m);
    }
}

/// The part of an update that does.
pub(crate) struct MeanUpdate<'a> {
    pub mean: &'a Matrix,
    /// The measurement, or the innovation itself if there is no `c`.
    pub values: &'a [f64],
    pub c: Option<&'a Matrix>,
    pub correction: &'a Correction,
}

pub(crate) type Load = fn(&[MatrixRef; 2], &mut Matrix, &mut Matrix) -> Loaded;

/// The kernels for one number of states.
pub(crate) struct Kernels {
    pub load_dynamics: Load,
    pub predict: fn(&Matrix, &Matrix, &Matrix, &mut Matrix, bool) -> bool,
    pub predict_mean: fn(&Matrix, &Matrix, &mut Matrix) -> bool,
    sensors: [SensorKernels; MAX_OUTPUTS],
}

/// The kernels for one number of states and of outputs.
pub(crate) struct SensorKernels {
    pub load_sensor: Load,
    pub correct: fn(&Observation, &Matrix, &mut Matrix, &mut Correction) -> bool,
    pub correct_mean: fn(&MeanUpdate, &mut Matrix, &mut Matrix) -> (f64, bool),
}

/// A kernel as a plain function that is compiled for the instruction set of `V`.
macro_rules! entry {
    ($kernel:expr, $($argument:ident),+) => {
        |$($argument),+| V::call(#[inline(always)] move || $kernel($($argument),+))
    };
}

impl SensorKernels {
    const fn new<V: Lanes, N: Size, M: Size>() -> Self {
        Self {
            load_sensor: entry!(step::load::<V, M, N>, sources, c, r),
            correct: entry!(step::correct::<V, N, M>, observation, prior, posterior, out),
            correct_mean: entry!(step::correct_mean::<V, N, M>, update, mean, innovation),
        }
    }
}

/// The size `$len` as a type.
macro_rules! size {
    ($len:literal) => {
        Fixed<$len, { usize::div_ceil($len, WIDTH) }>
    };
}

/// The kernels for `$n` states. Each number of outputs has the lanes and padded sizes given.
macro_rules! kernels {
    ($lanes:ty, $n:literal; $($each:ty: [$(($rows:literal, $m:literal)),+]),+) => {{
        static KERNELS: Kernels = Kernels::new::<$lanes, size!($n)>([$($(
            SensorKernels::new::<$each, size!($rows), size!($m)>()
        ),+),+]);
        Some(&KERNELS)
    }};
}

impl Kernels {
    const fn new<V: Lanes, N: Size>(sensors: [SensorKernels; MAX_OUTPUTS]) -> Self {
        Self {
            load_dynamics: entry!(step::load::<V, N, N>, sources, a, q),
            predict: entry!(step::predict::<V, N>, a, q, v, out, is_repeated),
            predict_mean: entry!(step::predict_mean::<V, N>, a, x, out),
            sensors,
        }
    }

    /// The fastest kernels for `n` states that this processor can run.
    pub fn select(n: usize) -> Option<&'static Self> {
        #[cfg(target_arch = "x86_64")]
        if crate::linalg::has_avx2() {
            // The smallest problems are written out in full. The others call shared loops, since
            // writing them out too would gain little and double the size of the library.
            type Unrolled = avx2::Avx2<48>;
            type Looped = avx2::Avx2<16>;
            macro_rules! avx2 {
                ($few:ty, $n:literal, $many:ty, $padded:literal) => {
                    kernels!($few, $n; $few: [($n, 1), ($n, 2), ($n, 3)],
                        $many: [($padded, 4), ($padded, 5), ($padded, 6)],
                        Looped: [($padded, 8), ($padded, 8)])
                };
            }
            return match n {
                1..=2 => avx2!(Unrolled, 2, Unrolled, 4),
                3..=4 => avx2!(Unrolled, 4, Unrolled, 4),
                5..=6 => avx2!(Unrolled, 6, Looped, 8),
                7..=8 => avx2!(Looped, 8, Looped, 8),
                9..=10 => avx2!(Looped, 10, Looped, 12),
                11..=12 => avx2!(Looped, 12, Looped, 12),
                13..=16 => avx2!(Looped, 16, Looped, 16),
                _ => None,
            };
        }
        Self::portable(n)
    }

    /// Kernels that any processor can run. They come in fewer sizes, to keep the library small.
    pub fn portable(n: usize) -> Option<&'static Self> {
        macro_rules! portable {
            ($n:literal) => {
                kernels!(Portable, $n; Portable: [($n, 2), ($n, 2), ($n, 4), ($n, 4), ($n, 8), ($n, 8), ($n, 8), ($n, 8)])
            };
        }
        match n.next_multiple_of(4) {
            4 => portable!(4),
            8 => portable!(8),
            12 => portable!(12),
            16 => portable!(16),
            _ => None,
        }
    }

    #[inline]
    pub fn sensor(&self, m: usize) -> Option<&SensorKernels> {
        self.sensors.get(m.wrapping_sub(1))
    }
}
