use unicode_normalization::UnicodeNormalization;

use crate::{SAMPLE, assert_says, load, load_files, loader, part_names, text};

#[test]
fn files_as_people_save_them() {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{SAMPLE}");
    let clean = load(SAMPLE);
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(SAMPLE, u16::to_le_bytes),
        SAMPLE
            .replace('\n', "\r\n")
            .replace("    ", "\t")
            .into_bytes(),
        SAMPLE.replace('\n', "\r").into_bytes(),
        SAMPLE.replace(' ', "\u{a0}").into_bytes(),
        SAMPLE.nfd().collect::<String>().into_bytes(),
    ] {
        let circuit = load_files(&[("a.ron", &bytes)]).unwrap();
        assert_eq!(
            (part_names(&circuit), &circuit.title),
            (part_names(&clean), &clean.title)
        );
    }
}

#[test]
fn a_code_page_is_named_and_can_be_given() {
    for (encoding, name) in [
        (encoding_rs::WINDOWS_1251, "2КР"),
        (encoding_rs::KOI8_R, "2КР"),
        (encoding_rs::WINDOWS_1251, "Стрелка"),
        (encoding_rs::KOI8_R, "стрелка"),
        (encoding_rs::WINDOWS_1250, "návěstidlo"),
    ] {
        let file = text(&format!("\"{name}\": Button()"), "");
        let files = [("a.ron", &*encoding.encode(&file).0)];
        let option = format!("--encoding {}", encoding.name().to_lowercase());
        assert_says(&load_files(&files).unwrap_err(), &[&option]);
        let circuit = loader(&files)
            .encoding(encoding.name())
            .unwrap()
            .load("a.ron")
            .unwrap();
        assert!(circuit.part(name).is_ok());
    }
}

#[test]
fn names_from_the_command_line_get_the_same_care() {
    let circuit = load(SAMPLE);
    assert_eq!(
        circuit.channel("И\u{306}.polar"),
        circuit.channel("Й.polar")
    );
    assert_says(
        &circuit.part("1/2KP").unwrap_err(),
        &["\"1/2КР\"", "Cyrillic"],
    );
    assert_says(
        &circuit.scenario("everthing").unwrap_err(),
        &["\"everything\""],
    );
}
