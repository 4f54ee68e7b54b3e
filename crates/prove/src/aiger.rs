//! Writes a system in the binary AIGER format of 2007, which every model checker reads.
//!
//! That format has no constraints, and its latches start at 0. So a latch that starts at 1 is kept
//! inverted, and one more latch remembers that a constraint has failed, after which nothing is bad.

use crate::aig::{Aig, Lit, Node};
use crate::system::System;

struct Writer<'a> {
    aig: &'a Aig,
    /// By node: its literal in the file.
    numbers: Vec<Option<u32>>,
    count: u32,
    gates: Vec<u8>,
}

impl Writer<'_> {
    fn fresh(&mut self) -> u32 {
        self.count += 1;
        2 * self.count
    }

    fn number(&mut self, lit: Lit) -> u32 {
        let own = match (self.numbers[lit.node()], self.aig.nodes[lit.node()]) {
            (Some(known), _) => known,
            (_, Node::Alias(value)) => self.number(value),
            (_, Node::And(a, b)) => {
                let [a, b] = [a, b].map(|it| self.number(it));
                let own = self.fresh();
                for mut step in [own - a.max(b), a.abs_diff(b)] {
                    while step >= 0x80 {
                        self.gates.push(step as u8 | 0x80);
                        step >>= 7;
                    }
                    self.gates.push(step as u8);
                }
                own
            }
            _ => 0,
        };
        self.numbers[lit.node()] = Some(own);
        own ^ u32::from(lit.is_negated())
    }
}

/// A name or a comment, on one line.
fn line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Each of the system's goals is an output, with its name. `owner` names a behaviour.
pub(crate) fn write(
    mut system: System,
    names: &[&str],
    owner: impl Fn(usize) -> String,
    comments: &[String],
) -> Vec<u8> {
    let aig = &mut system.aig;
    let (has_failed, holds) = (
        aig.latch(false),
        aig.all(system.constraints.iter().map(|it| it.0)),
    );
    let fails = aig.or(has_failed, !holds);
    aig.set_next(has_failed, fails);
    let outputs: Vec<_> = system.bads.iter().map(|&it| aig.and(it, !fails)).collect();
    system.latches.push((has_failed, None));

    let aig = &system.aig;
    let mut writer = Writer {
        aig,
        numbers: vec![None; aig.nodes.len()],
        count: 0,
        gates: Vec::new(),
    };
    let inputs = (0..aig.nodes.len()).filter(|&it| matches!(aig.nodes[it], Node::Input));
    inputs.for_each(|it| writer.numbers[it] = Some(writer.fresh()));
    let (inputs, latches) = (writer.count, || system.latches.iter().map(|it| it.0));
    latches().for_each(|it| {
        writer.numbers[it.node()] = Some(writer.fresh() ^ u32::from(aig.starts(it)))
    });
    let stored = writer.count;
    let next = latches().map(|it| aig.next(it).is(!aig.starts(it)));
    let lines: String = next
        .chain(outputs)
        .map(|it| format!("{}\n", writer.number(it)))
        .collect();
    let (all, latches, gates) = (writer.count, stored - inputs, writer.count - stored);
    let mut file = format!(
        "aig {all} {inputs} {latches} {} {gates}\n{lines}",
        names.len()
    )
    .into_bytes();
    file.extend(writer.gates);

    // A checker may refuse two symbols of one name.
    let mut text = "i0 tick\ni1 pause\n".to_string();
    for (index, &(_, its)) in system.latches.iter().enumerate() {
        text += &format!(
            "l{index} {} #{index}\n",
            line(&its.map_or("rules".into(), &owner))
        );
    }
    for (index, name) in names.iter().enumerate() {
        text += &format!("o{index} rule {index}: {}\n", line(name));
    }
    text += "c\n";
    comments
        .iter()
        .for_each(|it| text += &format!("{}\n", line(it)));
    file.extend(text.bytes());
    file
}
