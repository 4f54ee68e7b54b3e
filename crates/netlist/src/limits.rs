//! The most that the loader accepts. Each is far above real use, and low enough that a runaway
//! file is refused in a second or so and within a gigabyte.

/// Bytes in one file, and in a circuit's files together.
pub const BYTES: usize = 64 << 20;
/// Files that make up one circuit.
pub const FILES: usize = 1000;
/// Numbers, names and brackets written in a circuit's files.
pub const VALUES: usize = 6_000_000;
/// Brackets within brackets, includes within includes, and operators within an expression.
pub const NESTING: usize = 64;
/// Instances, `For`, `If`, `Do` and `Parallel` within each other.
pub const DEPTH: usize = 100;
/// Parts after expansion.
pub const PARTS: usize = 200_000;
/// The size of everything after expansion, in units of about 64 bytes. A relay with a path of
/// four items takes about 40.
pub const EXPANSION: usize = 8_000_000;
/// The items of a list, or bytes of a text, that an expression makes.
pub const LENGTH: usize = 100_000;
