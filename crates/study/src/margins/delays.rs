//! The values that make a part take time, and the scatter that is assumed of them.

use relayroom_netlist::{Between, Kind};

use super::relay::spell_out;

/// Whether more of this value makes its part slower.
pub(super) fn is_delay(field: &str) -> bool {
    field.ends_with("seconds") || matches!(field, "henries" | "farads" | "stretch")
}

/// Like the length of a press, such a time is the scenario's business.
fn is_by_hand(kind: &Kind, field: &str) -> bool {
    kind.nature().is_timed_by_hand || field == "crank_seconds"
}

/// A part's numbers, with the times that its datasheet leaves out.
pub(super) fn values(kind: &Kind) -> Vec<(&'static str, f64)> {
    let mut kind = kind.clone();
    for field in ["pickup_seconds", "release_seconds", "travel_seconds"] {
        spell_out(&mut kind, field);
    }
    kind.values()
}

/// Each of a part's delays, with its value and the range of `share` either side of that.
pub(super) fn scattered(kind: &Kind, share: f64) -> Vec<(&'static str, f64, Between)> {
    let mut delays = values(kind);
    delays.retain(|&(field, value)| is_delay(field) && value > 0.0 && !is_by_hand(kind, field));
    // A datasheet's times include the stroke, and must stay longer than it.
    let is_whole = |field: &str| matches!(field, "pickup_seconds" | "release_seconds");
    let wholes = delays.iter().filter(|it| is_whole(it.0));
    let shortest = wholes.map(|it| it.1).fold(f64::INFINITY, f64::min);
    let travel = delays.iter().find(|it| it.0 == "travel_seconds");
    let travel = travel.map_or(0.0, |it| it.1);
    let range = |&(field, value): &(&'static str, f64)| {
        let (mut low, mut high) = (value * (1.0 - share), value * (1.0 + share));
        if is_whole(field) {
            low = low.max(value - (value - travel) * 0.6);
        } else if field == "travel_seconds" {
            high = high.min(travel + (shortest - travel) * 0.3);
        }
        (field, value, Between(low, high))
    };
    delays.iter().map(range).collect()
}
