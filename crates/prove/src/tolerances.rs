//! The ranges within which the parts' values and the network's laws lie.
//!
//! They are those of `margins`. A part's constants depend only on its own values and on the
//! temperature, so a few variants of the circuit put every part at every corner of its own ranges.

use relayroom_netlist::{Circuit, Fault, Kind, PartKey};
use relayroom_sim::{Diagram, DiagramBranch, Result, Simulation};
use relayroom_solver::Law;
use relayroom_study::margins::{self, Parameter};
use relayroom_verify::Deadline;

use crate::options::Options;
use crate::range::Range;

/// A part may have this many values that vary, the temperature included.
const MOST_PER_PART: u32 = 10;

/// The numbers in a law.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Numbers {
    pub ohms: Range,
    /// Its volts, farads or turns.
    pub other: Range,
}

impl Numbers {
    fn of(law: Law) -> Numbers {
        let (ohms, other) = match law {
            Law::Resistor { ohms } | Law::Armature { ohms, .. } => (ohms, 0.0),
            Law::Source { volts, ohms } => (ohms, volts),
            Law::Wave {
                peak_volts, ohms, ..
            } => (ohms, peak_volts),
            Law::Rectifier {
                forward_volts,
                ohms,
            } => (ohms, forward_volts),
            Law::Winding { turns, ohms, .. } => (ohms, turns),
            Law::Capacitor { farads } => (0.0, farads),
            _ => (0.0, 0.0),
        };
        Numbers {
            ohms: Range::at(ohms),
            other: Range::at(other),
        }
    }
}

/// The circuit at rest with some values.
#[derive(Clone)]
pub(crate) struct Variant {
    /// Of each parameter.
    pub values: Vec<f64>,
    pub settled: Simulation,
}

pub(crate) struct Tolerances {
    pub circuit: Circuit,
    pub parameters: Vec<Parameter>,
    /// The nominal circuit, and one variant for each other state in which some corner comes to rest.
    pub starts: Vec<Variant>,
    /// By part: it at each of its corners.
    kinds: Vec<Vec<Kind>>,
    /// By branch: its numbers as written, and over all corners.
    numbers: Vec<[Numbers; 2]>,
    /// By core: its part, henries and siemens in the dead circuit.
    pub cores: Vec<(PartKey, Range, Range)>,
    /// Why the ranges are incomplete, if they are. Nothing can then be proved.
    pub trouble: Option<String>,
}

/// For each parameter a bit that no other parameter of the same part has, and by part the bits of
/// its parameters.
fn colours(circuit: &Circuit, parameters: &[Parameter]) -> (Vec<u32>, Vec<u64>) {
    let mut taken = vec![0u64; circuit.parts.len()];
    let colour = |parameter: &Parameter| {
        let mut parts: Vec<_> = parameter.parts().collect();
        if parts.is_empty() {
            parts.extend(circuit.parts.keys());
        }
        let used = parts.iter().fold(0, |used, it| used | taken[it.index()]);
        let bit = used.trailing_ones().min(63);
        parts.iter().for_each(|it| taken[it.index()] |= 1 << bit);
        bit
    };
    (parameters.iter().map(colour).collect(), taken)
}

impl Tolerances {
    /// With every value as it is written. The error is that the circuit cannot be powered.
    pub fn nominal(circuit: &Circuit) -> Result<Tolerances> {
        let (settled, diagram) = (Simulation::settled(circuit)?, Diagram::new(circuit, &[])?);
        let numbers = diagram.branches.iter().map(|it| [Numbers::of(it.law); 2]);
        let cores = diagram.cores.iter();
        Ok(Tolerances {
            circuit: circuit.clone(),
            starts: vec![Variant {
                values: Vec::new(),
                settled,
            }],
            kinds: (circuit.parts.values().map(|it| vec![it.kind.clone()])).collect(),
            numbers: numbers.collect(),
            cores: (cores.map(|it| (it.0, Range::at(it.1), Range::at(it.2)))).collect(),
            parameters: Vec::new(),
            trouble: None,
        })
    }

    /// The error may also be that a range is wrong.
    pub fn new(circuit: &Circuit, options: &Options, deadline: &Deadline) -> Result<Tolerances> {
        let mut all = Tolerances::nominal(circuit)?;
        all.parameters = margins::parameters(circuit, &options.ranges)?;
        (all.parameters).retain(|it| it.range.0 < it.range.1 || it.range.0 != it.nominal);
        all.starts[0].values = all.parameters.iter().map(|it| it.nominal).collect();
        all.trouble = all.take_corners(options.threads, deadline).err();
        Ok(all)
    }

    fn take_corners(&mut self, threads: usize, deadline: &Deadline) -> Result<(), String> {
        let (circuit, parameters) = (self.circuit.clone(), self.parameters.clone());
        let (bits, taken) = colours(&circuit, &parameters);
        let count = bits.iter().max().map_or(0, |most| most + 1);
        if count > MOST_PER_PART {
            return Err(format!("a part has over {MOST_PER_PART} values that vary"));
        }
        let corners: Vec<u64> = (0..1 << count).filter(|_| count > 0).collect();
        let work = |&corner: &u64| {
            if deadline.has_passed() {
                return Err(crate::report::OUT_OF_TIME.to_string());
            }
            let end = |(it, bit): (&Parameter, &u32)| match corner >> bit & 1 {
                0 => it.range.0,
                _ => it.range.1,
            };
            let values: Vec<_> = parameters.iter().zip(&bits).map(end).collect();
            let build = || {
                let variant = margins::variant(&circuit, &parameters, &values)?;
                Ok((Diagram::new(&variant, &[])?, Simulation::settled(&variant)?))
            };
            let (diagram, settled) = build().map_err(|error: relayroom_sim::Error| {
                format!("at a corner of the tolerances, {}", error.message())
            })?;
            Ok((corner, diagram, Variant { values, settled }))
        };
        relayroom_pool::in_order(&corners, threads, work, |result| {
            let (corner, diagram, variant) = result?;
            if (diagram.branches.len(), diagram.cores.len())
                != (self.numbers.len(), self.cores.len())
            {
                return Err("a range begins at 0, where a part has another form".into());
            }
            for ([_, all], branch) in self.numbers.iter_mut().zip(&diagram.branches) {
                let Numbers { ohms, other } = Numbers::of(branch.law);
                (all.ohms, all.other) = (all.ohms.hull(ohms), all.other.hull(other));
            }
            for (all, core) in self.cores.iter_mut().zip(&diagram.cores) {
                (all.1, all.2) = (all.1.hull(Range::at(core.1)), all.2.hull(Range::at(core.2)));
            }
            let parts = variant.settled.circuit().parts.values();
            for ((kinds, part), taken) in self.kinds.iter_mut().zip(parts).zip(&taken) {
                kinds.extend((corner & !taken == 0).then(|| part.kind.clone()));
            }
            let is_known = |it: &Variant| it.settled.states() == variant.settled.states();
            if !self.starts.iter().any(is_known) {
                self.starts.push(variant);
            }
            Ok(())
        })
    }

    /// The range of something that follows from a part's values.
    pub fn of(&self, part: PartKey, value: impl Fn(&Kind) -> Option<f64>) -> Range {
        let all = self.kinds[part.index()].iter().map(value);
        Range::over(all.map(|it| it.map_or(Range::new(0.0, f64::INFINITY), Range::at)))
    }

    /// The branches under some faults, each with the ranges of its numbers.
    pub fn branches(&self, faults: &[Fault]) -> Result<Vec<(DiagramBranch, Numbers)>> {
        let branches = Diagram::new(&self.circuit, faults)?.branches.into_iter();
        let with_ranges = |(index, branch): (usize, DiagramBranch)| {
            let mut own = Numbers::of(branch.law);
            if let Some([written, all]) = self.numbers.get(index) {
                // A fault puts its own ohms in a part's place, but multiplies its volts or turns.
                if own.ohms == written.ohms {
                    own.ohms = all.ohms;
                }
                if written.other.low != 0.0 {
                    own.other = all.other * (own.other.low / written.other.low);
                } else {
                    own.other = all.other.hull(-all.other).hull(own.other);
                }
            }
            (branch, own)
        };
        Ok(branches.enumerate().map(with_ranges).collect())
    }

    /// The circuit at rest with these values, if it can have them.
    pub fn variant(&self, values: Vec<f64>) -> Option<Variant> {
        let circuit = margins::variant(&self.circuit, &self.parameters, &values).ok()?;
        let settled = Simulation::settled(&circuit).ok()?;
        Some(Variant { values, settled })
    }
}

/// The range of a value of a part of one kind: `range!(tolerances, key, Timer(it) => it.seconds)`.
macro_rules! range {
    ($tolerances:expr, $part:expr, $kind:ident($it:ident) => $value:expr) => {
        $tolerances.of($part, |kind| match kind {
            relayroom_netlist::Kind::$kind($it) => Option::from($value),
            _ => None,
        })
    };
}
pub(crate) use range;
