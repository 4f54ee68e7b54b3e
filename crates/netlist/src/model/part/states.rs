//! The states of the electrical parts' channels.

use crate::model::state::State;

/// A neutral armature, released. Also a cold thermal relay and an idle timer.
pub const DOWN: State = 0;
/// A neutral armature in mid-stroke.
pub const MOVING: State = 1;
/// A neutral armature, picked up.
pub const UP: State = 2;
/// A polar armature, after forward flux.
pub const NORMAL: State = 0;
/// A polar armature, after reverse flux. In mid-stroke it is [`MOVING`].
pub const REVERSE: State = 2;
/// A polar armature with three positions, unfed.
pub const CENTRE: State = 3;
/// A lamp.
pub const DARK: State = 0;
/// A lamp.
pub const LIT: State = 1;
/// A fuse.
pub const INTACT: State = 0;
/// A fuse.
pub const BLOWN: State = 1;
/// A button.
pub const RELEASED: State = 0;
/// A button.
pub const PRESSED: State = 1;
/// An alternator or charger.
pub const ON: State = 0;
/// An alternator or charger.
pub const OFF: State = 1;
