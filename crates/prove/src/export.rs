//! The model of a circuit, for another checker.

use relayroom_netlist::{Circuit, Error, PartKey};
use relayroom_sim::Result;

use crate::assumptions;
use crate::model::Model;
use crate::options::Options;
use crate::system::{Goal, Grid, System};
use crate::tolerances::Tolerances;

/// The most ticks that are counted.
const MOST_TICKS: usize = 256;
/// Unless it is given, a tick is this share of the shortest time that a rule allows.
const SHARE: f64 = 1.0 / 32.0;

/// The model in binary AIGER, with one output for each rule, which is 1 when that is broken. Delays
/// are counted in ticks of so many seconds. The faults of `options` are left out.
pub fn aiger(circuit: &Circuit, options: &Options, tick: Option<f64>) -> Result<Vec<u8>> {
    let (deadline, rules) = (options.deadline(), options.chosen(circuit));
    let tolerances = Tolerances::new(circuit, options, &deadline)?;
    if let Some(trouble) = &tolerances.trouble {
        return Err(Error::new(format!("there is no model: {trouble}")).into());
    } else if rules.is_empty() {
        return Err(
            Error::new("the circuit has no rules, so the model would have no outputs").into(),
        );
    }
    let (start, handling) = (&tolerances.starts[0].settled, options.handling(circuit));
    let model = Model::new(&tolerances, start, (&handling, &[]), &deadline)?;
    let allowed = rules
        .iter()
        .map(|&it| circuit.rules[it].longer_than)
        .filter(|&it| it > 0.0);
    let seconds = tick.unwrap_or(allowed.reduce(f64::min).unwrap_or(1.0) * SHARE);
    let goals: Vec<_> = rules.iter().map(|&it| Goal::Lasts(it)).collect();
    let system = System::new(
        &model,
        (&goals, &[]),
        Grid {
            seconds,
            most: MOST_TICKS,
        },
        &|_| true,
    );

    let mut comments = vec![format!("{}: a tick is {seconds} s.", circuit.title)];
    comments.extend(assumptions::state(&tolerances, options));
    if tolerances.starts.len() > 1 {
        comments.push("Of those starts, this model has only the nominal one.".into());
    }
    let names: Vec<_> = rules
        .iter()
        .map(|&it| circuit.rules[it].name.as_str())
        .collect();
    let owner = |it| {
        circuit
            .parts
            .get(PartKey::from_index(it))
            .map_or("start".into(), |it| it.name.clone())
    };
    Ok(crate::aiger::write(system, &names, owner, &comments))
}
