//! Tests of the library's behaviour. Those that need a C compiler are in `tests/c`.

mod c_abi;
mod convergence;
mod estimator;
mod hard_inputs;
mod header;
mod offline;
mod oracle;
mod reference;
mod sensors;
mod support;
mod uwb;
