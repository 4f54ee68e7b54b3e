//! The report of a proof.

use std::collections::BTreeMap;

use relayroom_draw::{Page, escape};
use relayroom_netlist::words::count;
use relayroom_netlist::{Circuit, Fault};
use relayroom_prove::{Breach, Cut, Report, Ruling, Verdict};

/// The verdicts, and for each rule that faults break a fault tree and a table of them with their replays.
pub fn proof_report(circuit: &Circuit, report: &Report) -> Page {
    let mut page = Page::new(&match circuit.title.as_str() {
        "" => "Proof".to_owned(),
        title => format!("Proof: {title}"),
    });
    page.style(include_str!("proof.css"));
    let ([proved, broken, open], rules) = (report.counts(), count(report.rulings.len(), "rule"));
    let text = format!("{rules}: {proved} proved, {broken} broken, {open} open.");
    page.verdict(proved > 0 && broken + open == 0, &text)
        .heading("Assumptions");
    report
        .assumptions
        .iter()
        .for_each(|it| _ = page.paragraph(it));

    page.heading("Rules")
        .markup(&head(&["Verdict", "Rule", "Why"]));
    let mut rulings: Vec<_> = report.rulings.iter().collect();
    rulings.sort_by_key(|it| (it.verdict == Verdict::Proved, it.verdict.name()));
    for &Ruling { rule, verdict, .. } in &rulings {
        let why = match (verdict, report.cuts_of(*rule).len()) {
            (Verdict::Proved, _) => String::new(),
            (Verdict::Open(reason), _) => escape(reason),
            (Verdict::Broken(breach), _) if breach.faults.is_empty() => replay(circuit, breach),
            (_, sets) => format!(
                r##"<a href="#tree-{rule}">{} of faults</a>"##,
                count(sets, "set")
            ),
        };
        let (name, verdict) = (escape(&circuit.rules[*rule].name), verdict.name());
        page.markup(&format!(
            r#"<tr><td class="{verdict}">{verdict}</td><td>{name}</td><td>{why}</td></tr>"#
        ));
    }
    page.markup("</tbody></table>");
    for ruling in rulings {
        under_faults(&mut page, circuit, ruling, report.cuts_of(ruling.rule));
    }
    page
}

fn head(headings: &[&str]) -> String {
    let cells = headings
        .iter()
        .map(|it| format!(r#"<th scope="col">{it}</th>"#));
    format!(
        "<table><thead><tr>{}</tr></thead><tbody>",
        cells.collect::<String>()
    )
}

fn replay(circuit: &Circuit, breach: &Breach) -> String {
    let steps = match breach.steps.is_empty() {
        true => "no action at all".into(),
        false => circuit.step_texts(&breach.steps).join(", "),
    };
    let values = match breach.values.is_empty() {
        true => String::new(),
        false => format!("<br>With {}", escape(&breach.settings().join(", "))),
    };
    format!("<code>{}</code>{values}", escape(&steps))
}

fn names(circuit: &Circuit, faults: &[Fault]) -> Vec<String> {
    faults
        .iter()
        .map(|it| escape(&circuit.fault_text(it)))
        .collect()
}

/// A gate and what feeds it, or just that if it is one thing.
fn gate(name: &str, inputs: Vec<String>) -> String {
    if let [only] = &inputs[..] {
        return only.clone();
    }
    let inputs: String = inputs.iter().map(|it| format!("<li>{it}</li>")).collect();
    format!(r#"<span class="gate {name}">{name}</span><ul>{inputs}</ul>"#)
}

/// Pairs that share a fault share a branch, the commonest first. Each leaf leads to its replay.
fn tree(circuit: &Circuit, rule: usize, cuts: &[Cut]) -> String {
    let leaf =
        |index, name: &str| format!(r##"<a class="event" href="#cut-{rule}-{index}">{name}</a>"##);
    let sets = cuts
        .iter()
        .map(|it| names(circuit, &it.breach.faults))
        .enumerate();
    let (singles, mut pairs): (Vec<_>, Vec<_>) = sets.partition(|it| it.1.len() == 1);
    let mut branches: Vec<_> = singles.iter().map(|it| leaf(it.0, &it.1[0])).collect();
    loop {
        let mut counts = BTreeMap::<_, usize>::new();
        (pairs.iter().flat_map(|it| &it.1))
            .for_each(|it| *counts.entry(it.clone()).or_default() += 1);
        let Some((common, _)) = counts.into_iter().max_by_key(|it| it.1) else {
            break;
        };
        let own = pairs.extract_if(.., |it| it.1.contains(&common));
        let others = own
            .map(|(index, set)| leaf(index, &set[usize::from(set[0] == common)]))
            .collect();
        branches.push(gate(
            "and",
            vec![
                format!(r#"<span class="event">{common}</span>"#),
                gate("or", others),
            ],
        ));
    }
    let (top, branches) = (escape(&circuit.rules[rule].name), gate("or", branches));
    format!(
        r#"<div class="tree" id="tree-{rule}"><span class="top">Broken: {top}</span>{branches}</div>"#
    )
}

fn under_faults(page: &mut Page, circuit: &Circuit, ruling: &Ruling, cuts: &[Cut]) {
    let rule = ruling.rule;
    if cuts.is_empty() && ruling.undecided.is_empty() && ruling.untried == 0 {
        return;
    }
    page.heading(&format!("Faults: {}", circuit.rules[rule].name));
    if ruling.untried > 0 {
        page.verdict(
            false,
            &format!(
                "The time did not reach {} of faults.",
                count(ruling.untried, "set")
            ),
        );
    }
    if !cuts.is_empty() {
        page.markup(&tree(circuit, rule, cuts));
    }
    page.markup(&head(&["Verdict", "Faults", "Replay"]));
    for (index, Cut { breach, .. }) in cuts.iter().enumerate() {
        let (faults, replay) = (
            names(circuit, &breach.faults).join("<br>"),
            replay(circuit, breach),
        );
        page.markup(&format!(
            r#"<tr id="cut-{rule}-{index}"><td class="broken">broken</td><td>{faults}</td><td>{replay}</td></tr>"#
        ));
    }
    for set in &ruling.undecided {
        let faults = names(circuit, set).join("<br>");
        page.markup(&format!(
            r#"<tr><td class="open">open</td><td>{faults}</td><td></td></tr>"#
        ));
    }
    page.markup("</tbody></table>");
}
