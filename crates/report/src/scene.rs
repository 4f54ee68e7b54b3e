//! A moment of a simulation, as a drawing shows it.

use relayroom_draw::Scene;
use relayroom_sim::{Simulation, seconds};

use crate::Currents;

/// The circuit as it stands in `sim`, with its faults marked.
pub fn scene(sim: &Simulation) -> Scene {
    let caption = match sim.now() {
        0 => "Contacts are drawn as they stand with the circuit powered and at rest.".to_owned(),
        now => format!("Contacts are drawn as they stand at {:.3} s.", seconds(now)),
    };
    let mut scene = Scene::new(sim.circuit(), sim.states(), |it| sim.is_closed(it), caption);
    sim.faults().for_each(|fault| scene.mark(fault));
    scene
}

/// As [`scene`], with whatever carries current drawn heavy.
pub fn scene_with_currents(sim: &Simulation) -> Scene {
    let (mut scene, currents) = (scene(sim), Currents::of(sim));
    scene.show_currents(&currents.elements, &currents.conductors);
    scene
}
