//! Trains that can come in at any open end, or stand at any signal that has a button.

use relayroom_netlist::quoted;

use crate::model::Model;
use crate::plant::Plant;
use crate::track::Track;

/// A part has at most 64 positions, and a train needs some for its orders.
const STARTS: usize = 56;
/// Assumed where the ROUTE form is silent.
const METRES: f64 = 150.0;
const METRES_PER_SECOND: f64 = 10.0;

pub(crate) struct Train {
    pub name: String,
    pub metres: f64,
    pub metres_per_second: f64,
    ends: Vec<usize>,
    /// The signal, and the joints at the train's head and behind it.
    stands: Vec<(u32, usize, usize)>,
}

impl Train {
    pub fn all(plant: &Plant, model: &Model, track: &Track) -> Vec<Train> {
        let stand = |(&signal, &post)| {
            model.button(signal, "PB")?;
            let back = track.reversed(post)?;
            Some((signal, back.joint, track.ways(back)[0].to))
        };
        let mut stands = track.posts.iter().filter_map(stand);
        let mut ends =
            (0..track.joints.len()).filter(|&joint| track.joints[joint].pieces.len() == 1);
        let mut trains = Vec::new();
        loop {
            let stands: Vec<_> = stands.by_ref().take(STARTS).collect();
            let ends: Vec<_> = ends.by_ref().take(STARTS - stands.len()).collect();
            if stands.is_empty() && ends.is_empty() {
                return trains;
            }
            let name = match trains.len() {
                0 => "train".into(),
                more => format!("train {}", more + 1),
            };
            let tenths = |value: f64| (value * 10.0).round() / 10.0;
            let metres = tenths(plant.train_metres.unwrap_or(METRES));
            let metres_per_second =
                tenths(plant.train_metres_per_second.unwrap_or(METRES_PER_SECOND));
            trains.push(Train {
                name,
                metres,
                metres_per_second,
                ends,
                stands,
            });
        }
    }

    pub fn stands_at(&self, signal: u32) -> bool {
        self.stands.iter().any(|stand| stand.0 == signal)
    }

    /// Its entry in `parts:`, line by line.
    pub fn lines(&self, track: &Track) -> Vec<String> {
        let joint = |joint: usize| quoted(&track.joints[joint].name);
        let Train {
            name,
            metres,
            metres_per_second,
            ..
        } = self;
        let mut lines = vec![format!(
            "\"{name}\": Train(metres: {metres}, metres_per_second: {metres_per_second}, from: ["
        )];
        for ends in self.ends.chunks(8) {
            let ends: Vec<_> = ends.iter().map(|&end| joint(end)).collect();
            lines.push(format!("    {},", ends.join(", ")));
        }
        lines.push("], stands: {".into());
        for &(signal, head, behind) in &self.stands {
            lines.push(format!(
                "    \"signal {signal}\": Stand(head: {}, behind: {}),",
                joint(head),
                joint(behind)
            ));
        }
        lines.push("}),".into());
        lines
    }
}
