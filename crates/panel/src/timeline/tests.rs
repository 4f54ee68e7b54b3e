use relayroom_netlist::Circuit;
use relayroom_sim::ticks;

use super::*;

/// Two relays that keep each other moving, on a battery that sags.
const PULSER: &str = r#"Circuit(format: 1,
    parts: {
        "B": Battery(volts: 24, ohms: 20),
        "S": Switch(positions: ["off", "on"]),
        "A": Relay(ohms: 500, henries: 10, slug_seconds: 0.01, pickup_volts: 12, release_volts: 4, travel_seconds: 0.005),
        "C": Relay(ohms: 400, henries: 20, slug_seconds: 0.02, pickup_volts: 12, release_volts: 4, travel_seconds: 0.005),
    },
    paths: [
        [Plus("B"), At("S", "on"), Back("C"), Coil("A"), Minus("B")],
        [Plus("B"), Front("A"), Coil("C"), Minus("B")],
    ])"#;

fn pulsing() -> Timeline {
    let circuit = Circuit::parse(PULSER).unwrap();
    let mut timeline = Timeline::new(&Simulation::settled(&circuit).unwrap(), None).unwrap();
    run(&mut timeline, 0.5);
    set(&mut timeline, "on");
    timeline
}

fn set(timeline: &mut Timeline, position: &str) {
    let step = format!(r#"Set("S", "{position}")"#);
    let action = timeline.sim().circuit().parse_step(&step).unwrap();
    timeline.act(action).unwrap();
}

fn run(timeline: &mut Timeline, seconds: f64) {
    let limit = timeline.now() + ticks(seconds);
    let clock = Clock::new(|| Duration::ZERO);
    timeline
        .advance(limit, &clock, Duration::MAX, false)
        .unwrap();
}

#[test]
fn winding_back_shows_exactly_what_was_seen() {
    let mut timeline = pulsing();
    let mut seen = Vec::new();
    for frame in 0..4000 {
        run(&mut timeline, 0.1731);
        if frame % 500 == 499 {
            set(&mut timeline, ["off", "on"][frame / 500 % 2]);
        }
        if frame % 97 == 0 {
            let sim = timeline.sim();
            seen.push((sim.now(), sim.states().to_vec(), sim.all_element_amps()));
        }
    }
    assert!(timeline.snapshots.len() > 1);
    for (at, states, amps) in seen.into_iter().rev() {
        timeline.seek(at);
        assert_eq!(timeline.now(), at);
        assert_eq!(timeline.sim().states(), states);
        assert_eq!(timeline.sim().all_element_amps(), amps);
    }
}

#[test]
fn running_on_from_the_past_repeats_it_and_acting_there_replaces_it() {
    let mut timeline = pulsing();
    run(&mut timeline, 2.0);
    let events = timeline.events.clone();
    timeline.seek(ticks(0.2));
    run(&mut timeline, 2.3);
    assert!(timeline.head.is_none());
    assert_eq!(timeline.events, events);

    timeline.seek(ticks(0.2));
    set(&mut timeline, "off");
    run(&mut timeline, 2.3);
    assert_eq!(timeline.deeds().len(), 1);
    assert_eq!(timeline.changed_since(0).count(), 0);
}

#[test]
fn a_long_run_forgets_its_beginning_but_not_what_was_done() {
    let mut timeline = pulsing();
    timeline.most_snapshots = FEWEST_SNAPSHOTS;
    run(&mut timeline, 3000.0);
    let room = FEWEST_SNAPSHOTS as u64 * SNAPSHOT_WAKINGS;
    assert!(timeline.sim().event_count() > 2 * room);
    assert_eq!(timeline.snapshots.len(), FEWEST_SNAPSHOTS);
    assert!((timeline.events.len() as u64) < 2 * room);
    assert!(timeline.events[0].at >= timeline.start());
    timeline.seek(0);
    assert!(timeline.now() > ticks(1000.0));
    assert_eq!(timeline.deeds().len(), 1);
}

#[test]
fn sampled_feeds_agree_with_watched_ones() {
    let mut timeline = pulsing();
    let mut watched = Simulation::settled(timeline.sim().circuit()).unwrap();
    watched.report_feeds();
    let mut expected = Vec::new();
    watched.run_until(ticks(0.5), &mut |_| {}).unwrap();
    watched.set("S", "on").unwrap();
    let sink = &mut |event| expected.push(event);
    watched.run_until(ticks(1.5), sink).unwrap();
    run(&mut timeline, 1.0);

    let feeds = |events: Vec<Event>| {
        let is_feed = |event: &Event| matches!(event.change, Change::Feed(..));
        events.into_iter().filter(is_feed).collect::<Vec<_>>()
    };
    let (sampled, expected) = (feeds(timeline.events.into()), feeds(expected));
    assert!(expected.len() > 10);
    assert_eq!(sampled.len(), expected.len());
    for (sampled, expected) in sampled.iter().zip(expected) {
        assert_eq!(sampled.change, expected.change);
        assert!(sampled.at.abs_diff(expected.at) < ticks(0.001));
    }
}
