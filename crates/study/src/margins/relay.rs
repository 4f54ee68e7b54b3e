//! What a study of margins must know of electromagnetic relays, beyond what every part declares.

use relayroom_netlist::Kind;
use relayroom_netlist::part::{Dynamics, RelayStyle};
use relayroom_sim::models::relay_constants;

/// The time constant of a relay's flux, with its armature up. No other part has one.
pub(super) fn time_constant(kind: &Kind) -> Option<f64> {
    let Kind::Relay(relay) = kind else {
        return None;
    };
    let up = relay_constants(relay).ok()?.up;
    Some(up.henries / relay.ohms + up.slug_seconds)
}

/// Writes out a time that a relay's datasheet leaves to the usual constants, so that it can be set.
pub(super) fn spell_out(kind: &mut Kind, field: &str) {
    let Kind::Relay(relay) = kind else { return };
    let Ok(constants) = relay_constants(relay) else {
        return;
    };
    let Dynamics::Datasheet {
        rated_volts,
        pickup_seconds,
        release_seconds,
        travel_seconds,
    } = &mut relay.dynamics
    else {
        return;
    };
    // The formulas are those of `relayroom_timing::Datasheet`.
    let (down, travel) = (constants.down, constants.travel_seconds);
    let rise = (*rated_volts / (*rated_volts - relay.pickup_volts)).ln();
    let fall = (*rated_volts / relay.release_volts).ln();
    match field {
        "pickup_seconds" if pickup_seconds.is_none() => {
            let time_constant = down.henries / relay.ohms + down.slug_seconds;
            *pickup_seconds = Some(time_constant * rise + travel);
        }
        // A latch without a release time is thrown down by the constants of its pickup.
        "release_seconds" if release_seconds.is_none() && relay.style != RelayStyle::Latch => {
            *release_seconds = Some(constants.up.slug_seconds * fall + travel);
        }
        "travel_seconds" => {}
        _ => return,
    }
    *travel_seconds = Some(travel);
}

/// Multiplies the resistance of coil and slug. The inductance and the working currents stay, so
/// the working voltages rise by as much, and the time constants fall.
pub(super) fn warm(kind: &mut Kind, factor: f64) {
    let Kind::Relay(relay) = kind else { return };
    let travel = relay_constants(relay).map_or(0.0, |constants| constants.travel_seconds);
    relay.ohms *= factor;
    relay.pickup_volts *= factor;
    relay.release_volts *= factor;
    relay.polar.iter_mut().for_each(|it| it.volts *= factor);
    relay.windings.iter_mut().for_each(|it| it.ohms *= factor);
    match &mut relay.dynamics {
        Dynamics::Constants { slug_seconds, .. } => *slug_seconds /= factor,
        Dynamics::Datasheet {
            rated_volts,
            pickup_seconds,
            release_seconds,
            travel_seconds,
        } => {
            *rated_volts *= factor;
            *travel_seconds = Some(travel);
            for seconds in pickup_seconds.iter_mut().chain(release_seconds) {
                *seconds = travel + (*seconds - travel) / factor;
            }
        }
    }
}
