//! The few graph algorithms that the other crates share. Vertices and edges are small integers.
//!
//! [`Sets`] says what is connected, [`Lists`] holds the edges at each vertex, and [`biconnected`]
//! says which edges share a loop.
//!
//! ```
//! let mut sets = relayroom_graph::Sets::new(3);
//! sets.join(2, 1);
//! assert_eq!([0, 1, 2].map(|item| sets.find(item)), [0, 1, 1]);
//! ```

mod biconnected;
mod lists;
mod sets;

pub use biconnected::biconnected;
pub use lists::Lists;
pub use sets::Sets;
