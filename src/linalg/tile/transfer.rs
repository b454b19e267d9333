//! Between tiles and ordinary matrices.

use super::size::Store;
use super::{Size, Tile, shared_above, tile};
use crate::linalg::simd::{Lanes, WIDTH, keep_rolled};
use crate::linalg::{Matrix, MatrixRef};
use std::marker::PhantomData;

/// A tile that may only be read, since its elements may be those of a matrix.
pub(crate) struct Borrowed<'a, T>(T, PhantomData<&'a Matrix>);

impl<T> std::ops::Deref for Borrowed<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    /// The first element of a matrix whose padding covers this shape, and its stride.
    #[inline(always)]
    fn locate(matrix: &Matrix, (rows, cols): (R, C)) -> (*mut f64, usize) {
        let padded = matrix.padded((rows.vectors() * WIDTH, cols.len()));
        (matrix.col_address(0), padded.strides().1 as usize)
    }

    /// Reads a matrix with its padding.
    #[inline(always)]
    pub fn load(shape: (R, C), matrix: &Matrix) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            let (first, stride) = Self::locate(matrix, shape);
            // SAFETY: the padding covers the shape, and its columns are aligned for vectors.
            tile!(shape, |r, j| unsafe { first.add(j * stride).cast::<V>().add(r).read() })
        })
    }

    /// As [`Self::load`], but in place where that can be done.
    #[inline(always)]
    pub fn borrow(shape @ (rows, cols): (R, C), matrix: &Matrix) -> Borrowed<'_, Self> {
        let (first, stride) = Self::locate(matrix, shape);
        let tile = match R::Store::<V, C>::at(first) {
            Some(store) if stride == rows.vectors() * WIDTH => Self { store, rows, cols },
            _ => Self::load(shape, matrix),
        };
        Borrowed(tile, PhantomData)
    }

    /// Writes a matrix with its padding, and leaves its shape as it is.
    #[inline(always)]
    pub fn store(&self, matrix: &mut Matrix) {
        shared_above!(Self::ELEMENTWISE, 'store: {
            let (first, stride) = Self::locate(matrix, self.shape());
            if !R::IS_FIXED && stride == self.rows.vectors() * WIDTH {
                // SAFETY: as below, and there is no gap between the columns.
                unsafe { first.cast::<V>().copy_from(self.store.first(), self.count()) };
                break 'store;
            }
            for j in 0..self.cols.len() {
                for r in 0..self.rows.vectors() {
                    // SAFETY: as in `load`, and the matrix is borrowed exclusively.
                    unsafe { first.add(j * stride).cast::<V>().add(r).write(self.vector(r, j)) };
                }
            }
        })
    }

    /// Whether this is the matrix with its padding.
    #[inline(always)]
    pub fn equals(&self, matrix: &Matrix) -> bool {
        let (first, stride) = Self::locate(matrix, self.shape());
        for j in 0..self.cols.len() {
            for r in 0..self.rows.vectors() {
                // SAFETY: as in `load`.
                let other = unsafe { first.add(j * stride).cast::<V>().add(r).read() };
                if !self.vector(r, j).equals(other) {
                    return false;
                }
            }
        }
        true
    }

    /// Reads a matrix whose row stride is 1 and whose rows end in the tile's last vector, and pads
    /// it with zeros.
    #[inline(always)]
    pub fn gather(shape: (R, C), source: MatrixRef) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            let (last, (rows, cols)) = (shape.0.vectors() - 1, source.shape());
            assert!(source.strides().0 == 1 && rows > last * WIDTH && cols > 0);
            // SAFETY: each read is of elements of one column of the source, and each vector of the
            // tile is written.
            unsafe {
                let mut tile = Self::uninit(shape);
                for j in 0..shape.1.len() {
                    let (from, to) =
                        (source.address(0, j), tile.store.first_mut().add(j * (last + 1)));
                    if j >= cols {
                        to.write_bytes(0, last + 1);
                        continue;
                    }
                    for r in 0..last {
                        to.add(r).write(from.cast::<V>().add(r).read_unaligned());
                        if !R::IS_FIXED {
                            keep_rolled();
                        }
                    }
                    let rest =
                        std::slice::from_raw_parts(from.add(last * WIDTH), rows - last * WIDTH);
                    to.add(last).write(V::from_slice(rest));
                }
                tile
            }
        })
    }
}
