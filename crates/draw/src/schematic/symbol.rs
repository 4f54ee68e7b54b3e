//! The symbols. Each is centred on the origin, with its terminals on the x axis, and drawn for
//! current from left to right.
//!
//! Relay contacts follow straight-line signalling plans: the armature is level when it touches,
//! a front contact stands above it and a back contact below. Coils carry the marks of IEC 60617.

use std::f64::consts::PI;

use crate::figure::{Anchor, Figure, Font};
use crate::geometry::Point;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Symbol {
    Front,
    Back,
    EarlyFront,
    LateBack,
    Normal,
    Reverse,
    Switch,
    Button,
    Treadle,
    LeverBand,
    Relay,
    SlowRelease,
    SlowPickup,
    Polarized,
    Biased,
    Latch,
    Timer,
    Flasher,
    Impulse,
    Shaded,
    Vane,
    Thermal,
    Lock,
    BlockField,
    Indicator,
    Bell,
    Armature,
    Winding,
    Lamp,
    Resistor,
    Capacitor,
    Choke,
    Rectifier,
    Zener,
    Varistor,
    Fuse,
    Line,
    /// Any two-terminal part that has no symbol of its own.
    Other,
}

impl Symbol {
    /// What the key of a sheet calls it.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Front => "front contact",
            Self::Back => "back contact",
            Self::EarlyFront => "continuity front",
            Self::LateBack => "continuity back",
            Self::Normal => "polar, normal",
            Self::Reverse => "polar, reverse",
            Self::Switch => "worked contact",
            Self::Button => "button",
            Self::Treadle => "treadle",
            Self::LeverBand => "lever contact",
            Self::Relay => "relay",
            Self::SlowRelease => "slow to release",
            Self::SlowPickup => "slow to pick up",
            Self::Polarized => "polarized",
            Self::Biased => "biased",
            Self::Latch => "magnetic stick",
            Self::Timer => "timer",
            Self::Flasher => "flasher",
            Self::Impulse => "impulse relay",
            Self::Shaded => "AC relay",
            Self::Vane => "vane relay",
            Self::Thermal => "thermal",
            Self::Lock => "electric lock",
            Self::BlockField => "block field",
            Self::Indicator => "indicator",
            Self::Bell => "bell",
            Self::Armature => "motor armature",
            Self::Winding => "winding",
            Self::Lamp => "lamp",
            Self::Resistor => "resistor",
            Self::Capacitor => "capacitor",
            Self::Choke => "choke",
            Self::Rectifier => "rectifier",
            Self::Zener => "Zener diode",
            Self::Varistor => "varistor",
            Self::Fuse => "fuse",
            Self::Line => "line wire",
            Self::Other => "apparatus",
        }
    }

    /// How far each terminal is from the centre.
    pub fn reach(self) -> f64 {
        match self {
            Self::Capacitor => 3.0,
            Self::Rectifier | Self::Zener => 6.0,
            Self::Varistor => 13.0,
            Self::LeverBand => 8.0,
            Self::Lamp | Self::Indicator => 10.0,
            Self::Armature => 15.0,
            _ if self.is_contact() => 13.0,
            _ => 18.0,
        }
    }

    pub fn is_contact(self) -> bool {
        self <= Self::LeverBand
    }

    /// Whether it is what a path is there to feed.
    pub fn is_load(self) -> bool {
        (Self::Relay..=Self::Lamp).contains(&self)
    }

    pub fn figure(self) -> Figure {
        let mut f = Figure::default();
        match self {
            Self::Front => relay_contact(&mut f, -1.0, "solid"),
            Self::Back => relay_contact(&mut f, 1.0, "solid"),
            Self::Normal => relay_contact(&mut f, -1.0, "hollow"),
            Self::Reverse => relay_contact(&mut f, 1.0, "hollow"),
            Self::EarlyFront | Self::LateBack => {
                let side = if self == Self::EarlyFront { -1.0 } else { 1.0 };
                relay_contact(&mut f, side, "solid");
                // The follower spring, which keeps touch while the armature travels.
                f.line(
                    &[(11.0, 8.0 * side), (0.0, 8.0 * side), (0.0, 4.0 * side)],
                    "ink",
                );
            }
            Self::Switch => {
                moving(
                    &mut f,
                    &[&[(-11.0, 0.0), (12.0, -2.5)]],
                    &[&[(-11.0, 0.0), (9.0, -11.0)]],
                );
                studs(&mut f);
            }
            Self::Button => {
                let bridge = |y: f64| {
                    [
                        [(-12.0, y), (12.0, y)],
                        [(0.0, y), (0.0, y - 5.0)],
                        [(-3.0, y - 5.0), (3.0, y - 5.0)],
                    ]
                };
                let (closed, open) = (bridge(-2.5), bridge(-7.0));
                moving(
                    &mut f,
                    &closed.each_ref().map(|l| &l[..]),
                    &open.each_ref().map(|l| &l[..]),
                );
                studs(&mut f);
            }
            Self::Treadle => {
                let ramp = |y: f64| [(-12.0, y), (12.0, y), (0.0, y - 5.0), (-12.0, y)];
                moving(&mut f, &[&ramp(-2.5)], &[&ramp(-7.0)]);
                studs(&mut f);
            }
            Self::LeverBand => {
                f.circle((0.0, 0.0), 8.0, "hollow");
                moving(
                    &mut f,
                    &[&[(-8.0, 0.0), (8.0, 0.0)]],
                    &[&[(-2.5, 4.5), (2.5, -4.5)]],
                );
            }
            Self::Relay => coil(&mut f),
            Self::SlowRelease => {
                coil(&mut f);
                f.rectangle((-18.0, -10.0), (-9.0, 10.0), "solid");
            }
            Self::SlowPickup => {
                coil(&mut f);
                f.line(
                    &[(-18.0, -10.0), (-8.0, 10.0), (-8.0, -10.0), (-18.0, 10.0)],
                    "ink",
                );
            }
            Self::Polarized => {
                coil(&mut f);
                f.text((0.0, 4.0), "P", Font::LABEL, Anchor::Middle);
            }
            Self::Biased => {
                coil(&mut f);
                f.line(&[(-10.0, 0.0), (4.0, 0.0)], "ink");
                f.polygon(&[(4.0, -3.0), (11.0, 0.0), (4.0, 3.0)], "solid");
            }
            Self::Latch => {
                coil(&mut f);
                f.line(&[(-18.0, -10.0), (-8.0, 10.0), (-8.0, -10.0)], "ink");
            }
            Self::Timer => {
                coil(&mut f);
                f.circle((0.0, 0.0), 6.5, "hollow");
                f.line(&[(0.0, -4.0), (0.0, 0.0), (3.5, 0.0)], "ink");
            }
            Self::Flasher | Self::Impulse => {
                coil(&mut f);
                let starts: &[f64] = if self == Self::Flasher {
                    &[-12.0, 0.0]
                } else {
                    &[-6.0]
                };
                for x in starts {
                    let pulse = [
                        (0.0, 4.0),
                        (3.0, 4.0),
                        (3.0, -4.0),
                        (9.0, -4.0),
                        (9.0, 4.0),
                        (12.0, 4.0),
                    ];
                    f.line(&pulse.map(|(dx, y)| (x + dx, y)), "ink");
                }
            }
            Self::Shaded => {
                coil(&mut f);
                f.line(&arc((-4.0, 0.0), 4.0, 1.0, 2.0), "ink");
                f.line(&arc((4.0, 0.0), 4.0, 0.0, 1.0), "ink");
            }
            Self::Vane => {
                coil(&mut f);
                let mut sector = arc((0.0, -7.0), 14.0, 0.3, 0.7);
                sector.push((0.0, -7.0));
                f.polygon(&sector, "solid");
            }
            Self::Thermal => {
                coil(&mut f);
                f.line(
                    &[
                        (-18.0, 0.0),
                        (-6.0, 0.0),
                        (-6.0, -5.0),
                        (6.0, -5.0),
                        (6.0, 0.0),
                        (18.0, 0.0),
                    ],
                    "ink",
                );
            }
            Self::Lock => {
                coil(&mut f);
                f.polygon(
                    &[
                        (-9.0, -1.0),
                        (-3.0, -1.0),
                        (-3.0, 3.0),
                        (3.0, 3.0),
                        (3.0, -1.0),
                        (9.0, -1.0),
                        (9.0, 6.0),
                        (-9.0, 6.0),
                    ],
                    "solid",
                );
                f.line(&[(0.0, -10.0), (0.0, 0.0)], "heavy");
            }
            Self::BlockField => {
                coil(&mut f);
                f.circle((0.0, 0.0), 7.0, "hollow");
                f.polygon(&arc((0.0, 0.0), 7.0, 1.0, 2.0), "solid");
            }
            Self::Indicator => {
                f.circle((0.0, 0.0), 10.0, "hollow");
                f.polygon(&arc((0.0, 0.0), 10.0, 0.75, 1.75), "solid");
            }
            Self::Bell => {
                f.polygon(&arc((0.0, -1.0), 11.0, 1.0, 2.0), "hollow");
                f.line(
                    &[
                        (-18.0, 0.0),
                        (-15.0, 0.0),
                        (-15.0, 6.0),
                        (-4.0, 6.0),
                        (-4.0, -1.0),
                    ],
                    "ink",
                );
                f.line(
                    &[
                        (18.0, 0.0),
                        (15.0, 0.0),
                        (15.0, 6.0),
                        (4.0, 6.0),
                        (4.0, -1.0),
                    ],
                    "ink",
                );
            }
            Self::Armature => {
                f.rectangle((-15.0, -3.0), (-11.0, 3.0), "solid");
                f.rectangle((11.0, -3.0), (15.0, 3.0), "solid");
                f.circle((0.0, 0.0), 11.5, "hollow");
                f.text((0.0, 4.0), "M", Font::LABEL, Anchor::Middle);
            }
            Self::Winding => {
                let turns = [-13.5, -4.5, 4.5, 13.5].map(|x| arc((x, 0.0), 4.5, 1.0, 2.0));
                f.line(&turns.concat(), "ink");
            }
            Self::Choke => {
                f.add(Self::Winding.figure());
                f.line(&[(-18.0, -8.0), (18.0, -8.0)], "ink");
            }
            Self::Lamp => {
                f.circle((0.0, 0.0), 10.0, "hollow");
                f.line(&[(-7.0, -7.0), (7.0, 7.0)], "ink");
                f.line(&[(-7.0, 7.0), (7.0, -7.0)], "ink");
            }
            Self::Resistor => {
                let teeth = (0..6).map(|n| {
                    (
                        -15.0 + 6.0 * f64::from(n),
                        if n % 2 == 0 { -5.0 } else { 5.0 },
                    )
                });
                let points: Vec<Point> = [(-18.0, 0.0)]
                    .into_iter()
                    .chain(teeth)
                    .chain([(18.0, 0.0)])
                    .collect();
                f.line(&points, "ink");
            }
            Self::Capacitor => {
                f.line(&[(-3.0, -9.0), (-3.0, 9.0)], "heavy");
                f.line(&[(3.0, -9.0), (3.0, 9.0)], "heavy");
            }
            Self::Rectifier => {
                f.polygon(&[(-6.0, -7.0), (6.0, 0.0), (-6.0, 7.0)], "solid");
                f.line(&[(6.0, -7.0), (6.0, 7.0)], "heavy");
            }
            Self::Zener => {
                f.polygon(&[(-6.0, -7.0), (6.0, 0.0), (-6.0, 7.0)], "solid");
                f.line(
                    &[(2.0, -9.0), (6.0, -7.0), (6.0, 7.0), (10.0, 9.0)],
                    "heavy",
                );
            }
            Self::Varistor => {
                f.rectangle((-13.0, -4.5), (13.0, 4.5), "hollow");
                f.line(&[(-14.0, 9.0), (-8.0, 9.0), (9.0, -9.0)], "ink");
            }
            Self::Fuse => {
                f.rectangle((-13.0, -4.5), (13.0, 4.5), "hollow");
                f.line(&[(-18.0, 0.0), (18.0, 0.0)], "ink");
            }
            Self::Line => {
                for x in [-18.0, -8.0, 2.0, 12.0] {
                    f.line(&[(x, 0.0), (x + 6.0, 0.0)], "heavy");
                }
                f.line(&[(-18.0, -5.0), (-18.0, 5.0)], "ink");
                f.line(&[(18.0, -5.0), (18.0, 5.0)], "ink");
            }
            Self::Other => {
                coil(&mut f);
                f.rectangle((-15.0, -7.0), (15.0, 7.0), "thin");
            }
        }
        f
    }
}

/// `side` is -1 for a fixed contact above the armature and 1 for one below.
fn relay_contact(f: &mut Figure, side: f64, class: &'static str) {
    moving(
        f,
        &[&[(-11.0, 0.0), (13.0, 0.0)]],
        &[&[(-11.0, 0.0), (12.0, -9.0 * side)]],
    );
    f.polygon(&[(11.0, 0.0), (7.5, 8.0 * side), (14.5, 8.0 * side)], class);
    f.line(&[(11.0, 0.0), (13.0, 0.0)], "ink");
    f.circle((-11.0, 0.0), 2.0, "hollow");
}

/// Both positions of a contact's moving part. The class `closed` on the element picks one.
fn moving(f: &mut Figure, closed: &[&[Point]], open: &[&[Point]]) {
    for (lines, class) in [(closed, "heavy when-closed"), (open, "heavy when-open")] {
        for line in lines {
            f.line(line, class);
        }
    }
}

fn studs(f: &mut Figure) {
    f.circle((-11.0, 0.0), 2.0, "hollow");
    f.circle((11.0, 0.0), 2.0, "hollow");
}

fn coil(f: &mut Figure) {
    f.rectangle((-18.0, -10.0), (18.0, 10.0), "hollow");
}

/// Part of a circle, clockwise between two angles given in half turns.
fn arc(centre: Point, radius: f64, from: f64, to: f64) -> Vec<Point> {
    let angles = (0..=8).map(|step| PI * (from + (to - from) * f64::from(step) / 8.0));
    angles
        .map(|angle| {
            (
                centre.0 + radius * angle.cos(),
                centre.1 + radius * angle.sin(),
            )
        })
        .collect()
}

/// The arrow beside a relay's name: up while the element has the class `up`, otherwise down.
pub(super) fn state_arrow() -> Figure {
    let mut f = Figure::default();
    f.line(
        &[
            (0.0, 0.0),
            (0.0, -9.0),
            (-2.5, -5.0),
            (0.0, -9.0),
            (2.5, -5.0),
        ],
        "ink when-up",
    );
    f.line(
        &[
            (0.0, -9.0),
            (0.0, 0.0),
            (-2.5, -4.0),
            (0.0, 0.0),
            (2.5, -4.0),
        ],
        "ink when-down",
    );
    f
}

/// The earth, hanging from the origin.
pub(super) fn earth() -> Figure {
    let mut f = Figure::default();
    f.line(&[(0.0, 0.0), (0.0, 7.0)], "ink");
    for (y, half) in [(7.0, 7.0), (10.0, 4.5), (13.0, 2.0)] {
        f.line(&[(-half, y), (half, y)], "ink");
    }
    f
}
