//! The most that the reader accepts. Each is far above real use, and low enough that a runaway
//! file is refused in a second or so and within a gigabyte.

/// Bytes in a plant's files together, counting a file each time that it is included.
pub const BYTES: usize = 16 << 20;
/// Files read.
pub const FILES: usize = 1000;
/// Characters in a name.
pub const NAME: usize = 100;
/// Lists within lists, macro calls within macro calls, and includes within includes.
pub const NESTING: usize = 100;
/// Atoms and lists, as written and again as macros expand them.
pub const FORMS: usize = 2_000_000;
/// Contacts, once each label has been written out wherever it is used.
pub const CONTACTS: usize = 250_000;
/// Definitions of relays.
pub const RELAYS: usize = 30_000;
/// Items of the layout.
pub const LAYOUT: usize = 20_000;
/// A timer's delay.
pub const SECONDS: f64 = 86_400.0;
