//! Names every public item, field and variant of the six libraries of the first release. Never change it.
//!
//! Structs are taken apart without `..` and enums matched without `_`, so nothing can be added to them either.

#![allow(unused, reason = "it only has to compile")]

mod adapter;
mod formats;
mod queue;
mod science;
mod store;
mod worker;
