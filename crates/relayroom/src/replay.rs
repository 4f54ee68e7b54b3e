//! Hands a run back to the user: as a command, or as a file of scenarios.

use relayroom_netlist::scenarios_file;

use crate::text::{printable, shell_word};

/// How the command is told to read a circuit.
#[derive(Clone, Debug)]
pub struct Origin {
    pub file: String,
    pub encoding: Option<String>,
}

impl Origin {
    /// A command for the circuit, such as `run`, with these options and their values.
    pub fn command(&self, name: &str, options: &[(&str, &str)]) -> String {
        let mut line = format!("relayroom {name} {}", shell_word(&self.file));
        let encoding = self.encoding.as_deref().map(|name| ("encoding", name));
        for (option, value) in encoding.iter().chain(options) {
            // Standing apart, a value with a leading hyphen would be taken for an option.
            let gap = if value.starts_with('-') { '=' } else { ' ' };
            line += &format!(" --{option}{gap}{}", shell_word(value));
        }
        printable(&line).into_owned()
    }
}

/// A file of scenarios that each break a rule of the circuit in the file `circuit`.
pub fn scenarios<'a>(
    circuit: &str,
    scenarios: impl IntoIterator<Item = (&'a str, &'a [String])>,
) -> String {
    scenarios_file("Each of these breaks a rule.", circuit, scenarios)
}
