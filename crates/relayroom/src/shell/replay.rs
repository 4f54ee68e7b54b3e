//! Hands a run back to the user: as a command, or as a file of scenarios.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use relayroom_netlist::scenarios_file;
use relayroom_netlist::words::printable;

use super::text::shell_word;
use super::{Encoding, Output};

/// The `run` command for a circuit, with these options and their values.
pub fn command(file: &str, encoding: &Encoding, options: &[(&str, &str)]) -> String {
    let mut line = format!("relayroom run {}", shell_word(file));
    let encoding = encoding.name.as_deref().map(|name| ("encoding", name));
    for (option, value) in encoding.iter().chain(options) {
        // Standing apart, a value with a leading hyphen would be taken for an option.
        let gap = if value.starts_with('-') { '=' } else { ' ' };
        line += &format!(" --{option}{gap}{}", shell_word(value));
    }
    printable(&line).into_owned()
}

/// Completes `out`, the file at `path`, with scenarios that each break a rule of `circuit`.
pub fn save<'a>(
    mut out: Output,
    path: &Path,
    circuit: &Path,
    scenarios: impl IntoIterator<Item = (&'a str, &'a [String])>,
) -> io::Result<()> {
    let circuit = seen_from(path, circuit);
    let text = scenarios_file(
        "Each of these breaks a rule.",
        &circuit.to_string_lossy(),
        scenarios,
    );
    out.write_all(text.as_bytes())?;
    out.finish()
}

/// The way to `target` from the folder of the file `from`.
fn seen_from(from: &Path, target: &Path) -> PathBuf {
    // Only folders are resolved. A link to the circuit stays one, as its includes lie beside it.
    let folder = |file: &Path| {
        Path::new(".")
            .join(file.parent().unwrap_or(file))
            .canonicalize()
    };
    let (Ok(folder), Ok(home)) = (folder(from), folder(target)) else {
        return target.to_owned();
    };
    let target = home.join(target.file_name().unwrap_or_default());
    let pairs = folder.components().zip(target.components());
    let common = pairs.take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(common);
    let up = up.map(|_| std::path::Component::ParentDir);
    up.chain(target.components().skip(common)).collect()
}
