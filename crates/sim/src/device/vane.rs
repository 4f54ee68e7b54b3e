//! The two-element vane relay.

use std::hash::Hasher;

use relayroom_netlist::{Fault, part};
use relayroom_solver::{Factor, Gauge, Law, Probe};
use relayroom_timing::{Magnet, Sense, Tick};

use super::armature::{Armature, Style, surge_seconds};
use super::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::StateVector;

#[derive(Clone, Debug)]
pub(crate) struct Vane {
    /// The torque, in volts on the track winding at the best angle.
    gauge: Gauge,
    armature: Armature,
}

impl Vane {
    pub(super) fn new(builder: &mut Builder, values: &part::Vane) -> Vane {
        let [track, local] = [0, 1].map(|index| {
            let (ohms, henries) = values.windings()[index];
            let core = builder.core(henries, 0.0);
            builder.body(
                index,
                Law::Winding {
                    core,
                    turns: 1.0,
                    ohms,
                },
            );
            core
        });
        // Each flux acts on the eddy currents that the other induces in the vane. For two sines the
        // difference is steady.
        let weight = 0.5 / values.torque_per_volt();
        let terms = [
            (weight, [Factor::Flux(local), Factor::Rise(track)]),
            (-weight, [Factor::Flux(track), Factor::Rise(local)]),
        ];
        let magnet = Magnet::new(Sense::Forward, values.pickup_volts, values.release_volts);
        Vane {
            gauge: builder.gauge(&terms, surge_seconds(values.henries / values.ohms)),
            armature: Armature::new(builder, 0, Style::Neutral, magnet, values.travel_seconds),
        }
    }

    fn feel(&mut self, cx: &mut Context) {
        self.armature.feel_gauge(cx, self.gauge, |volts| volts);
        self.report_feed(cx);
    }
}

impl Behaviour for Vane {
    fn watched(&mut self, cx: &mut Context, _: Probe) {
        self.feel(cx);
    }

    fn timer(&mut self, cx: &mut Context, _: Timer) {
        self.armature.arrive(cx);
    }

    fn fault(&mut self, cx: &mut Context, fault: &Fault, present: bool) {
        if let (Fault::Stuck(..), false) = (fault, present) {
            self.armature.come_free(cx, 0.0);
        }
    }

    fn report_feed(&mut self, cx: &mut Context) {
        cx.set_fed(self.armature.is_pulled());
    }

    fn postpone(&mut self, span: Tick) {
        self.armature.stroke.postpone(span);
    }

    fn record(&self, vector: &mut StateVector) {
        vector.write_u8(self.armature.memory());
    }
}
