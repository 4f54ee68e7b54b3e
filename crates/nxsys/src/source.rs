//! The files of a plant, and places in them.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use relayroom_netlist::{Encoding, Error, Location, decode, normalized};

use crate::limits;

/// Where a form starts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub file: u32,
    pub offset: u32,
    pub line: u32,
}

/// Bad input whose place has yet to be spelt out.
#[derive(Debug)]
pub(crate) struct Mistake {
    place: Option<Place>,
    error: Error,
}

pub(crate) type Result<T> = std::result::Result<T, Mistake>;

impl Place {
    pub fn mistake(self, cause: impl Into<String>, remedy: impl Into<String>) -> Mistake {
        Mistake {
            place: Some(self),
            error: Error::new(cause).with_remedy(remedy),
        }
    }
}

impl Mistake {
    /// Adds to the cause, where the place alone would not lead the reader to it.
    pub fn within(self, context: &str) -> Mistake {
        let cause = format!("{} ({context})", self.error.message());
        let error = Error::new(cause).with_remedy(self.error.remedy().unwrap_or_default());
        Mistake { error, ..self }
    }
}

pub(crate) struct Source {
    pub path: PathBuf,
    pub text: Rc<str>,
}

/// Every file that has been read.
#[derive(Default)]
pub(crate) struct Sources {
    pub files: Vec<Source>,
    pub encoding: Option<Encoding>,
    bytes: usize,
}

impl Sources {
    /// Reads a file, which an include at `from` may have asked for, and gives its index.
    pub fn open(&mut self, path: &Path, from: Option<Place>) -> Result<u32> {
        let name = path.display().to_string();
        let mistake = |cause: String, remedy: &str| Mistake {
            place: from,
            error: Error::new(cause).with_remedy(remedy),
        };
        if self.files.len() >= limits::FILES {
            let cause = format!("more than {} files are included", limits::FILES);
            return Err(mistake(cause, "include each file once"));
        }
        // Opening a pipe would wait for ever.
        if from.is_some() && fs::metadata(path).is_ok_and(|about| !about.is_file()) {
            return Err(mistake(
                format!("{name:?} is not a file"),
                "name a .trk file",
            ));
        }
        let (mut bytes, room) = (Vec::new(), limits::BYTES - self.bytes);
        File::open(path)
            .and_then(|file| file.take(room as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| {
                let remedy = match from {
                    Some(_) => "the name is taken from the folder of the file that includes it",
                    None => "name the .trk file that holds the ROUTE form",
                };
                mistake(format!("cannot read {name:?}: {error}"), remedy)
            })?;
        if bytes.len() > room {
            let cause = format!("{name} takes the plant past {} MB", limits::BYTES >> 20);
            return Err(mistake(
                cause,
                "name a .trk file, and include each file once",
            ));
        }
        self.bytes += bytes.len();
        let text = self.text(&name, bytes);
        let text = text.map_err(|error| Mistake { place: None, error })?;
        self.files.push(Source {
            path: path.into(),
            text: text.into(),
        });
        Ok(self.files.len() as u32 - 1)
    }

    /// Bytes that are not UTF-8 become U+FFFD, which the reader refuses only in a name.
    fn text(&self, name: &str, bytes: Vec<u8>) -> std::result::Result<String, Error> {
        if bytes.contains(&0) || self.encoding.is_some() || str::from_utf8(&bytes).is_ok() {
            return decode(name, bytes, self.encoding);
        }
        Ok(normalized(&String::from_utf8_lossy(&bytes)).into_owned())
    }

    /// The file that an include names. Plants come from systems on which case does not matter, and
    /// on one of which folders are parted by backslashes.
    pub fn resolve(&self, from: Place, name: &str) -> PathBuf {
        let including = &self.files[from.file as usize].path;
        let mut path = including.parent().unwrap_or(Path::new("")).to_path_buf();
        for part in Path::new(&name.replace('\\', "/")).components() {
            let twin = match part {
                Component::Normal(wanted) if !path.join(wanted).exists() => {
                    let entries = fs::read_dir(path.join(".")).into_iter().flatten().flatten();
                    let names = entries.map(|entry| entry.file_name());
                    names.filter(|name| name.eq_ignore_ascii_case(wanted)).min()
                }
                _ => None,
            };
            path.push(twin.as_deref().unwrap_or(part.as_os_str()));
        }
        path
    }

    /// A file's name without its folder, so that a netlist does not depend on where it was made.
    pub fn name(&self, file: u32) -> String {
        let name = self.files[file as usize].path.file_name();
        let name = name.unwrap_or_default().to_string_lossy();
        name.replace(char::is_control, " ")
    }

    /// `file:line`.
    pub fn cite(&self, place: Place) -> String {
        format!("{}:{}", self.name(place.file), place.line)
    }

    pub fn locate(&self, mistake: Mistake) -> Error {
        let Some(place) = mistake.place else {
            return mistake.error;
        };
        let Source { path, text } = &self.files[place.file as usize];
        let location = Location::new(&path.display().to_string(), text, place.offset as usize);
        mistake.error.with_location(location)
    }
}
