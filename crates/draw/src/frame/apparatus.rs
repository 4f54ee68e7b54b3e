//! What belongs with a frame besides its levers: the block instrument, and the semaphores and
//! points that the levers work. Each is a cell that stands on its origin, with its lettering below.

use relayroom_netlist::railway::{BlockField, BlockKey, PedalLock, WorkedPoints};
use relayroom_netlist::{Circuit, Kind, Part, PartKey};

use crate::figure::{Anchor, Figure, Font};
use crate::frame::semaphore;
use crate::scene::Scene;

/// The height of a field's case, and of each tier of keys above it.
const CASE: f64 = 36.0;
const TIER: f64 = 32.0;

/// The frame in whose drawing a part stands, if it stands in any. A part that names none goes with
/// the first lever or field that it follows.
pub(super) fn frame_of(circuit: &Circuit, key: PartKey) -> Option<&str> {
    let named = |key: PartKey| match &circuit.parts[key].kind {
        Kind::Lever(lever) => Some(&lever.frame),
        Kind::BlockField(field) => Some(&field.frame),
        Kind::PedalLock(lock) => Some(&lock.frame),
        _ => None,
    };
    let frame = match &circuit.parts[key].kind {
        Kind::BlockKey(_) | Kind::Semaphore(_) | Kind::WorkedPoints(_) => {
            let mut followed = circuit.railway.conditions(key).iter().flatten();
            let frame = followed.find_map(|one| named(circuit.channels[one.channel].part));
            frame.unwrap_or(&None)
        }
        _ => named(key)?,
    };
    Some(frame.as_deref().unwrap_or_default())
}

/// Half the width that a part's name and the longest of its states need.
pub(super) fn half_width(part: &Part) -> f64 {
    let states = part.shape.channels[0].states.iter();
    let widths = states.map(|state| Font::STATE.width(state));
    widths
        .fold(Font::NAME.width(&part.name), f64::max)
        .max(46.0)
        / 2.0
        + 2.0
}

/// Letters a picture that reaches `height` above the origin, with a `remark` under its state.
fn cell(scene: &Scene, key: PartKey, part: &Part, picture: Picture) -> Figure {
    let Picture {
        mut figure,
        class,
        height,
        remark,
    } = picture;
    let (state, half) = (scene.state_name(key), half_width(part).max(32.0));
    figure.text((0.0, 16.0), &part.name, Font::NAME, Anchor::Middle);
    figure.text((0.0, 29.0), state, Font::STATE, Anchor::Middle);
    figure.text((0.0, 41.0), remark, Font::STATE, Anchor::Middle);
    figure.rectangle((-half, -height), (half, 44.0), "target");
    let tags = vec![("part", part.name.clone()), ("state", state.to_owned())];
    figure.grouped(format!("{class}{}", scene.parts[key.index()]), tags)
}

struct Picture {
    figure: Figure,
    class: &'static str,
    height: f64,
    remark: &'static str,
}

/// A case with a round window, which is `white`, `red` or `split`.
fn window(class: &'static str, colour: &'static str) -> Picture {
    let (centre, radius) = ((0.0, -CASE / 2.0), 10.0);
    let mut figure = Figure::default();
    figure.rectangle((-20.0, -CASE), (20.0, 0.0), "shaded");
    figure.circle(
        centre,
        radius,
        if colour == "red" { "red" } else { "hollow" },
    );
    if colour == "split" {
        let angles = (0..=8).map(|step| std::f64::consts::PI * f64::from(step) / 8.0);
        let half: Vec<_> = angles
            .map(|angle| (radius * angle.cos(), centre.1 - radius * angle.sin()))
            .collect();
        figure.polygon(&half, "red");
    }
    Picture {
        figure,
        class,
        height: CASE,
        remark: colour,
    }
}

/// The turnout, with the road that is set drawn through.
fn turnout(scene: &Scene, part: &Part) -> Picture {
    let mut figure = Figure::default();
    let heel = (-8.0, -3.0);
    figure.line(&[(-20.0, -3.0), heel], "heavy");
    for (position, end) in [(0, (20.0, -3.0)), (1, (20.0, -19.0))] {
        let gap = ((heel.0 + end.0) / 2.0, (heel.1 + end.1) / 2.0);
        let is_set = scene.state(part.channel(0)) == position;
        figure.line(&[if is_set { heel } else { gap }, end], "heavy");
    }
    let pulley = part.channels().nth(WorkedPoints::PULLEY);
    let shifted = pulley.is_some_and(|pulley| scene.state(pulley) != 0);
    if shifted {
        figure.circle((-14.0, -15.0), 4.0, "red");
    }
    Picture {
        figure,
        class: "worked-points",
        height: 22.0,
        remark: if shifted { "pulley shifted" } else { "" },
    }
}

/// The cell of a field, pedal lock, semaphore or set of points.
fn draw(circuit: &Circuit, scene: &Scene, key: PartKey) -> Option<Figure> {
    let part = &circuit.parts[key];
    let state = |index| scene.state(part.channel(index));
    let picture = match &part.kind {
        Kind::BlockField(_) => match state(BlockField::WINDOW) {
            BlockField::WHITE => window("field", "white"),
            BlockField::RED => window("field", "red"),
            _ => window("field", "split"),
        },
        Kind::PedalLock(_) => {
            let free = state(0) == PedalLock::FREE;
            let mut picture = window("pedal-lock", if free { "red" } else { "white" });
            if state(PedalLock::SEAL) != 0 {
                picture.remark = "seal broken";
            }
            picture
        }
        Kind::Semaphore(values) => Picture {
            figure: semaphore::figure(scene, part, values, |up, out| (1.5 * out, -1.5 * up)),
            class: "semaphore",
            height: 1.5 * semaphore::height(values),
            remark: "",
        },
        Kind::WorkedPoints(_) => turnout(scene, part),
        _ => return None,
    };
    Some(cell(scene, key, part, picture))
}

/// The cells of what stands outside among `parts`, and those of the block instrument.
pub(super) fn shelves(circuit: &Circuit, scene: &Scene, parts: &[PartKey]) -> [Vec<Figure>; 2] {
    let cells = |wanted: fn(&Kind) -> bool| {
        let keys = parts
            .iter()
            .filter(move |&&key| wanted(&circuit.parts[key].kind));
        keys.filter_map(|&key| draw(circuit, scene, key))
    };
    let outside = cells(|kind| matches!(kind, Kind::Semaphore(_)))
        .chain(cells(|kind| matches!(kind, Kind::WorkedPoints(_))));
    let mut instrument = instrument(circuit, scene, parts);
    instrument.extend(cells(|kind| matches!(kind, Kind::PedalLock(_))));
    [outside.collect(), instrument]
}

/// The fields and keys among `parts`. Fields that share a key make one cell.
fn instrument(circuit: &Circuit, scene: &Scene, parts: &[PartKey]) -> Vec<Figure> {
    let mut groups: Vec<(Vec<PartKey>, Vec<PartKey>)> = (parts.iter())
        .filter(|&&key| matches!(circuit.parts[key].kind, Kind::BlockField(_)))
        .map(|&field| (vec![field], Vec::new()))
        .collect();
    for &key in parts {
        let fields = pressed_by(circuit, key);
        let Some(fields) = fields else { continue };
        let is_under = |group: &(Vec<PartKey>, _)| group.0.iter().any(|one| fields.contains(one));
        let place = groups.iter().position(is_under).unwrap_or(groups.len());
        let (under, others): (Vec<_>, Vec<_>) = groups.into_iter().partition(is_under);
        let (fields, keys): (Vec<_>, Vec<_>) = under.into_iter().unzip();
        groups = others;
        groups.insert(
            place,
            (fields.concat(), [keys.concat(), vec![key]].concat()),
        );
    }
    let groups = groups.iter();
    groups
        .map(|(fields, keys)| keyed(circuit, scene, fields, keys))
        .collect()
}

fn pressed_by(circuit: &Circuit, key: PartKey) -> Option<&[PartKey]> {
    match &circuit.parts[key].kind {
        Kind::BlockKey(values) => Some(&values.fields),
        _ => None,
    }
}

/// Fields side by side, and each key as a bar with a stem over every field that it presses.
fn keyed(circuit: &Circuit, scene: &Scene, fields: &[PartKey], keys: &[PartKey]) -> Figure {
    let (mut figure, mut places, mut x) = (Figure::default(), Vec::new(), 0.0);
    for &field in fields {
        let drawn = draw(circuit, scene, field).unwrap_or_default();
        let width = drawn.bounds().width();
        places.push((field, x + width / 2.0));
        figure.place(drawn, (x + width / 2.0, 0.0));
        x += width + 2.0;
    }
    for (tier, &key) in keys.iter().enumerate() {
        let part = &circuit.parts[key];
        let under = pressed_by(circuit, key).unwrap_or_default();
        let stems = places.iter().filter(|place| under.contains(&place.0));
        let stems: Vec<f64> = stems.map(|place| place.1).collect();
        let (left, right) = (stems.first().unwrap_or(&0.0), stems.last().unwrap_or(&0.0));
        let floor = -CASE - TIER * tier as f64;
        let is_up = scene.state(part.channel(0)) == BlockKey::UP;
        let bar = floor - if is_up { 12.0 } else { 5.0 };

        let mut drawn = Figure::default();
        for (field, stem) in places.iter().filter(|place| under.contains(&place.0)) {
            let mut lower = keys[..tier]
                .iter()
                .filter_map(|&key| pressed_by(circuit, key));
            let foot = if lower.any(|fields| fields.contains(field)) {
                floor
            } else {
                -CASE
            };
            drawn.line(&[(*stem, bar), (*stem, foot - 1.0)], "heavy");
        }
        drawn.line(&[(left - 12.0, bar), (right + 12.0, bar)], "rail");
        let middle = (left + right) / 2.0;
        drawn.text(
            (middle, floor - 19.0),
            &part.name,
            Font::NOTE,
            Anchor::Middle,
        );
        let half = (right - middle + 14.0).max(Font::NOTE.width(&part.name) / 2.0 + 2.0);
        drawn.rectangle(
            (middle - half, floor - TIER + 2.0),
            (middle + half, floor),
            "target",
        );
        let state = scene.state_name(key).to_owned();
        let tags = vec![("part", part.name.clone()), ("state", state)];
        figure.add(drawn.grouped("block-key", tags));
    }
    figure
}
