//! Saves hazards as a file of scenarios.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use relayroom_netlist::{Circuit, quoted};
use relayroom_verify::Hazard;

use super::{rule_name, step_texts};
use crate::shell::Output;

/// The name by which a file at `from` reaches `to`.
fn relative(from: &Path, to: &Path) -> io::Result<PathBuf> {
    let folder = |file: &Path| {
        Path::new(".")
            .join(file.parent().unwrap_or(file))
            .canonicalize()
    };
    let (from, folder) = (folder(from)?, folder(to)?);
    let pairs = from.components().zip(folder.components());
    let shared = pairs.take_while(|(a, b)| a == b).count();
    let up: PathBuf = from.components().skip(shared).map(|_| "..").collect();
    let down: PathBuf = folder.components().skip(shared).collect();
    Ok(up.join(down).join(to.file_name().unwrap_or_default()))
}

pub fn write(
    mut out: Output,
    (path, input): (&Path, &Path),
    circuit: &Circuit,
    hazards: &[Hazard],
) -> io::Result<()> {
    let input = quoted(&relative(path, input)?.to_string_lossy());
    writeln!(
        out,
        "// Each scenario breaks the rule after which it is named."
    )?;
    writeln!(
        out,
        "Scenarios(\n    format: 1,\n    circuit: {input},\n    scenarios: {{"
    )?;
    for hazard in hazards {
        writeln!(out, "        {}: [", rule_name(circuit, hazard.rule))?;
        for step in step_texts(circuit, &hazard.steps) {
            writeln!(out, "            {step},")?;
        }
        writeln!(out, "        ],")?;
    }
    writeln!(out, "    }},\n)")?;
    out.finish()
}
