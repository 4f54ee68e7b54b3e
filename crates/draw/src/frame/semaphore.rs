//! The mast and arms of a semaphore, upright for a frame or lying flat for a track diagram.

use relayroom_netlist::Part;
use relayroom_netlist::railway::Semaphore;

use crate::figure::Figure;
use crate::geometry::Point;
use crate::scene::Scene;

/// An arm's length, and the distance between two arms.
pub(crate) const ARM: f64 = 13.0;

/// How far a mast reaches from its foot, with its top arm raised.
pub(crate) fn height(values: &Semaphore) -> f64 {
    ARM * (values.arms.len() as f64 + 1.0) + 6.0
}

/// `place` takes a distance up the mast and one out from it to a point of the drawing. At stop the
/// top arm is level and the others lie along the mast; a distant disc turns edge-on to clear.
pub(crate) fn figure(
    scene: &Scene,
    part: &Part,
    values: &Semaphore,
    place: impl Fn(f64, f64) -> Point,
) -> Figure {
    let top = height(values) - ARM;
    let mut figure = Figure::default();
    figure.line(&[place(0.0, -5.0), place(0.0, 5.0)], "heavy");
    figure.line(&[place(0.0, 0.0), place(top, 0.0)], "ink");
    for index in 0..values.arms.len() {
        let state = scene.state(part.channel(values.arm_channel(index)));
        let pivot = top - ARM * index as f64;
        if values.distant {
            match state {
                Semaphore::CLEAR => figure.line(&[place(top, -6.0), place(top, 6.0)], "heavy"),
                _ => figure.circle(place(top, 0.0), 6.0, "lens yellow"),
            }
            continue;
        }
        let at_stop = if index == 0 { 0.0 } else { 90.0 };
        let degrees: f64 = match state {
            Semaphore::STOP => at_stop,
            Semaphore::MOVING => (at_stop + 45.0) / 2.0,
            _ => 45.0,
        };
        let (rise, reach) = degrees.to_radians().sin_cos();
        let tip = place(pivot + (ARM - 2.0) * rise, (ARM - 2.0) * reach);
        figure.line(&[place(pivot, 0.0), tip], "heavy");
        let lens = match (state, index) {
            (Semaphore::CLEAR, _) => "lens green",
            (_, 0) => "lens red",
            _ => continue,
        };
        figure.circle(tip, 2.5, lens);
    }
    figure
}
