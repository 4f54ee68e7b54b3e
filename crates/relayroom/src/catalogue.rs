//! The built-in relay types.
//!
//! ```
//! let found: Vec<_> = relayroom::catalogue::search(["qta", "immune"]).collect();
//! assert_eq!(found[0].name(), "QTA2");
//! ```

use relayroom_netlist::{RelayType, catalogue, normalized};

/// What `type:` can name.
#[derive(Clone, Copy, Debug)]
pub struct Type(&'static RelayType);

/// The types whose name, kind, note, source or values hold all of these words, in any case.
pub fn search(words: impl IntoIterator<Item = impl AsRef<str>>) -> impl Iterator<Item = Type> {
    let words: Vec<_> = words
        .into_iter()
        .map(|it| normalized(it.as_ref()).to_lowercase())
        .collect();
    catalogue().map(Type).filter(move |it| {
        let text = [
            it.name(),
            it.kind(),
            it.note(),
            it.source(),
            it.given(),
            it.assumed(),
        ];
        let text = text.join("\n").to_lowercase();
        words.iter().all(|word| text.contains(word))
    })
}

impl Type {
    /// Its name.
    pub fn name(&self) -> &'static str {
        &self.0.name
    }

    /// The keyword that it is declared with.
    pub fn kind(&self) -> &'static str {
        self.0.style.keyword()
    }

    /// What it is for, and anything else that a user should know. It may be empty.
    pub fn note(&self) -> &'static str {
        &self.0.note
    }

    /// Where its given values come from, with the grade of that source.
    pub fn source(&self) -> &'static str {
        &self.0.source
    }

    /// The values that the source gives, as they are written in a file.
    pub fn given(&self) -> &'static str {
        &self.0.texts[0]
    }

    /// The values that are assumed, likewise.
    pub fn assumed(&self) -> &'static str {
        &self.0.texts[1]
    }
}
