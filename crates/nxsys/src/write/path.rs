//! One relay's circuit as a path from the battery, through its contacts and coil, and back.

use relayroom_netlist::quoted;

use crate::logic::Network;
use crate::model::{Contact, Kind, Model};

/// The longest line, less its indentation in the file.
const WIDTH: usize = 132;
/// A network deeper than this is written between named wires, as brackets can nest only so far.
const DEPTH: usize = 28;

pub(super) fn lines(model: &Model, relay: &str, feed: &Network<Contact>) -> Vec<String> {
    let (plus, coil) = (
        "Plus(\"B\")",
        format!("Coil({}), Minus(\"B\")", quoted(relay)),
    );
    if feed.is_constant(false) {
        return vec![format!("// {relay} is never fed.")];
    }
    let mut writer = Writer {
        model,
        relay,
        lines: Vec::new(),
        wires: 0,
    };
    if feed.depth() > DEPTH {
        let end = writer.wire();
        writer.between(plus, feed, &end);
        writer.lines.push(format!("[{end}, {coil}],"));
    } else {
        writer.row(Some(plus), feed, Some(&coil), 0);
    }
    writer.lines
}

struct Writer<'a> {
    model: &'a Model,
    relay: &'a str,
    lines: Vec<String>,
    wires: usize,
}

fn members(network: &Network<Contact>) -> &[Network<Contact>] {
    match network {
        Network::Series(members) => members,
        one => std::slice::from_ref(one),
    }
}

impl Writer<'_> {
    fn flat(&self, network: &Network<Contact>) -> String {
        let all = |members: &[_], by| {
            members
                .iter()
                .map(|one| self.flat(one))
                .collect::<Vec<_>>()
                .join(by)
        };
        match network {
            Network::Series(members) => all(members, ", "),
            Network::Parallel(members) => format!("Parallel([[{}]])", all(members, "], [")),
            &Network::Contact((id, state), closed) => {
                let part = &self.model.parts[id];
                let (name, states, state) = (quoted(&part.name), part.states(), usize::from(state));
                match (&part.kind, closed) {
                    (Kind::Relay { .. }, true) => format!("Front({name})"),
                    (Kind::Relay { .. }, false) => format!("Back({name})"),
                    (_, true) => format!("At({name}, \"{}\")", states[state]),
                    (Kind::Switch(_) | Kind::Stop(_), false) => {
                        format!("At({name}, \"not {}\")", states[state])
                    }
                    (_, false) => format!("At({name}, \"{}\")", states[1 - state]),
                }
            }
        }
    }

    /// A list of items in series: on one line if it fits, and otherwise with a branch to a line.
    fn row(
        &mut self,
        first: Option<&str>,
        network: &Network<Contact>,
        last: Option<&str>,
        indent: usize,
    ) {
        let margin = " ".repeat(indent);
        let middle = members(network)
            .iter()
            .map(|member| (self.flat(member), Some(member)));
        let plain = |text: &str| (text.to_owned(), None);
        let items: Vec<_> = first
            .map(plain)
            .into_iter()
            .chain(middle)
            .chain(last.map(plain))
            .collect();
        let texts: Vec<_> = items.iter().map(|(text, _)| text.as_str()).collect();
        let line = format!("{margin}[{}],", texts.join(", "));
        if line.len() <= WIDTH {
            return self.lines.push(line);
        }
        self.lines.push(format!("{margin}["));
        let mut has_room = false;
        for (text, member) in items {
            match (self.lines.last_mut(), member) {
                (Some(line), _) if has_room && line.len() + text.len() + 2 <= WIDTH => {
                    *line += &format!(" {text},")
                }
                (_, Some(Network::Parallel(branches))) if indent + text.len() + 5 > WIDTH => {
                    self.lines.push(format!("{margin}    Parallel(["));
                    branches
                        .iter()
                        .for_each(|branch| self.row(None, branch, None, indent + 8));
                    self.lines.push(format!("{margin}    ]),"));
                    has_room = false;
                }
                _ => {
                    self.lines.push(format!("{margin}    {text},"));
                    has_room = true;
                }
            }
        }
        self.lines.push(format!("{margin}],"));
    }

    fn wire(&mut self) -> String {
        self.wires += 1;
        format!(
            "Wire({})",
            quoted(&format!("{} wire {}", self.relay, self.wires))
        )
    }

    fn between(&mut self, from: &str, network: &Network<Contact>, to: &str) {
        match network {
            _ if network.depth() <= 4 => self.row(Some(from), network, Some(to), 0),
            Network::Parallel(branches) => branches
                .iter()
                .for_each(|branch| self.between(from, branch, to)),
            _ => {
                let (members, mut from) = (members(network), from.to_owned());
                for (index, member) in members.iter().enumerate() {
                    let next = if index + 1 == members.len() {
                        to.to_owned()
                    } else {
                        self.wire()
                    };
                    self.between(&from, member, &next);
                    from = next;
                }
            }
        }
    }
}
