use relayroom_netlist::{Circuit, Error};
use relayroom_nxsys::{Delay, Import, Options};

use crate::{failures, fixture, import, run};

fn typed(file: &str, types: &[(&str, &str)]) -> Result<Import, Error> {
    let mut options = Options::default();
    options.types = types
        .iter()
        .map(|&(pattern, kind)| (pattern.into(), kind.into()))
        .collect();
    Import::new(&fixture(file), &options)
}

#[test]
fn a_dead_heat_is_given_to_the_relay_that_is_written_first() {
    let plant = typed("race.trk", &[]).unwrap();
    let [race] = &plant.races[..] else {
        panic!("{:?}", plant.races)
    };
    assert_eq!((race.loser.as_str(), race.cured), ("1A", true));
    assert!(race.rivals.contains(&"1B".into()));
    assert!(matches!(&race.cure, Some((relay, Delay::Release(_))) if relay == "1A"));
    run(
        &plant,
        r#"Press("1PB"), Settle, Expect("1A", "up"), Expect("1B", "down")"#,
    );

    let swapped = import("(relay 1B (or 1PB 1B) !1A) (relay 1A (or 1PB 1A) !1B)");
    run(
        &swapped,
        r#"Press("1PB"), Settle, Expect("1A", "down"), Expect("1B", "up")"#,
    );
}

#[test]
fn an_uncured_race_is_a_failing_scenario() {
    let mut options = Options::default();
    options.cure = false;
    for plant in [
        Import::new(&fixture("race.trk"), &options),
        typed("race.trk", &[("1A", "plain")]),
    ] {
        let plant = plant.unwrap();
        assert!(plant.races[0].cure.is_some() && !plant.races[0].cured);
        assert_eq!(failures(&Circuit::parse(&plant.text).unwrap()).len(), 1);
    }
    assert!(
        typed("race.trk", &[("1a", "slow")])
            .unwrap()
            .races
            .is_empty()
    );
}

#[test]
fn types_are_chosen_by_pattern() {
    let plant = typed(
        "junction.trk",
        &[
            ("*H*", "slow"),
            ("#H", "release_seconds: 0.5"),
            ("3?S", "plain"),
        ],
    );
    assert_eq!(plant.unwrap_err().message(), "no relay is called \"3?S\"");
    let plant = typed(
        "junction.trk",
        &[
            ("*H*", "slow"),
            ("#H", "release_seconds: 0.5"),
            ("2V", "НМШ1-1440"),
        ],
    )
    .unwrap();
    assert!(plant.text.contains("\"2V\": Relay(type: \"НМШ1-1440\")"));
    run(
        &plant,
        r#"Press("2PB"), Press("4XPB"), Settle, Set("12T", "occupied"),
           Becomes("2H", "down", Between(0.495, 0.505)), Becomes("2HV", "down", Between(0.28, 0.3))"#,
    );
}

#[test]
fn a_type_that_cannot_work_is_refused() {
    for (kind, cause) in [
        ("sloww", "sloww"),
        ("pickup_volts: 30", "30"),
        ("colour: 1", "colour"),
    ] {
        let error = typed("junction.trk", &[("*", kind)]).unwrap_err();
        assert!(
            error.message().starts_with("*=") && error.message().contains(cause),
            "{error}"
        );
    }
}
