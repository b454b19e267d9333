//! Tests of the library's behaviour, through the Rust API. Those through the C ABI are in `tests/c`.

mod header;
