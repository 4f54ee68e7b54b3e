//! What can stop a run.

use crate::network::Branch;

/// Why a network could not be run further. The solver repeats it from then on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A source without resistance is in a loop without resistance.
    #[error("a source without internal resistance is short-circuited")]
    ShortedSource {
        /// The source.
        branch: Branch,
    },
    /// The equations have no finite solution.
    #[error("the currents have no finite solution")]
    Unsolvable {
        /// A branch in the part of the network concerned.
        branch: Branch,
    },
    /// The currents kept changing for more steps than one call may take.
    #[error("the currents kept changing for more steps than the limit allows")]
    TooLong,
}
