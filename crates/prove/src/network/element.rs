//! The branches of the network with the ranges of their values, and the cores and capacitors.

use std::f64::consts::SQRT_2;

use relayroom_netlist::{ElementKey, Kind, PartKey};
use relayroom_sim::DiagramBranch;
use relayroom_sim::models::relay_constants;
use relayroom_solver::{LEAST_OHMS, LEAST_SLUG_SECONDS, Law};

use crate::range::Range;
use crate::tolerances::{Numbers, Tolerances, range};

/// What an unfed motor can give from the flux that it keeps, as a share of its rated volts.
const RESIDUAL: f64 = 0.01;
/// A filament that warms has at most this many times the resistance at its rating.
pub(crate) const HOTTEST: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sort {
    /// A resistance, with the element's volts in series.
    Plain,
    /// It conducts from the element's volts on.
    Diode,
    Capacitor {
        store: usize,
    },
    Winding {
        store: usize,
        turns: f64,
    },
    /// With the branches of its fields.
    Armature([usize; 2]),
    /// Its law is not known.
    Wild,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Element {
    pub branch: usize,
    pub part: Option<PartKey>,
    pub sort: Sort,
    pub ohms: Range,
    pub volts: Range,
    /// Its voltage hardly depends on its current, so that its loads are solved one at a time.
    pub is_stiff: bool,
    /// Its current works a part.
    pub is_watched: bool,
    /// The same for all that act on each other through a flux.
    pub coupling: Option<PartKey>,
}

/// A core, whose level is its flux in amperes, or a capacitor, whose level is its voltage.
#[derive(Clone, Debug)]
pub(super) struct Store {
    pub part: PartKey,
    /// Its henries or farads.
    pub size: Range,
    /// Of a core: its slug's siemens and time constant.
    pub slug: Option<(Range, Range)>,
    /// Its size changes as its armature moves.
    pub has_gap: bool,
}

impl Store {
    pub fn cores(tolerances: &Tolerances) -> Vec<Store> {
        let core = |&(part, henries, siemens): &(PartKey, Range, Range)| {
            let Kind::Relay(_) = &tolerances.circuit.parts[part].kind else {
                return Store {
                    part,
                    size: henries,
                    slug: Some((siemens, henries.times(siemens))),
                    has_gap: false,
                };
            };
            let gap = |kind: &Kind| match kind {
                Kind::Relay(it) => relay_constants(it).ok(),
                _ => None,
            };
            let has_gap = tolerances.of(part, |it| gap(it).map(|it| (it.down != it.up).into()));
            let over = |value: fn(f64, f64) -> f64| {
                Range::over([false, true].map(|is_up| {
                    tolerances.of(part, |kind| {
                        let end = gap(kind).map(|it| if is_up { it.up } else { it.down })?;
                        Some(value(end.henries, end.siemens()))
                    })
                }))
            };
            Store {
                part,
                size: over(|henries, _| henries),
                slug: Some((over(|_, siemens| siemens), over(|a, b| a * b))),
                has_gap: has_gap.high > 0.0,
            }
        };
        let with_least_slug = |mut store: Store| {
            let least = |all: Range, least: f64| Range::new(all.low, all.high.max(least));
            let siemens = LEAST_SLUG_SECONDS / store.size.low;
            store.slug = store
                .slug
                .map(|it| (least(it.0, siemens), least(it.1, LEAST_SLUG_SECONDS)));
            store
        };
        tolerances
            .cores
            .iter()
            .map(core)
            .map(with_least_slug)
            .collect()
    }
}

impl Element {
    /// Whether it can drive a current.
    pub fn gives(&self) -> bool {
        self.is_stiff || self.sort != Sort::Plain || self.volts != Range::ZERO
    }

    pub fn is_supply(&self) -> bool {
        self.sort == Sort::Plain && self.volts != Range::ZERO
    }

    pub fn store(&self) -> Option<usize> {
        match self.sort {
            Sort::Capacitor { store } | Sort::Winding { store, .. } => Some(store),
            _ => None,
        }
    }

    /// `capacitor` gives the store of this branch, if it needs one.
    pub fn new(
        tolerances: &Tolerances,
        index: usize,
        (branch, Numbers { ohms, other }): (DiagramBranch, Numbers),
        capacitor: impl FnOnce(Range) -> usize,
    ) -> Element {
        let (sort, volts) = match branch.law {
            Law::Closed | Law::Resistor { .. } => (Sort::Plain, Range::ZERO),
            Law::Source { .. } => (Sort::Plain, other),
            Law::Wave { .. } => (Sort::Plain, other.hull(-other)),
            Law::Rectifier { .. } => (Sort::Diode, other),
            Law::Capacitor { .. } => {
                let store = capacitor(other);
                (Sort::Capacitor { store }, Range::ZERO)
            }
            Law::Winding { core, turns, .. } if other.is_point() => {
                let store = core.0 as usize;
                (Sort::Winding { store, turns }, Range::ZERO)
            }
            Law::Armature { fields, .. } => {
                (Sort::Armature(fields.map(|it| it.0 as usize)), Range::ZERO)
            }
            _ => (Sort::Wild, Range::ZERO),
        };
        let least = if sort == Sort::Plain { 0.0 } else { LEAST_OHMS };
        let ohms = Range::new(ohms.low.max(least), ohms.high.max(least));
        let mut element = Element {
            branch: index,
            part: branch.part,
            sort,
            ohms,
            volts,
            is_stiff: false,
            is_watched: false,
            coupling: branch
                .part
                .filter(|_| matches!(branch.law, Law::Winding { .. })),
        };
        let circuit = &tolerances.circuit;
        let key = (index < circuit.elements.len()).then(|| ElementKey::from_index(index));
        if let (Some(part), None) = (branch.part, key.and_then(|it| circuit.contact(it))) {
            element.allow_for_drift(tolerances, part);
        }
        element
    }

    /// Widens the values of a part's body to all that its behaviour can give them.
    fn allow_for_drift(&mut self, tolerances: &Tolerances, part: PartKey) {
        match &tolerances.circuit.parts[part].kind {
            Kind::Battery(it) if it.amp_hours > 0.0 => self.volts = self.volts.hull(Range::ZERO),
            Kind::Inductor(_) => {
                let peak = range!(tolerances, part, Inductor(it) => it.volts).high * SQRT_2;
                self.volts = Range::around(0.0, peak);
            }
            Kind::Lamp(_) => {
                self.is_watched = true;
                let cold = range!(tolerances, part, Lamp(it) => it.cold_fraction).low;
                if cold < 1.0 {
                    // The network sees the resistance in steps of 1 %.
                    self.ohms = self.ohms.times(Range::new(0.98 * cold, HOTTEST));
                }
            }
            Kind::PointMachine(it) => {
                self.coupling = Some(part);
                if it.three_phase {
                    self.sort = Sort::Wild;
                } else if let Sort::Armature(_) = self.sort {
                    self.volts = Range::around(0.0, RESIDUAL * it.volts);
                }
            }
            Kind::Fuse(_)
            | Kind::Thermal(_)
            | Kind::Timer(_)
            | Kind::Flasher(_)
            | Kind::Impulse(_)
            | Kind::BlockField(_)
            | Kind::PedalLock(_) => self.is_watched = true,
            Kind::Battery(_)
            | Kind::Alternator(_)
            | Kind::Charger(_)
            | Kind::Resistor(_)
            | Kind::Line(_)
            | Kind::Capacitor(_)
            | Kind::Choke(_)
            | Kind::Rectifier(_)
            | Kind::Zener(_)
            | Kind::Varistor(_)
            | Kind::Transformer(_)
            | Kind::Relay(_)
            | Kind::Vane(_)
            | Kind::Section(_) => {}
            _ => self.sort = Sort::Wild,
        }
    }
}
