//! A signal on the track diagram.

use relayroom_netlist::{Circuit, Kind, PartKey};

use crate::figure::{Anchor, Figure, Font};
use crate::frame::semaphore;
use crate::scene::Scene;

/// The signal lying flat, as plans show it: its foot at the origin, and its head towards the way
/// that it lets trains go (`heading` is 1 for right and -1 for left). Its name stands beyond the
/// head and its aspect underneath, in words, so that nothing rests on colour.
pub(super) fn figure(circuit: &Circuit, scene: &Scene, signal: PartKey, heading: f64) -> Figure {
    let part = &circuit.parts[signal];
    let aspect = scene.state_name(signal);
    let anchor = if heading > 0.0 {
        Anchor::Start
    } else {
        Anchor::End
    };
    let (mut figure, length, height) = match &part.kind {
        Kind::Semaphore(values) => (
            semaphore::figure(scene, part, values, |up, out| (up * heading, -out)),
            semaphore::height(values),
            semaphore::ARM + 1.0,
        ),
        _ => (colour_light(aspect, heading), 25.0, 7.0),
    };
    figure.text((length * heading, 4.0), &part.name, Font::NAME, anchor);
    figure.text((0.0, 16.0), aspect, Font::STATE, anchor);

    let aspects = part
        .shape
        .channels
        .iter()
        .take(1)
        .flat_map(|channel| &channel.states);
    let widest = aspects
        .map(|aspect| Font::STATE.width(aspect))
        .fold(length + Font::NAME.width(&part.name), f64::max);
    figure.rectangle((-heading, -height), (widest * heading, 19.0), "target");
    figure
}

fn colour_light(aspect: &str, heading: f64) -> Figure {
    let mut figure = Figure::default();
    figure.line(&[(0.0, -5.0), (0.0, 5.0)], "heavy");
    figure.line(&[(0.0, 0.0), (9.0 * heading, 0.0)], "heavy");
    figure.circle((15.0 * heading, 0.0), 6.0, lens(aspect));
    figure
}

fn lens(aspect: &str) -> &'static str {
    let colours = [
        ("red", "lens red"),
        ("yellow", "lens yellow"),
        ("green", "lens green"),
        ("stop", "lens red"),
        ("dark", "lens solid"),
    ];
    colours
        .iter()
        .find(|colour| aspect.contains(colour.0))
        .map_or("lens hollow", |colour| colour.1)
}
