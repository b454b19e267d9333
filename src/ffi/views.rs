//! Matrices and series of matrices, as C describes them.

use super::arguments::non_null;
use crate::error::{Fault, Name, Result};
use crate::linalg::memory;
use crate::{MatrixMut, MatrixRef, Series, check};

/// A matrix to read. Element (i, j) is data[i * row_stride + j * col_stride]; strides count elements.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct wkf_matrix {
    pub data: *const f64,
    pub rows: usize,
    pub cols: usize,
    pub row_stride: isize,
    pub col_stride: isize,
}

/// A matrix to write, laid out as a wkf_matrix. Its elements must not overlap each other.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct wkf_matrix_mut {
    pub data: *mut f64,
    pub rows: usize,
    pub cols: usize,
    pub row_stride: isize,
    pub col_stride: isize,
}

/// Matrices to read: one for each step of a log, or a count of 1 for the same at every step.
/// Matrix k is `first`, moved by k * step_stride elements.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct wkf_series {
    pub first: wkf_matrix,
    pub count: usize,
    pub step_stride: isize,
}

/// Matrices to write, one for each step, laid out as a wkf_series.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct wkf_series_mut {
    pub first: wkf_matrix_mut,
    pub count: usize,
    pub step_stride: isize,
}

/// Views `data` as rows that follow each other, as in a C array.
#[unsafe(no_mangle)]
pub extern "C" fn wkf_row_major(data: *const f64, rows: usize, cols: usize) -> wkf_matrix {
    wkf_matrix { data, rows, cols, row_stride: cols as isize, col_stride: 1 }
}

/// Views `data` as columns that follow each other, as in Eigen, MATLAB and Fortran.
#[unsafe(no_mangle)]
pub extern "C" fn wkf_col_major(data: *const f64, rows: usize, cols: usize) -> wkf_matrix {
    wkf_matrix { data, rows, cols, row_stride: 1, col_stride: rows as isize }
}

/// As wkf_row_major, for an output.
#[unsafe(no_mangle)]
pub extern "C" fn wkf_row_major_mut(data: *mut f64, rows: usize, cols: usize) -> wkf_matrix_mut {
    wkf_matrix_mut { data, rows, cols, row_stride: cols as isize, col_stride: 1 }
}

/// As wkf_col_major, for an output.
#[unsafe(no_mangle)]
pub extern "C" fn wkf_col_major_mut(data: *mut f64, rows: usize, cols: usize) -> wkf_matrix_mut {
    wkf_matrix_mut { data, rows, cols, row_stride: 1, col_stride: rows as isize }
}

impl wkf_matrix {
    /// A matrix without elements may be null.
    #[inline(always)]
    pub(super) unsafe fn read<'a>(&self, name: Name) -> Result<MatrixRef<'a>> {
        if self.data.is_null() {
            self.check_empty(name)?;
        }
        // SAFETY: by the caller's promise, and a field is valid to read.
        Ok(unsafe {
            // One load of both strides would straddle two of the caller's stores, and wait for them.
            let strides = (self.row_stride, std::ptr::read_volatile(&self.col_stride));
            MatrixRef::from_raw_parts(self.data, (self.rows, self.cols), strides)
        })
    }

    #[cold]
    fn check_empty(&self, name: Name) -> Result<()> {
        if self.rows == 0 || self.cols == 0 { Ok(()) } else { Err(Fault::Null(name).into()) }
    }

    pub(super) unsafe fn read_optional<'a>(&self, name: Name) -> Result<Option<MatrixRef<'a>>> {
        // SAFETY: by the caller's promise.
        (!self.data.is_null()).then(|| unsafe { self.read(name) }).transpose()
    }
}

impl wkf_series {
    pub(super) unsafe fn read<'a>(&self, name: Name) -> Result<Series<'a>> {
        let Self { first, count, step_stride } = *self;
        non_null(name, first.data)?;
        let strides = [step_stride, first.row_stride, first.col_stride];
        // SAFETY: by the caller's promise.
        Ok(unsafe { Series::from_raw_parts(first.data, [count, first.rows, first.cols], strides) })
    }
}

/// Refuses axes, given as (stride, length), unless each steps past all that the finer ones span.
fn check_distinct<const AXES: usize>(name: Name, axes: [(isize, usize); AXES]) -> Result<()> {
    const { assert!(AXES <= 3) };
    let mut axes = axes.map(|(stride, len)| (stride.unsigned_abs(), len));
    if axes.iter().any(|&(_, len)| len == 0) {
        return Ok(());
    }
    // The standard sort is a lot of code for three things.
    for (i, j) in [(0, 1), (1, 2), (0, 1)] {
        if j < AXES && axes[i] > axes[j] {
            axes.swap(i, j);
        }
    }
    let mut span = 0usize;
    for (stride, len) in axes {
        if len > 1 && stride <= span {
            return Err(Fault::Overlap(name).into());
        }
        span = span.saturating_add(stride.saturating_mul(len - 1));
    }
    Ok(())
}

impl wkf_matrix_mut {
    pub(super) fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    pub(super) fn check(&self, name: Name) -> Result<()> {
        non_null(name, self.data)?;
        check_distinct(name, [(self.row_stride, self.rows), (self.col_stride, self.cols)])
    }

    /// No input of the call may still be borrowed.
    pub(super) unsafe fn writable<'a>(&self, name: Name) -> Result<MatrixMut<'a>> {
        self.check(name)?;
        // SAFETY: by the caller's promise, and the elements are distinct.
        Ok(unsafe {
            MatrixMut::from_raw_parts(self.data, self.shape(), (self.row_stride, self.col_stride))
        })
    }

    pub(super) unsafe fn write(&self, name: Name, source: MatrixRef) -> Result<()> {
        // SAFETY: by the caller's promise.
        let mut out = unsafe { self.writable(name) }?;
        check::shape(name, out.shape(), source.shape())?;
        out.copy_from(source);
        Ok(())
    }
}

/// Holds one output of a log until the whole call has succeeded. So a failure writes nothing, and
/// the output may overlap the log. An output whose pointer is null takes nothing.
pub(super) struct Pending {
    out: wkf_series_mut,
    values: Vec<f64>,
}

impl Pending {
    pub fn series(
        name: Name,
        out: wkf_series_mut,
        steps: usize,
        shape: (usize, usize),
    ) -> Result<Self> {
        let wkf_series_mut { first, count, step_stride } = out;
        if first.data.is_null() {
            return Ok(Self { out, values: Vec::new() });
        }
        check::count(name, "matrices", count, steps)?;
        check::shape(name, first.shape(), shape)?;
        check_distinct(
            name,
            [(step_stride, count), (first.row_stride, first.rows), (first.col_stride, first.cols)],
        )?;
        Ok(Self { out, values: memory::reserved(steps.saturating_mul(shape.0 * shape.1))? })
    }

    /// A matrix with a row of `len` elements for each step.
    pub fn rows(name: Name, out: wkf_matrix_mut, steps: usize, len: usize) -> Result<Self> {
        if !out.data.is_null() {
            check::shape(name, out.shape(), (steps, len))?;
        }
        let first =
            wkf_matrix_mut { rows: len, cols: 1, row_stride: out.col_stride, col_stride: 0, ..out };
        Self::series(
            name,
            wkf_series_mut { first, count: steps, step_stride: out.row_stride },
            steps,
            (len, 1),
        )
    }

    /// One number for each step.
    pub fn numbers(name: Name, out: *mut f64, steps: usize) -> Result<Self> {
        Self::rows(name, wkf_row_major_mut(out, steps, 1), steps, 1)
    }

    /// Lets `fill` write the next step's matrix, if this output is wanted.
    pub fn push_with(&mut self, fill: impl FnOnce(MatrixMut) -> Result<()>) -> Result<()> {
        if self.out.first.data.is_null() {
            return Ok(());
        }
        let ((rows, cols), start) = (self.out.first.shape(), self.values.len());
        self.values.resize(start + rows * cols, 0.0);
        fill(MatrixMut::col_major(&mut self.values[start..], rows, cols)?)
    }

    pub fn push(&mut self, matrix: MatrixRef) {
        if !self.out.first.data.is_null() {
            (0..matrix.cols())
                .for_each(|j| self.values.extend((0..matrix.rows()).map(|i| matrix[(i, j)])));
        }
    }

    pub fn push_vector(&mut self, vector: &[f64]) {
        self.push(MatrixRef::column(vector));
    }

    pub unsafe fn deliver(&self) {
        let (rows, cols) = self.out.first.shape();
        for (step, values) in self.values.chunks_exact(rows.saturating_mul(cols).max(1)).enumerate()
        {
            // SAFETY: the chunk is such a matrix, and the rest is the caller's promise.
            unsafe {
                let matrix =
                    MatrixRef::from_raw_parts(values.as_ptr(), (rows, cols), (1, rows as isize));
                self.deliver_one(step, matrix);
            }
        }
    }

    /// Writes the matrix of one step at once.
    #[inline]
    pub unsafe fn deliver_one(&self, step: usize, matrix: MatrixRef) {
        let wkf_series_mut { first, step_stride, .. } = self.out;
        if !first.data.is_null() {
            let data = first.data.wrapping_offset(step as isize * step_stride);
            // SAFETY: by the caller's promise, and the constructor found the elements distinct.
            unsafe {
                MatrixMut::from_raw_parts(data, first.shape(), (first.row_stride, first.col_stride))
            }
            .copy_from(matrix);
        }
    }
}
