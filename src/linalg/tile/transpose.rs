//! Transposition, in blocks of four by four.

use super::size::Store;
use super::{Size, Tile, shared_above};
use crate::linalg::simd::{Lanes, WIDTH};

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    #[inline(always)]
    pub fn transposed(&self) -> Tile<V, C, R> {
        shared_above!(Self::ELEMENTWISE, {
            let zero = V::hidden_zeros();
            // SAFETY: the blocks are within both tiles, and cover the result.
            unsafe {
                let mut result = Tile::<V, C, R>::uninit((self.cols, self.rows));
                for c in 0..self.cols.vectors() {
                    for r in 0..self.rows.vectors() {
                        result.set_block::<false>(
                            c,
                            r,
                            V::transpose(self.block::<false>(r, c, zero)),
                        );
                    }
                }
                result
            }
        })
    }

    /// Vector `r` of the columns from `4 c` on, with `zero` for those past the last.
    ///
    /// # Safety
    /// The block starts within the tile, and if it `IS_WHOLE` it also ends there.
    #[inline(always)]
    pub(super) unsafe fn block<const IS_WHOLE: bool>(
        &self,
        r: usize,
        c: usize,
        zero: V,
    ) -> [V; WIDTH] {
        let (height, left) = (self.rows.vectors(), self.cols.len() - c * WIDTH);
        // SAFETY: by the caller's promise.
        unsafe {
            let first = self.store.first().add(r + c * WIDTH * height);
            [
                *first,
                if IS_WHOLE || left > 1 { *first.add(height) } else { zero },
                if IS_WHOLE || left > 2 { *first.add(2 * height) } else { zero },
                if IS_WHOLE || left > 3 { *first.add(3 * height) } else { zero },
            ]
        }
    }

    /// # Safety
    /// As for [`Self::block`].
    #[inline(always)]
    pub(super) unsafe fn set_block<const IS_WHOLE: bool>(
        &mut self,
        r: usize,
        c: usize,
        block: [V; WIDTH],
    ) {
        let (height, left) = (self.rows.vectors(), self.cols.len() - c * WIDTH);
        // SAFETY: by the caller's promise.
        unsafe {
            let first = self.store.first_mut().add(r + c * WIDTH * height);
            first.write(block[0]);
            for k in 1..WIDTH {
                if IS_WHOLE || left > k {
                    first.add(k * height).write(block[k]);
                }
            }
        }
    }
}

impl<V: Lanes, R: Size> Tile<V, R, R> {
    /// Whether the tile is exactly its transpose. NaN fails.
    #[inline(always)]
    pub fn is_symmetric(&self) -> bool {
        shared_above!(Self::ELEMENTWISE, {
            let (mut all, zero) = (true, V::hidden_zeros());
            for r in 0..self.rows.vectors() {
                for c in 0..r + 1 {
                    // SAFETY: the block and its mirror image start within the tile.
                    let (block, mirror) = unsafe {
                        (self.block::<false>(c, r, zero), self.block::<false>(r, c, zero))
                    };
                    let mirror = V::transpose(mirror);
                    for k in 0..WIDTH {
                        if !R::IS_FIXED || r * WIDTH + k < R::BOUND {
                            all &= block[k].equals(mirror[k]);
                        }
                    }
                }
            }
            all
        })
    }

    /// The mean of the tile and its transpose.
    #[inline(always)]
    pub fn symmetrized(&self) -> Self {
        if R::BOUND == 1 {
            return self.copy();
        }
        shared_above!(Self::ELEMENTWISE, {
            let (whole, zero) = (self.rows.len() / WIDTH, V::hidden_zeros());
            // SAFETY: the blocks are within both tiles, and cover the result.
            unsafe {
                let mut result = Self::uninit(self.shape());
                for r in 0..whole {
                    for c in 0..r + 1 {
                        self.symmetrize_block::<true>(r, c, zero, &mut result);
                    }
                }
                if whole < self.rows.vectors() {
                    for c in 0..whole + 1 {
                        self.symmetrize_block::<false>(whole, c, zero, &mut result);
                    }
                }
                result
            }
        })
    }

    /// # Safety
    /// As for [`Self::block`], of this block and its mirror image.
    #[inline(always)]
    unsafe fn symmetrize_block<const IS_WHOLE: bool>(
        &self,
        r: usize,
        c: usize,
        zero: V,
        out: &mut Self,
    ) {
        // SAFETY: by the caller's promise.
        unsafe {
            let mut mean = self.block::<IS_WHOLE>(r, c, zero);
            let mirror = V::transpose(self.block::<IS_WHOLE>(c, r, zero));
            for k in 0..WIDTH {
                mean[k] = mean[k].add(mirror[k]).mul(V::splat(0.5));
            }
            out.set_block::<IS_WHOLE>(r, c, mean);
            if r != c {
                out.set_block::<IS_WHOLE>(c, r, V::transpose(mean));
            }
        }
    }
}
