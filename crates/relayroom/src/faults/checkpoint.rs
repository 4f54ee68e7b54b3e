//! The file in which a study keeps its work, so that it can resume.
//!
//! Each line is a checksum and a JSON value: first the study, and then one record for each fault
//! that is done. Lines are only ever added, so whatever stops the process can tear the last at most.

use std::fmt;
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::sync::Mutex;

use relayroom_netlist::Error;
use relayroom_study::faults::{Journal, Record, checksum};
use serde::{Deserialize, Serialize};

/// The longest line that is read.
const LINE_BYTES: u64 = 1 << 20;

#[derive(PartialEq, Serialize, Deserialize)]
struct Heading {
    relayroom_checkpoint: u32,
    study: String,
    shard: (usize, usize),
}

/// A file in which a [`Study`](super::Study) keeps its work, so that it can resume.
pub struct Checkpoint {
    name: String,
    /// With the checksum of its heading, from which that of each record starts.
    file: Mutex<(File, u64)>,
    on_resume: Box<dyn Fn(usize) + Send + Sync>,
}

impl Checkpoint {
    /// Opens the file, or makes it, and locks it against other studies.
    pub fn open(path: impl AsRef<Path>) -> crate::Result<Checkpoint> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let refuse = |cause: &dyn fmt::Display| {
            Error::new(format!("cannot use {name} as a checkpoint: {cause}"))
        };
        if path.metadata().is_ok_and(|it| !it.is_file()) {
            return Err(crate::Error::of(refuse(&"it is not an ordinary file")));
        }
        let file = OpenOptions::new()
            .read(true)
            .append(true)
            .create(true)
            .open(path);
        let file = file.map_err(|error| crate::Error::of(refuse(&error)))?;
        // Some shared file systems have no locks, and the checksums must do there.
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            let error = refuse(&"another study is using it").with_remedy("give each shard its own");
            return Err(crate::Error::of(error));
        }
        Ok(Checkpoint {
            name,
            file: Mutex::new((file, 0)),
            on_resume: Box::new(|_| {}),
        })
    }

    setters! { it:
        /// Is told how many faults are done, if the study has been begun before.
        on_resume(tell: impl Fn(usize) + Send + Sync + 'static) => it.on_resume = Box::new(tell);
    }

    fn failure(&self, error: io::Error) -> Error {
        Error::new(format!("cannot use {} as a checkpoint: {error}", self.name))
    }

    fn refusal(&self, line: usize, cause: &str) -> Error {
        Error::new(format!("{}:{line}: {cause}", self.name))
            .with_remedy("name another file, or remove this one to start afresh")
    }
}

fn line_of(value: &impl Serialize, seed: u64) -> io::Result<(String, u64)> {
    let json = serde_json::to_string(value)?;
    let sum = checksum(json.as_bytes()) ^ seed;
    Ok((format!("{sum:016x} {json}\n"), sum))
}

/// The value of a line, if its checksum is right.
fn value_of<'a, T: Deserialize<'a>>(line: &'a [u8], seed: u64) -> Option<T> {
    let (sum, json) = str::from_utf8(line)
        .ok()?
        .trim()
        .trim_start_matches('\u{feff}')
        .split_once(' ')?;
    let is_whole = u64::from_str_radix(sum, 16) == Ok(checksum(json.as_bytes()) ^ seed);
    is_whole.then(|| serde_json::from_str(json).ok())?
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Checkpoint").field(&self.name).finish()
    }
}

/// A checkpoint in use by one shard.
pub(super) struct Kept(pub Checkpoint, pub (usize, usize));

impl Journal for Kept {
    fn open(&self, digest: &str) -> Result<Vec<Record>, Error> {
        let Self(checkpoint, shard) = self;
        let (file, seed) = &mut *checkpoint.file.lock().unwrap_or_else(|it| it.into_inner());
        let heading = Heading {
            relayroom_checkpoint: 1,
            study: digest.to_owned(),
            shard: *shard,
        };
        let first;
        (first, *seed) = line_of(&heading, 0).map_err(|it| checkpoint.failure(it))?;

        let (mut reader, mut line) = (BufReader::new(&*file), Vec::new());
        let (mut records, mut length) = (Vec::new(), 0);
        for number in 1.. {
            line.clear();
            let read = (&mut reader).take(LINE_BYTES).read_until(b'\n', &mut line);
            let read = read.map_err(|it| checkpoint.failure(it))? as u64;
            let is_torn = !line.ends_with(b"\n") && read < LINE_BYTES;
            if is_torn && (number > 1 || first.as_bytes().starts_with(&line)) {
                break;
            }
            if number > 1 {
                let record = value_of(&line, *seed);
                records.push(
                    record
                        .ok_or_else(|| checkpoint.refusal(number, "the checkpoint is damaged"))?,
                );
            } else if let Some(cause) = match value_of::<Heading>(&line, 0) {
                None => Some("this is not a checkpoint, or is a damaged one"),
                Some(found) if found == heading => None,
                Some(found) if found.study == heading.study => {
                    Some("this checkpoint is of another shard")
                }
                Some(_) => Some(
                    "this checkpoint is of another study; it needs the same circuit, options and \
                     version of relayroom",
                ),
            } {
                return Err(checkpoint.refusal(number, cause));
            }
            length += read;
        }
        file.set_len(length).map_err(|it| checkpoint.failure(it))?;
        match length {
            0 => file
                .write_all(first.as_bytes())
                .map_err(|it| checkpoint.failure(it))?,
            _ => (checkpoint.on_resume)(records.len()),
        }
        Ok(records)
    }

    fn add(&self, record: &Record) -> Result<(), Error> {
        let checkpoint = &self.0;
        let (file, seed) = &mut *checkpoint.file.lock().unwrap_or_else(|it| it.into_inner());
        let written = line_of(record, *seed).and_then(|(line, _)| file.write_all(line.as_bytes()));
        written.map_err(|it| checkpoint.failure(it))
    }
}
