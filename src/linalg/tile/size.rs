//! The dimensions of tiles, which also say where a tile keeps its elements.

use super::pool::{Lease, Lender};
use crate::linalg::simd::{Lanes, WIDTH};
use std::mem::MaybeUninit;

/// The largest fixed size.
pub(crate) const MAX_FIXED: usize = 16;

/// A number of rows or columns, fixed at compile time or not.
pub(crate) trait Size: Copy {
    const IS_FIXED: bool;
    /// The length if it is fixed. Otherwise a number beyond every threshold for small sizes.
    const BOUND: usize;
    const VECTORS: usize = Self::BOUND.div_ceil(WIDTH);
    /// The room for a tile with this many columns, each of which is a `T`.
    type Columns<V: Lanes, T: Copy>: Store<V>;
    /// The room for a tile with this many rows.
    type Store<V: Lanes, C: Size>: Store<V>;

    fn len(self) -> usize;
    fn columns<V: Lanes, T: Copy>(self) -> Self::Columns<V, T>;
    fn store<V: Lanes, C: Size>(self, cols: C) -> Self::Store<V, C>;

    /// Room that is there already, if a store of this size can refer to any.
    #[inline(always)]
    fn store_at<V: Lanes, C: Size>(_first: *mut f64) -> Option<Self::Store<V, C>> {
        None
    }

    #[inline(always)]
    fn vectors(self) -> usize {
        self.len().div_ceil(WIDTH)
    }
}

/// Room for vectors, which starts out uninitialized.
pub(crate) trait Store<V> {
    fn first(&self) -> *const V;
    fn first_mut(&mut self) -> *mut V;
}

/// Small tiles live in registers, or on the stack.
#[derive(Clone, Copy)]
pub(crate) struct Fixed<const LEN: usize, const VECTORS: usize>;
pub(crate) type One = Fixed<1, 1>;

impl<const LEN: usize, const VECTORS: usize> Size for Fixed<LEN, VECTORS> {
    const IS_FIXED: bool = true;
    const BOUND: usize = LEN;
    type Columns<V: Lanes, T: Copy> = MaybeUninit<[T; LEN]>;
    type Store<V: Lanes, C: Size> = C::Columns<V, [V; VECTORS]>;

    #[inline(always)]
    fn len(self) -> usize {
        LEN
    }

    #[inline(always)]
    fn columns<V: Lanes, T: Copy>(self) -> Self::Columns<V, T> {
        MaybeUninit::uninit()
    }

    #[inline(always)]
    fn store<V: Lanes, C: Size>(self, cols: C) -> Self::Store<V, C> {
        const { assert!(VECTORS == LEN.div_ceil(WIDTH)) };
        cols.columns()
    }
}

impl<V, T> Store<V> for MaybeUninit<T> {
    #[inline(always)]
    fn first(&self) -> *const V {
        self.as_ptr().cast()
    }

    #[inline(always)]
    fn first_mut(&mut self) -> *mut V {
        self.as_mut_ptr().cast()
    }
}

/// Larger tiles lease their room from a pool, and have the length of `E`.
#[derive(Clone, Copy)]
pub(crate) struct Pooled<'pool, E: Length> {
    length: E,
    lender: Lender<'pool>,
}

impl<'pool, E: Length> Size for Pooled<'pool, E> {
    const IS_FIXED: bool = E::IS_FIXED;
    const BOUND: usize = E::BOUND;
    type Columns<V: Lanes, T: Copy> = Lease<'pool>;
    type Store<V: Lanes, C: Size> = Lease<'pool>;

    #[inline(always)]
    fn len(self) -> usize {
        self.length.len()
    }

    #[inline(always)]
    fn columns<V: Lanes, T: Copy>(self) -> Lease<'pool> {
        self.lender.lease(size_of::<T>() / size_of::<V>() * self.len())
    }

    #[inline(always)]
    fn store<V: Lanes, C: Size>(self, cols: C) -> Lease<'pool> {
        self.lender.lease(self.vectors() * cols.len())
    }

    #[inline(always)]
    fn store_at<V: Lanes, C: Size>(first: *mut f64) -> Option<Lease<'pool>> {
        Some(Lease::borrowed(first))
    }
}

/// The members are as those of [`Size`].
pub(crate) trait Length: Copy {
    const IS_FIXED: bool;
    const BOUND: usize;

    fn new(len: usize) -> Self;
    fn len(self) -> usize;
}

/// A fixed length, for tiles in a pool.
#[derive(Clone, Copy)]
pub(crate) struct Medium<const LEN: usize>;

impl<const LEN: usize> Length for Medium<LEN> {
    const IS_FIXED: bool = true;
    const BOUND: usize = LEN;

    #[inline(always)]
    fn new(_: usize) -> Self {
        Self
    }

    #[inline(always)]
    fn len(self) -> usize {
        LEN
    }
}

/// A length that is known only at run time.
#[derive(Clone, Copy)]
pub(crate) struct Any(usize);

impl Length for Any {
    const IS_FIXED: bool = false;
    const BOUND: usize = 1 << 8;

    #[inline(always)]
    fn new(len: usize) -> Self {
        assert!(len > 0);
        Self(len)
    }

    #[inline(always)]
    fn len(self) -> usize {
        self.0
    }
}

/// What a function is compiled for: [`Fixed`], [`Medium`] or [`Any`].
pub(crate) trait Extent {
    type Size<'pool>: Size;
    /// The largest length, if there is one.
    const MOST: Option<usize>;

    /// The size of the tiles for matrices of this length, which a fixed size pads with zeros.
    fn size(len: usize, lender: Lender<'_>) -> Self::Size<'_>;
}

impl<const LEN: usize, const VECTORS: usize> Extent for Fixed<LEN, VECTORS> {
    type Size<'pool> = Self;
    const MOST: Option<usize> = Some(LEN);

    #[inline(always)]
    fn size(_: usize, _: Lender) -> Self {
        Self
    }
}

impl<E: Length> Extent for E {
    type Size<'pool> = Pooled<'pool, E>;
    const MOST: Option<usize> = if E::IS_FIXED { Some(E::BOUND) } else { None };

    #[inline(always)]
    fn size(len: usize, lender: Lender<'_>) -> Pooled<'_, E> {
        Pooled { length: E::new(len), lender }
    }
}
