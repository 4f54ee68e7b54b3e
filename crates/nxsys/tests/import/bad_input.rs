use crate::{import_files, without_trials};

#[track_caller]
fn refused(files: &[(&str, &[u8])], place: &str, words: &str) {
    let error = import_files(files, &without_trials())
        .map(|_| ())
        .unwrap_err();
    let (text, location) = (error.to_string(), error.location().expect("a place"));
    assert!(
        format!("{}:{}", location.file, location.line).ends_with(place),
        "{text}"
    );
    assert!(text.contains(words) && error.remedy().is_some(), "{text}");
}

#[test]
fn a_malformed_file_is_named_with_its_line() {
    for (text, words) in [
        ("(relay 2A (or 1A 1B)\n(relay 3A)", "never closed"),
        ("(relay 2A 1A))", "closes nothing"),
        ("(relay 2A 1A (relay 3A))", "missing bracket"),
        ("#| note", "comment never ends"),
        ("(include \"b.trk)", "string never ends"),
        ("(include “b.trk”)", "curly quote"),
        ("(include \"b.trk\")", "cannot read"),
        ("(include \".\")", "is not a file"),
        ("(relay 2A !)", "nothing follows"),
        ("(relay 2КР)", "Latin letters"),
        ("(relay A2)", "name of a relay"),
        ("(relay 99999999999A)", "nine digits"),
        ("(relay 2A 7)", "expected a contact"),
        ("(relay 2A (not 1A 1B))", "(NOT term)"),
        (
            "(relay 2A later) (relay 3A (label later 1A))",
            "unknown label LATER",
        ),
        ("(realy 2A)", "did you mean RELAY?"),
        ("(timer 2U 1A)", "delay in seconds"),
        ("(timer 2U 5s 1A)", "bare number"),
        ("(timer 2U -5 1A)", "delay in seconds"),
        ("(timer 2U 2,5 1A)", "7.5"),
        ("(timer 2U 1/0 1A)", "neither a number"),
        ("(layout (path (tc 1) (ij)))", "(IJ number x y)"),
        (
            "(defrmacro m 1 1A) (relay 2A (m))",
            "macro M takes 1 argument, not 0",
        ),
        (
            "(defrmacro m 1 1A) (relay 2A (m 1 2))",
            "macro M takes 1 argument, not 2",
        ),
        ("(defrmacro m 1 1A) (relay 2A (m (or)))", "needs a number"),
        ("(defrmacro m 1 (arg 0)) (relay 2A (m 1))", "no argument 0"),
        ("(defrmacro m 0 (m)) (m)", "calls itself: M → M"),
        (
            "(defrmacro m 1 (n (or (arg 1) (arg 1)))) (defrmacro n 1 (m (arg 1))) (relay 2A (m 1A))",
            "M → N → M",
        ),
    ] {
        refused(
            &[("a.trk", format!("(relay 1A)\n{text}").as_bytes())],
            "a.trk:2",
            words,
        );
    }
    refused(&[("a.trk", b"\n(relay 1\xc0)")], "a.trk:2", "--encoding");
}

#[test]
fn a_mistake_in_a_template_names_the_call_too() {
    let files: [(_, &[u8]); 2] = [
        ("a.trk", b"(include \"m.trk\")\n\n(m 4)"),
        ("m.trk", b"\n(defrmacro m 1 (relay 1A 2A))"),
    ];
    refused(
        &files,
        "m.trk:2",
        "macro M has no argument 2 (in the call of M at a.trk:3)",
    );
}

#[test]
fn an_include_cycle_is_spelt_out() {
    let files: [(_, &[u8]); 2] = [
        ("a.trk", b"(include \"b.trk\")"),
        ("b.trk", b"\n(include \"./A.trk\")"),
    ];
    refused(&files, "b.trk:2", "a.trk → b.trk → a.trk");
}

#[test]
fn runaway_expansion_is_refused() {
    let chain =
        |link: &dyn Fn(usize, usize) -> String| (1..40).map(|n| link(n, n - 1)).collect::<String>();
    let forms = chain(&|n, m| format!("(defrmacro m{n} 0 (forms (m{m}) (m{m})))"));
    let terms = chain(&|n, m| format!("(defrmacro m{n} 1 (m{m} (or (arg 1) (arg 1))))"));
    let labels = chain(&|n, m| format!("(relay {n}A (label L{n} L{m} L{m}))"));
    let deep: String = (1..200)
        .map(|n| format!("(relay 1A (label L{n} 1B (or 1C L{})))", n - 1))
        .collect();
    for (text, words) in [
        (
            format!("(defrmacro m0 0 (comment)) {forms} (m39)"),
            "more than 2000000 forms",
        ),
        (
            format!("(defrmacro m0 0 (relay 0A)) {forms} (m39)"),
            "definitions of relays",
        ),
        (
            format!("(defrmacro m0 0 (layout (signal 1))) {forms} (m39)"),
            "layout has more than",
        ),
        (
            format!("(defrmacro m0 0 (include \"b.trk\")) {forms} (m39)"),
            "more than 1000 files",
        ),
        (
            format!("(defrmacro m0 1 (arg 1)) {terms} (relay 1A (m39 1B))"),
            "contacts",
        ),
        (format!("(relay 0A (label L0 1B)) {labels}"), "contacts"),
        (
            format!("(relay 0A (label L0 1B)) {deep}"),
            "labels are nested",
        ),
        ("(".repeat(100_000), "nested more than 100"),
        ("!".repeat(100_000), "nested more than 100"),
        (
            format!("(relay 1{})", "A".repeat(200)),
            "more than 100 characters",
        ),
    ] {
        refused(
            &[("a.trk", text.as_bytes()), ("b.trk", b"")],
            "a.trk:1",
            words,
        );
    }
    refused(
        &[
            ("a.trk", b"(include \"b.trk\")"),
            ("b.trk", &vec![b' '; 17 << 20]),
        ],
        "a.trk:1",
        "16 MB",
    );
}

#[test]
fn a_file_that_is_no_plant_is_refused() {
    for (bytes, words) in [
        (&b""[..], "defines no relay"),
        (b"\x7fELF\x02\x01\0\0\0\0\xff\xfe", "not a text file"),
    ] {
        let error = import_files(&[("a.trk", bytes)], &without_trials()).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}
