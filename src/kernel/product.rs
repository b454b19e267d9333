//! Products of tiles.

use super::lanes::Lanes;
use super::tile::{Size, Tile, shared_above};
use std::mem::MaybeUninit;

/// What a product does with its first argument.
const REPLACE: u8 = 0;
const ADD: u8 = 1;
const SUBTRACT: u8 = 2;

/// The sums that stay in registers, which leaves four of sixteen for the operands.
const MAX_SUMS: usize = 12;

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    /// `self b`
    #[inline(always)]
    pub fn times<D: Size>(&self, b: &Tile<V, C, D>) -> Tile<V, R, D> {
        shared_above!(
            R::VECTORS * C::LEN * D::LEN,
            multiply::<REPLACE, _, _, _, _>(None, self, |k, j| b.at(k, j))
        )
    }

    /// `self bᵀ`
    #[inline(always)]
    pub fn times_t<D: Size>(&self, b: &Tile<V, D, C>) -> Tile<V, R, D> {
        shared_above!(
            R::VECTORS * C::LEN * D::LEN,
            multiply::<REPLACE, _, _, _, _>(None, self, |k, j| b.at(j, k))
        )
    }

    /// `self + a b`
    #[inline(always)]
    pub fn plus_product<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, K, C>) -> Self {
        shared_above!(
            R::VECTORS * C::LEN * K::LEN,
            multiply::<ADD, _, _, _, _>(Some(self), a, |k, j| b.at(k, j))
        )
    }

    /// `self + a bᵀ`
    #[inline(always)]
    pub fn plus_product_t<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, C, K>) -> Self {
        shared_above!(
            R::VECTORS * C::LEN * K::LEN,
            multiply::<ADD, _, _, _, _>(Some(self), a, |k, j| b.at(j, k))
        )
    }

    /// `self − a b`
    #[inline(always)]
    pub fn minus_product<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, K, C>) -> Self {
        shared_above!(
            R::VECTORS * C::LEN * K::LEN,
            multiply::<SUBTRACT, _, _, _, _>(Some(self), a, |k, j| b.at(k, j))
        )
    }

    /// `self − a bᵀ`
    #[inline(always)]
    pub fn minus_product_t<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, C, K>) -> Self {
        shared_above!(
            R::VECTORS * C::LEN * K::LEN,
            multiply::<SUBTRACT, _, _, _, _>(Some(self), a, |k, j| b.at(j, k))
        )
    }
}

/// The largest divisor of `cols` for which a block of the result fits in registers.
const fn block_width(vectors: usize, cols: usize) -> usize {
    let mut width = MAX_SUMS / vectors;
    while !cols.is_multiple_of(width) {
        width -= 1;
    }
    width
}

#[inline(always)]
fn multiply<const MODE: u8, V: Lanes, R: Size, K: Size, C: Size>(
    start: Option<&Tile<V, R, C>>,
    a: &Tile<V, R, K>,
    b: impl Fn(usize, usize) -> f64,
) -> Tile<V, R, C> {
    let width = const { block_width(R::VECTORS, C::LEN) };
    let mut result = MaybeUninit::<Tile<V, R, C>>::uninit();
    for block in 0..C::LEN / width {
        let first = block * width;
        let mut sums = [V::splat(0.0); MAX_SUMS];
        for j in 0..width {
            for r in 0..R::VECTORS {
                sums[r + j * R::VECTORS] = match start {
                    Some(start) => start.vector(r, first + j),
                    None => a.vector(r, 0).mul(V::splat(b(0, first + j))),
                };
            }
        }
        for k in usize::from(MODE == REPLACE)..K::LEN {
            for j in 0..width {
                let factor = V::splat(b(k, first + j));
                for r in 0..R::VECTORS {
                    let sum = &mut sums[r + j * R::VECTORS];
                    *sum = match MODE {
                        SUBTRACT => sum.sub_product(a.vector(r, k), factor),
                        _ => sum.add_product(a.vector(r, k), factor),
                    };
                }
            }
        }
        for (offset, sum) in sums[..width * R::VECTORS].iter().enumerate() {
            // SAFETY: the block is a run of whole columns inside the tile.
            unsafe { result.as_mut_ptr().cast::<V>().add(first * R::VECTORS + offset).write(*sum) };
        }
    }
    // SAFETY: `width` divides the number of columns, so the blocks cover the tile.
    unsafe { result.assume_init() }
}
