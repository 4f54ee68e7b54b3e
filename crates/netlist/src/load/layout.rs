//! Joins the items of `track:` into a layout, and checks it.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::model::circuit::Netlist;
use crate::model::error::{Error, Result};
use crate::model::keys::{ChannelKey, PartKey};
use crate::model::railway::{Joint, Layout, Piece, PieceEnd, Post, Start};

use crate::model::part::fields::{part_in, positive_if_given};
use crate::model::railway::Train;
use crate::model::source::Located;
use crate::model::state::{Condition, StateSet};

/// One item of `track:` as it is written.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Entry {
    Plain {
        section: Option<PartKey>,
        from: String,
        to: String,
        metres: Option<f64>,
    },
    Points {
        points: PartKey,
        section: Option<PartKey>,
        toe: String,
        normal: String,
        reverse: String,
        metres: Option<f64>,
    },
    Post {
        signal: PartKey,
        at: String,
        toward: String,
        stop: Option<Vec<String>>,
    },
    Buffer {
        at: String,
    },
    Joint {
        name: String,
        x: f64,
        y: f64,
    },
}

impl Entry {
    fn joints(&self) -> Vec<&str> {
        match self {
            Entry::Plain { from, to, .. } => vec![from, to],
            Entry::Points {
                toe,
                normal,
                reverse,
                ..
            } => vec![toe, normal, reverse],
            _ => Vec::new(),
        }
    }
}

impl Layout {
    pub(super) fn new(mut entries: Vec<Located<Entry>>, netlist: &Netlist) -> Result<Layout> {
        entries.sort_by(|a, b| a.value.joints().cmp(&b.value.joints()));
        let mut names: Vec<_> = entries
            .iter()
            .flat_map(|entry| entry.value.joints())
            .collect();
        names.sort_unstable();
        names.dedup();
        let joint = |name: &str| Joint {
            name: name.to_owned(),
            ends: Vec::new(),
            buffer: false,
            drawn_at: None,
        };
        let mut layout = Layout {
            joints: names.into_iter().map(joint).collect(),
            ..Layout::default()
        };

        let (fittings, pieces): (Vec<_>, Vec<_>) = entries
            .iter()
            .partition(|entry| entry.value.joints().is_empty());
        for entry in pieces {
            layout
                .lay(entry, netlist)
                .map_err(|error| error.at(entry.position))?;
        }
        layout.share_lengths(netlist)?;
        for entry in fittings {
            layout
                .fit(&entry.value, netlist)
                .map_err(|error| error.at(entry.position))?;
        }
        layout.posts.sort_by_key(|post| (post.into, post.signal));
        for (key, part) in &netlist.parts {
            let nature = part.kind.nature();
            if let Some(train) = nature.train {
                let starts = layout
                    .starts_of(train)
                    .map_err(|error| error.at(part.position))?;
                layout.starts.insert(key, starts);
            }
            if let Some(at) = nature.joint {
                let joint = layout
                    .inner_joint(at)
                    .map_err(|error| error.at(part.position))?;
                layout.treadles.push((joint, key));
            }
        }
        Ok(layout)
    }

    fn joint(&self, name: &str) -> Result<usize> {
        let found = self
            .joints
            .binary_search_by(|joint| joint.name.as_str().cmp(name));
        found.map_err(|_| {
            Error::new(format!("the track has no joint {name:?}"))
                .with_remedy("name a joint at which a `Plain` or `Points` of `track` ends")
        })
    }

    fn inner_joint(&self, name: &str) -> Result<usize> {
        let joint = self.joint(name)?;
        if self.joints[joint].ends.len() < 2 {
            return Err(Error::new(format!("the track ends at the joint {name:?}"))
                .with_remedy("put the treadle at a joint between two pieces"));
        }
        Ok(joint)
    }

    /// The piece that runs from one joint to another: its end at the first, and at the second.
    fn between(&self, from: &str, to: &str) -> Result<(PieceEnd, usize)> {
        let (start, goal) = (self.joint(from)?, self.joint(to)?);
        let mut found = self.joints[start].ends.iter().filter_map(|&near| {
            let far = self.pieces[near.piece]
                .joints
                .iter()
                .position(|&joint| joint == goal)?;
            ((near.end == 0) != (far == 0)).then_some((near, far))
        });
        match (found.next(), found.next()) {
            (Some(only), None) => Ok(only),
            (None, _) => Err(
                Error::new(format!("no piece of track runs from {from:?} to {to:?}"))
                    .with_remedy("name the two ends of one piece"),
            ),
            _ => Err(
                Error::new(format!("two pieces of track run from {from:?} to {to:?}"))
                    .with_remedy("split one of them at a further joint"),
            ),
        }
    }

    fn lay(&mut self, entry: &Located<Entry>, netlist: &Netlist) -> Result<()> {
        let (section, metres, blades) = match entry.value {
            Entry::Plain {
                section, metres, ..
            } => (section, metres, None),
            Entry::Points {
                section,
                metres,
                points,
                ..
            } => (section, metres, Some(blades(points, netlist)?)),
            _ => return Ok(()),
        };
        positive_if_given("metres", metres)?;
        match section.map(|section| &netlist.parts[section]) {
            Some(part) if part.kind.nature().rail_metres.is_none() => {
                return Err(Error::new(format!("{:?} is not a `Section`", part.name))
                    .with_remedy("name a `Section`, or leave `section` out"));
            }
            None if metres.is_none() => {
                return Err(Error::new("this piece of track has no length")
                    .with_remedy("give it `metres` or a `section`"));
            }
            _ => {}
        }
        let (piece, mut joints) = (self.pieces.len(), Vec::new());
        for (end, name) in entry.value.joints().into_iter().enumerate() {
            let joint = self.joint(name)?;
            if joints.contains(&joint) || self.joints[joint].ends.len() == 2 {
                return Err(Error::new(format!(
                    "too many ends of track meet at the joint {name:?}"
                ))
                .with_remedy(
                    "a joint joins two different pieces, and its name is the same in every module",
                ));
            }
            self.joints[joint].ends.push(PieceEnd { piece, end });
            joints.push(joint);
        }
        let (metres, position) = (metres.unwrap_or(0.0), entry.position);
        self.pieces.push(Piece {
            joints,
            metres,
            section,
            blades,
            position,
        });
        Ok(())
    }

    /// Gives the pieces that have no length equal shares of their section's.
    fn share_lengths(&mut self, netlist: &Netlist) -> Result<()> {
        let mut counts = BTreeMap::new();
        for piece in &self.pieces {
            *counts.entry(piece.section).or_insert(0.0) += 1.0;
        }
        for piece in &mut self.pieces {
            let section = piece.section.map(|key| netlist.parts[key].kind.nature());
            if let (Some(metres), 0.0) = (section.and_then(|it| it.rail_metres), piece.metres) {
                piece.metres = metres / counts[&piece.section];
            }
            if !(0.01..=1e7).contains(&piece.metres) {
                let error = Error::new(format!("a piece of track is {} m long", piece.metres));
                return Err(error
                    .with_remedy("give from 0.01 m to 10,000 km")
                    .at(piece.position));
            }
        }
        Ok(())
    }

    fn fit(&mut self, entry: &Entry, netlist: &Netlist) -> Result<()> {
        match entry {
            Entry::Post {
                signal,
                at,
                toward,
                stop,
            } => {
                let (into, _) = self.between(at, toward)?;
                let stop = stop_condition(*signal, stop.as_deref(), netlist)?;
                self.posts.push(Post {
                    signal: *signal,
                    stop,
                    into,
                });
            }
            Entry::Buffer { at } => {
                let joint = self.joint(at)?;
                if self.joints[joint].ends.len() > 1 {
                    return Err(Error::new(format!(
                        "the track goes on beyond the buffer at {at:?}"
                    ))
                    .with_remedy("put it at a joint where only one piece ends"));
                }
                self.joints[joint].buffer = true;
            }
            &Entry::Joint { ref name, x, y } => {
                let joint = self.joint(name)?;
                let earlier = self.joints[joint].drawn_at.replace((x, y));
                if earlier.is_some_and(|at| at != (x, y)) || !(x + y).is_finite() {
                    return Err(Error::new(format!(
                        "the joint {name:?} has no one place to be drawn"
                    ))
                    .with_remedy("give it one finite `x` and `y`"));
                }
            }
            Entry::Plain { .. } | Entry::Points { .. } => {}
        }
        Ok(())
    }

    fn starts_of(&self, train: &Train) -> Result<Vec<Start>> {
        let entering = train
            .from
            .iter()
            .map(|name| match &self.joints[self.joint(name)?] {
                Joint {
                    ends,
                    buffer: false,
                    ..
                } if ends.len() == 1 => Ok(Start::From(ends[0])),
                _ => Err(Error::new(format!(
                    "the joint {name:?} is not an open end of the track"
                ))
                .with_remedy("to start a train within the layout, use `stands`")),
            });
        let standing = train.stands.iter().map(|(_, stand)| {
            let (head, behind) = self.between(&stand.head, &stand.behind)?;
            Ok(Start::At { head, behind })
        });
        entering.chain(standing).collect()
    }
}

/// The channel that tells how a part lays the points.
fn blades(points: PartKey, netlist: &Netlist) -> Result<ChannelKey> {
    let part = &netlist.parts[points];
    match part.kind.nature().blades {
        Some(blades) => Ok(part.channel(blades.channel)),
        None => Err(Error::new(format!(
            "{:?} is a {}, which cannot lay points",
            part.name,
            part.kind.keyword()
        ))
        .with_remedy("name a `PointMachine`, `WorkedPoints`, `Mover`, `Lever` or `Switch`")),
    }
}

fn stop_condition(
    signal: PartKey,
    given: Option<&[String]>,
    netlist: &Netlist,
) -> Result<Condition> {
    let part = &netlist.parts[signal];
    let states = match given {
        Some(given @ [_, ..]) => {
            let add = |set: u64, name: &String| Ok(set | part_in(signal, name, netlist)?.states.0);
            Some(StateSet(given.iter().try_fold(0, add)?))
        }
        Some([]) => None,
        None => part.kind.nature().aspects.and_then(|it| it.stop),
    };
    match states {
        Some(states) => Ok(Condition {
            channel: part.channel(0),
            states,
        }),
        None => Err(
            Error::new(format!("nothing says when {:?} stops a train", part.name)).with_remedy(
                "list those of its states in `stop`, or name an aspect \"red\" or \"stop\"",
            ),
        ),
    }
}
