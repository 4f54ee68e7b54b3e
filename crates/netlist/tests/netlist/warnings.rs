use crate::{RELAY, SAMPLE, load, text};

/// The codes of the warnings for some paths, in which `+` and `-` are the poles of `B`.
fn codes(parts: &str, paths: &str) -> Vec<&'static str> {
    let paths = paths.replace('+', "Plus('B')").replace('-', "Minus('B')");
    let circuit = load(&text(parts, &format!("paths: [{paths}]")).replace('\'', "\""));
    let mut codes: Vec<_> = circuit.check().iter().map(|warning| warning.code).collect();
    codes.sort_unstable();
    codes
}

const SOUND: &str = "[+, At('S', 'on'), Coil('K'), -],";

#[test]
fn sound_circuits_get_no_warning() {
    assert_eq!(codes("", SOUND), [""; 0]);
    assert_eq!(
        codes(
            "",
            "[+, Parallel([[At('S', 'on')], [Front('K')]]), Coil('K'), -]"
        ),
        [""; 0]
    );
    let pole_changer = "[+, At('S', 'on'), Wire('a')], [+, At('S', 'off'), Wire('b')], \
        [-, At('S', 'on'), Wire('b')], [-, At('S', 'off'), Wire('a')], [Wire('a'), Coil('K'), Wire('b')]";
    assert_eq!(codes("", pole_changer), [""; 0]);
    let unused: Vec<_> = load(SAMPLE)
        .check()
        .iter()
        .map(|w| w.details.message().to_owned())
        .collect();
    assert_eq!(unused, ["\"1/key\" is unused"]);
}

#[test]
fn a_coil_that_can_never_be_fed() {
    let rectifier = "'D': Rectifier(forward_volts: 0.3, ohms: 1)";
    assert_eq!(
        codes("", "[+, At('S', 'on'), Coil('K'), +], [-, Front('K'), -]"),
        ["never-fed"]
    );
    assert_eq!(
        codes("", "[+, At('S', 'on'), At('S', 'off'), Coil('K'), -]"),
        ["never-fed"]
    );
    assert_eq!(
        codes(
            rectifier,
            "[+, Flipped(Via('D')), Coil('K'), At('S', 'on'), -]"
        ),
        ["never-fed"]
    );
    assert_eq!(
        codes(
            rectifier,
            "[+, Via('D'), Flipped(Coil('K')), At('S', 'on'), -]"
        ),
        [""; 0]
    );
}

#[test]
fn a_coil_that_cannot_pick_up() {
    // 6 V of 12 reach 500 ohms through another 500.
    let path = "[+, At('S', 'on'), Via('R'), Coil('K'), -]";
    assert_eq!(codes("'R': Resistor(ohms: 499)", path), [""; 0]);
    assert_eq!(codes("'R': Resistor(ohms: 501)", path), ["cannot-pick-up"]);
    assert_eq!(
        codes("", "[+, At('S', 'on'), Front('K'), Coil('K'), -]"),
        ["cannot-pick-up"]
    );
    let biased = format!("'J': Relay({RELAY}, biased: true)");
    assert_eq!(
        codes(&biased, &format!("{SOUND} [-, Coil('J'), +]")),
        ["cannot-pick-up"]
    );
}

#[test]
fn loose_ends_unused_parts_and_dead_shorts() {
    assert_eq!(
        codes("", &format!("{SOUND} [+, Front('K'), Wire('w')]")),
        ["dangling-wire"]
    );
    assert_eq!(
        codes("", &format!("{SOUND} [+, Front('K')]")),
        ["dangling-wire"]
    );
    assert_eq!(codes("'R': Resistor(ohms: 1)", SOUND), ["unused-part"]);
    assert_eq!(
        codes("", &format!("{SOUND} [+, Front('K'), -]")),
        ["dead-short"]
    );
    assert_eq!(
        codes("", &format!("{SOUND} [+, Front('K'), Back('K'), -]")),
        [""; 0]
    );
}

#[test]
fn too_many_contacts_and_look_alike_names() {
    let relay = format!("'К': Relay({RELAY}, contacts: Contacts(changeover: 1))");
    let with =
        |contacts| format!("[+, Coil('К'), -], [+, At('S', 'on'), {contacts}, Coil('K'), -]");
    assert_eq!(
        codes(&relay, &with("Parallel([[Front('К')], [Back('К')]])")),
        ["look-alike"]
    );
    assert_eq!(
        codes(&relay, &with("Front('К'), Front('К')")),
        ["contacts", "look-alike"]
    );
}

#[test]
fn a_rule_that_cannot_be_broken_is_pointed_out() {
    let warnings = |when: &str| {
        let rest = format!("paths: [{SOUND}], rules: {{'r': Never(when: [{when}])}}");
        let rest = rest.replace('+', "Plus('B')").replace('-', "Minus('B')");
        let warnings = load(&text("", &rest).replace('\'', "\"")).check();
        warnings.iter().map(|it| it.code).collect::<Vec<_>>()
    };
    assert_eq!(
        warnings("('S', 'on'), ('K', 'up'), ('S', 'off')"),
        ["void-rule"]
    );
    assert_eq!(warnings("('K', 'not down'), ('K', 'not up')"), [""; 0]);
    let excused = |unless| warnings(&format!("('S', 'on'), ('K', 'up')], unless: [{unless}"));
    assert_eq!(excused("('K', 'not down')"), ["void-rule"]);
    assert_eq!(excused("('K', 'up'), ('S', 'off')"), [""; 0]);
}
