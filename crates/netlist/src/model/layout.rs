//! The track layout: pieces of line between joints, and the signals that stand beside them.

use std::collections::BTreeMap;

use crate::model::keys::{ChannelKey, PartKey};
use crate::model::source::Position;
use crate::model::state::Condition;

/// The track. Its joints and pieces are named by their indices.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Layout {
    /// By name.
    pub joints: Vec<Joint>,
    /// By their joints.
    pub pieces: Vec<Piece>,
    /// By the piece that they lead into.
    pub posts: Vec<Post>,
    /// Each treadle that trains press, after the index of its joint.
    pub treadles: Vec<(usize, PartKey)>,
    /// For each train, its `from` and then its `stands`.
    pub starts: BTreeMap<PartKey, Vec<Start>>,
}

/// A place where a piece of track ends.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Joint {
    /// Its name.
    pub name: String,
    /// The one or two pieces that meet here.
    pub ends: Vec<PieceEnd>,
    /// It is a dead end. Any other joint with one piece is an open end.
    pub buffer: bool,
    /// Where to draw it, in track spacings: x to the right and y down.
    pub drawn_at: Option<(f64, f64)>,
}

/// One end of a piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PieceEnd {
    /// An index into [`Layout::pieces`].
    pub piece: usize,
    /// An index into its [`Piece::joints`].
    pub end: usize,
}

/// Plain line, or a set of points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Piece {
    /// From and to; or toe, normal and reverse.
    pub joints: Vec<usize>,
    /// Its length, by either leg.
    pub metres: f64,
    /// The section that a train on it occupies.
    pub section: Option<PartKey>,
    /// How points lie: state 0 is normal, state 1 is reverse, and in any other they are open.
    pub blades: Option<ChannelKey>,
    /// Where it is written.
    pub position: Position,
}

/// A signal beside the track.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Post {
    /// The signal.
    pub signal: PartKey,
    /// When it stops a train.
    pub stop: Condition,
    /// It speaks to trains that are about to enter a piece by this end.
    pub into: PieceEnd,
}

/// A way to put a train on the track.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// It runs in by this open end.
    From(PieceEnd),
    /// It stands on a piece with its head at one end and its body towards another.
    At {
        /// The end at its head.
        head: PieceEnd,
        /// The other, as an index into the same piece's joints.
        behind: usize,
    },
}

impl Layout {
    /// The end of the next piece, unless the track stops here.
    pub fn beyond(&self, end: PieceEnd) -> Option<PieceEnd> {
        self.joint_at(end)
            .ends
            .iter()
            .copied()
            .find(|&other| other != end)
    }

    /// The joint at an end.
    pub fn joint_at(&self, end: PieceEnd) -> &Joint {
        &self.joints[self.pieces[end.piece].joints[end.end]]
    }

    /// The signals for a train that is about to enter a piece by `end`.
    pub fn posts_into(&self, end: PieceEnd) -> impl Iterator<Item = &Post> {
        let first = self.posts.partition_point(|post| post.into < end);
        self.posts[first..]
            .iter()
            .take_while(move |post| post.into == end)
    }
}
