//! The bridge to faer. Each function declines when faer cannot run, and its caller then uses its
//! own loops, so that a shortage of memory costs only time and the last digits.

use super::{Matrix, MatrixMut, MatrixRef, memory};
use crate::error::{Fault, Result};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::cholesky_in_place;
use faer::linalg::evd::{
    ComputeEigenvectors, SelfAdjointEvdParams, self_adjoint_evd, self_adjoint_evd_scratch,
};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::{matmul, triangular_solve};
use faer::{Accum, ColMut, MatMut, MatRef, Par, Spec};
use std::cell::Cell;
use std::mem::MaybeUninit;

fn read(view: MatrixRef<'_>) -> MatRef<'_, f64> {
    let (down, across) = view.strides();
    // SAFETY: both types describe the same borrowed elements.
    unsafe { MatRef::from_raw_parts(view.address(0, 0), view.rows(), view.cols(), down, across) }
}

fn write(matrix: MatrixMut<'_>) -> MatMut<'_, f64> {
    let view = matrix.view();
    let ((rows, cols), (down, across)) = (view.shape(), view.strides());
    // SAFETY: both types describe the same exclusively borrowed elements.
    unsafe { MatMut::from_raw_parts_mut(view.address(0, 0).cast_mut(), rows, cols, down, across) }
}

/// What faer's x86 product kernel reserves on each thread's first use: twice the 2 MiB that it takes
/// the level-3 cache to be. Built without its `std` feature, it asks the system for no size.
const BUFFER_BYTES: usize = 4 << 20;

/// Whether faer can run on this thread. It aborts if it cannot reserve its buffer, so the same
/// reservation is first tried in a way that can fail.
fn is_ready() -> bool {
    thread_local!(static READY: Cell<bool> = const { Cell::new(false) });
    if !READY.get() {
        READY.set(warm_up().is_ok());
    }
    READY.get()
}

#[cold]
fn warm_up() -> Result<()> {
    const SIZE: usize = 32;
    /// For its alignment to a page, and what the allocator adds.
    const MARGIN: usize = 1 << 18;
    let (operand, mut result) = (Matrix::square(SIZE)?, Matrix::square(SIZE)?);
    drop(std::hint::black_box(memory::reserved::<u8>(BUFFER_BYTES + MARGIN)?));
    let operand = read(operand.view());
    matmul::matmul(write(result.view_mut()), Accum::Add, operand, operand, 1.0, Par::Seq);
    Ok(())
}

fn accumulation(adds: bool) -> Accum {
    if adds { Accum::Add } else { Accum::Replace }
}

/// `c = alpha a b`, or if it `adds` the same with `+=`.
pub(super) fn product(c: MatrixMut, adds: bool, alpha: f64, [a, b]: [MatrixRef; 2]) -> Option<()> {
    is_ready()
        .then(|| matmul::matmul(write(c), accumulation(adds), read(a), read(b), alpha, Par::Seq))
}

/// The same for the lower triangle of `factor factorᵀ`.
pub(super) fn lower_gram(c: MatrixMut, adds: bool, factor: MatrixRef) -> Option<()> {
    let (a, b) = (read(factor), read(factor.transposed()));
    is_ready().then(|| {
        matmul::triangular::matmul(
            write(c),
            TriangularLower,
            accumulation(adds),
            a,
            Rectangular,
            b,
            Rectangular,
            1.0,
            Par::Seq,
        )
    })
}

/// Factors the lower triangle in place, and tells whether every pivot was positive.
#[inline(never)] // Keeps its buffer off the stack of small steps.
pub(super) fn cholesky(a: MatrixMut) -> Option<bool> {
    // One column, and room to align it.
    let mut scratch = [MaybeUninit::<u8>::uninit(); size_of::<f64>() * crate::MAX_DIMENSION + 256];
    let stack = MemStack::new(&mut scratch);
    is_ready().then(|| {
        cholesky_in_place(write(a), Default::default(), Par::Seq, stack, Default::default()).is_ok()
    })
}

/// `b = lower⁻¹ b`
pub(super) fn solve_lower(lower: MatrixRef, b: MatrixMut) -> Option<()> {
    is_ready()
        .then(|| triangular_solve::solve_lower_triangular_in_place(read(lower), write(b), Par::Seq))
}

/// `b = upper⁻¹ b`
pub(super) fn solve_upper(upper: MatrixRef, b: MatrixMut) -> Option<()> {
    is_ready()
        .then(|| triangular_solve::solve_upper_triangular_in_place(read(upper), write(b), Par::Seq))
}

/// Faer stops dividing at 128 rows, where its QR steps are already slower than dividing further.
fn eigen_parameters() -> Spec<SelfAdjointEvdParams, f64> {
    let mut parameters = Spec::<SelfAdjointEvdParams, f64>::default();
    parameters.recursion_threshold = 32;
    parameters
}

/// The workspace of symmetric eigendecompositions up to one size.
pub(super) struct EigenScratch(MemBuffer);

impl EigenScratch {
    pub fn new(size: usize) -> Result<Self> {
        let vectors = ComputeEigenvectors::Yes;
        let need = self_adjoint_evd_scratch::<f64>(size, vectors, Par::Seq, eigen_parameters());
        MemBuffer::try_new(need).map(Self).map_err(|_| Fault::OutOfMemory.into())
    }

    pub fn decompose(
        &mut self,
        a: MatrixRef,
        values: &mut [f64],
        vectors: MatrixMut,
    ) -> Option<()> {
        let stack = MemStack::new(&mut self.0);
        let (size, wanted) = (a.rows(), ComputeEigenvectors::Yes);
        let need = self_adjoint_evd_scratch::<f64>(size, wanted, Par::Seq, eigen_parameters());
        if !stack.can_hold(need) || !is_ready() {
            return None;
        }
        let values = ColMut::from_slice_mut(values).as_diagonal_mut();
        let vectors = Some(write(vectors));
        self_adjoint_evd(read(a), values, vectors, Par::Seq, stack, eigen_parameters()).ok()
    }
}
