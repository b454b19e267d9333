//! Products of tiles.

use super::lanes::{Lanes, WIDTH};
use super::tile::{Size, Tile, hidden, shared_above};
use std::mem::MaybeUninit;

const MAX_SUMS: usize = 12;

/// `$start ± $a $b`, or with `$b` transposed.
macro_rules! product {
    ($sign:ident, $start:expr, $a:expr, $b:expr, $form:ident, $operations:expr) => {
        shared_above!($operations, multiply::<$sign, $form, _, _, _, _, _, _>($start, $a, $b))
    };
}
const PLUS: bool = false;
const MINUS: bool = true;
const PLAIN: bool = false;
const TRANSPOSED: bool = true;

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    /// `self b`
    #[inline(always)]
    pub fn times<D: Size>(&self, b: &Tile<V, C, D>) -> Tile<V, R, D> {
        product!(PLUS, None, self, b, PLAIN, Self::COUNT * D::LEN)
    }

    /// `self bᵀ`
    #[inline(always)]
    pub fn times_t<D: Size>(&self, b: &Tile<V, D, C>) -> Tile<V, R, D> {
        product!(PLUS, None, self, b, TRANSPOSED, Self::COUNT * D::LEN)
    }

    /// `self + a b`
    #[inline(always)]
    pub fn plus_product<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, K, C>) -> Self {
        product!(PLUS, Some(self), a, b, PLAIN, Self::COUNT * K::LEN)
    }

    /// `self + a bᵀ`
    #[inline(always)]
    pub fn plus_product_t<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, C, K>) -> Self {
        product!(PLUS, Some(self), a, b, TRANSPOSED, Self::COUNT * K::LEN)
    }

    /// `self − a b`
    #[inline(always)]
    pub fn minus_product<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, K, C>) -> Self {
        product!(MINUS, Some(self), a, b, PLAIN, Self::COUNT * K::LEN)
    }

    /// `self − a bᵀ`
    #[inline(always)]
    pub fn minus_product_t<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, C, K>) -> Self {
        product!(MINUS, Some(self), a, b, TRANSPOSED, Self::COUNT * K::LEN)
    }
}

/// The widest block of columns that divides `cols`, and whose sums fit in registers together with
/// a column of the left factor and one element of the right.
const fn block_width(sums: usize, vectors: usize, cols: usize) -> usize {
    let mut width = sums / vectors;
    while width > 1 && (!cols.is_multiple_of(width) || (width + 1) * vectors >= 16) {
        width -= 1;
    }
    width
}

#[inline(always)]
fn multiply<
    const SUBTRACT: bool,
    const TRANSPOSE: bool,
    V: Lanes,
    R: Size,
    K: Size,
    C: Size,
    BR: Size,
    BC: Size,
>(
    start: Option<&Tile<V, R, C>>,
    a: &Tile<V, R, K>,
    b: &Tile<V, BR, BC>,
) -> Tile<V, R, C> {
    let (b_shape, b_strides) = match TRANSPOSE {
        true => ((BC::LEN, BR::LEN), [BR::VECTORS * WIDTH, 1]),
        false => ((BR::LEN, BC::LEN), [1, BR::VECTORS * WIDTH]),
    };
    assert!(b_shape == (K::LEN, C::LEN));
    let width = const { block_width(V::SUMS, R::VECTORS, C::LEN) };
    // A long product hides even the upper bounds of its loops, and so cannot check its indices:
    // the compiler would unroll to those bounds, and spill.
    let is_unrolled = R::VECTORS * K::LEN * C::LEN <= V::UNROLLED;
    let bound = |len: usize| if is_unrolled || len == 1 { len } else { hidden(len) };
    let (blocks, depth) = (bound(C::LEN / width), bound(K::LEN));
    let (a, b) = (a.vectors().as_ptr(), b.vectors().as_ptr().cast::<f64>());
    let mut result = MaybeUninit::<Tile<V, R, C>>::uninit();

    // SAFETY: the bounds are those of the tiles, and not 0. `width` divides the number of columns,
    // so the blocks cover the result.
    unsafe {
        std::hint::assert_unchecked(blocks > 0 && depth > 0);
        for block in 0..blocks {
            let first = block * width;
            let mut sums = [V::splat(-0.0); MAX_SUMS];
            if let Some(start) = start {
                for (offset, sum) in sums[..width * R::VECTORS].iter_mut().enumerate() {
                    *sum = *start.vectors().get_unchecked(first * R::VECTORS + offset);
                }
            }
            for k in 0..depth {
                for j in 0..width {
                    let factor = V::splat(*b.add(k * b_strides[0] + (first + j) * b_strides[1]));
                    for r in 0..R::VECTORS {
                        let (sum, left) =
                            (&mut sums[r + j * R::VECTORS], *a.add(r + k * R::VECTORS));
                        *sum = if SUBTRACT {
                            sum.sub_product(left, factor)
                        } else {
                            sum.add_product(left, factor)
                        };
                    }
                }
            }
            for (offset, sum) in sums[..width * R::VECTORS].iter().enumerate() {
                result.as_mut_ptr().cast::<V>().add(first * R::VECTORS + offset).write(*sum);
            }
        }
        result.assume_init()
    }
}
