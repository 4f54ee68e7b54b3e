//! The reports of a study of margins, and of a search for limits.

use relayroom_draw::{Page, escape};
use relayroom_study::margins::{Grade, Limits, Margin, Report, Spread};

/// Beyond this a page grows too heavy for a browser.
const MOST_ROWS: usize = 5000;

fn page(kind: &str, title: &str) -> Page {
    let mut page = Page::new(&match title {
        "" => kind.to_owned(),
        title => format!("{kind}: {title}"),
    });
    page.style(include_str!("study.css"));
    page.script(include_str!("tables.js"));
    page
}

/// What was varied, each relay's margins, the spread of times, the races and the variants.
pub fn margin_report(title: &str, report: &Report) -> Page {
    let mut page = page("Margins", title);
    let all_hold = (report.trials.iter()).all(|it| it.judgement.grade >= Grade::WithinScatter)
        && !report.notes.iter().any(|it| it.open);
    page.verdict(all_hold, &format!("Tried: {}.", report.tally()));
    for note in &report.notes {
        let sort = if note.open { "Open" } else { "Note" };
        page.paragraph(&format!("{sort}: {}.", note.message));
    }
    page.paragraph(
        "Out of tolerance means that every expected state comes, but a time or a meter reading is \
         outside the scenario's range.",
    );

    if !report.witnesses.is_empty() {
        let witnesses = report.witnesses.iter().map(|it| {
            let (grade, cause) = (it.judgement.grade, it.judgement.cause.clone());
            [grade.to_string(), it.settings().join(", "), cause]
        });
        let headings = ["Verdict", "With only these values changed", "Cause"];
        scrolled(page.heading("What goes wrong"), |page| {
            page.table("witnesses", &headings, witnesses)
        });
    }

    page.heading("Races and other outcomes that change");
    let races = report.races.iter().map(|it| {
        [
            it.to_string(),
            it.scenario.clone(),
            it.variants.to_string(),
            it.example.clone(),
        ]
    });
    match report.races.is_empty() {
        true => page.paragraph("None."),
        false => page.table(
            "races",
            &["Change", "Scenario", "Variants", "Such as"],
            races,
        ),
    };

    page.heading("Relays").paragraph(
        "Pickup is how far above its pickup current a relay is driven. Release is how far below its \
         release current it falls: 100 % with no current at all.",
    );
    let relays = report.relays.iter().map(|it| {
        let worst_in = |it: &Option<Margin>| it.as_ref().map(|it| it.worst_in.clone());
        let [pickup, release] = [&it.pickup, &it.release].map(|it| {
            Margin::percent(it)
                .into_iter()
                .chain([worst_in(it).unwrap_or_default()])
        });
        [it.relay.clone()].into_iter().chain(pickup).chain(release)
    });
    let headings = ["Relay", "Pickup", "Worst", "In", "Release", "Worst", "In"];
    scrolled(&mut page, |page| page.table("relays", &headings, relays));

    if !report.spreads.is_empty() {
        page.heading("Timing").paragraph(
            "In seconds. The black bar is the spread, and the grey band what the scenario allows.",
        );
        scrolled(&mut page, |page| timing(page, &report.spreads));
    }

    let parameters = report.parameters.iter().map(|it| {
        let [low, nominal, high] = [it.range.0, it.nominal, it.range.1].map(|it| it.to_string());
        let source = if it.assumed { "assumed" } else { "stated" };
        [it.name.clone(), low, nominal, high, source.into()]
    });
    let headings = ["Parameter", "Low", "Nominal", "High", "Range"];
    scrolled(page.heading("Varied"), |page| {
        page.table("parameters", &headings, parameters)
    });

    let mut trials: Vec<_> = report.trials.iter().collect();
    trials.sort_by_key(|trial| trial.judgement.grade);
    let trials = trials.iter().take(MOST_ROWS).map(|it| {
        [
            it.judgement.grade.to_string(),
            it.label.clone(),
            it.judgement.cause.clone(),
        ]
    });
    page.heading("Variants, worst first");
    scrolled(&mut page, |page| {
        page.table("variants", &["Verdict", "Variant", "Cause"], trials)
    });
    page
}

fn scrolled(page: &mut Page, fill: impl FnOnce(&mut Page) -> &mut Page) {
    fill(page.markup(r#"<div class="scroll">"#)).markup("</div>");
}

fn timing<'a>(page: &'a mut Page, spreads: &[Spread]) -> &'a mut Page {
    let headings = [
        "Becomes", "Least", "Nominal", "Most", "Allowed", "Verdict", "Spread", "Scenario", "Step",
    ];
    let headings = headings
        .map(|text| format!(r#"<th scope="col">{text}</th>"#))
        .concat();
    page.markup(&format!(
        r#"<table id="timing"><thead><tr>{headings}</tr></thead><tbody>"#
    ));
    for spread in spreads {
        let [low, high] = spread.allowed;
        let (left, right) = (low.min(spread.least), high.max(spread.most));
        let percent = |span: f64| 100.0 * span / (right - left).max(1e-9);
        let place = |from: f64, to: f64| {
            format!(
                "left:{:.1}%;width:{:.1}%",
                percent(from - left),
                percent(to - from)
            )
        };
        let times =
            [spread.least, spread.nominal, spread.most].map(|it| format!("<td>{it:.4}</td>"));
        page.markup(&format!(
            "<tr><td>{}</td>{}<td>{low} to {high}</td><td>{}</td><td data-key=\"{:.6}\">\
             <div class=\"bar\"><span class=\"allowed\" style=\"{}\"></span><span style=\"{}\"></span></div>\
             </td><td>{}</td><td>{}</td></tr>",
            escape(&spread.becomes),
            times.concat(),
            spread.remark(),
            spread.most - spread.least,
            place(low, high),
            place(spread.least, spread.most),
            escape(&spread.scenario),
            spread.step,
        ));
    }
    page.markup("</tbody></table>")
}

/// The working limits of one parameter.
pub fn limit_report(title: &str, limits: &Limits) -> Page {
    let mut page = page("Working limits", title);
    let (name, nominal, start) = (&limits.parameter, limits.nominal, &limits.start);
    let text = format!("With {name} at {nominal}: {}. {}", start.grade, start.cause);
    page.verdict(
        start.grade == Grade::Holds && limits.open.is_none(),
        text.trim_end(),
    );
    if let Some(reason) = limits.open {
        page.paragraph(&format!("Open: {reason}."));
    }
    let ranges = [
        ("works", &limits.works),
        ("in tolerance", &limits.in_tolerance),
    ];
    let rows = ranges.into_iter().flat_map(|(what, ends)| {
        (ends.iter().flatten().zip(["down", "up"])).map(move |(limit, way)| {
            let beyond = limit.beyond.map(|it| it.to_string()).unwrap_or_default();
            [
                format!("{what} {way} to"),
                limit.works.to_string(),
                beyond,
                limit.reason(),
            ]
        })
    });
    page.table(
        "limits",
        &["Limit", name, "Beyond it", "What happens there"],
        rows,
    );
    page
}
