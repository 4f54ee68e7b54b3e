//! From bytes to a tree of values that know their places.

pub(crate) mod decode;
pub(crate) mod parse;
mod plain;
pub(crate) mod slips;

pub(crate) mod tree;
