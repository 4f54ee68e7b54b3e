//! Margins for the terminal: the worst of each sort, and the counts last.

use std::fmt;

use relayroom_netlist::words::{count, printable};
use relayroom_netlist::{Circuit, quoted};
use relayroom_study::margins::{Grade, Limits, Margin, Report, Spread};

use crate::text::Text;

/// How many lines of each sort are shown without `--all`.
const FEW: usize = 10;

pub fn limits(out: &mut Text, limits: &Limits) -> fmt::Result {
    let name = printable(&limits.parameter);
    writeln!(out, "{}, from {}", out.style().bold(&name), limits.nominal)?;
    if limits.start.grade != Grade::Holds {
        let (grade, cause) = (limits.start.grade, printable(&limits.start.cause));
        writeln!(out, "At the start: {}: {cause}", out.style().bad(grade))?;
    }
    let ranges = [
        ("Works", &limits.works),
        ("In tolerance", &limits.in_tolerance),
    ];
    for (what, ends) in ranges {
        let Some([low, high]) = ends else { continue };
        writeln!(out, "{what} from {} to {}", low.works, high.works)?;
        for limit in [low, high] {
            let value = limit.beyond.unwrap_or(limit.works);
            writeln!(out, "  at {value}: {}", printable(&limit.reason()))?;
        }
    }
    if let Some(reason) = limits.open {
        writeln!(out, "{}: {reason}", out.style().warning("open"))?;
    }
    Ok(())
}

/// A title, and at most `most` rows in columns.
fn table(
    out: &mut Text,
    title: &str,
    header: &[&str],
    rows: Vec<Vec<String>>,
    most: usize,
) -> fmt::Result {
    if rows.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n{}", out.style().bold(title))?;
    let more = rows.len().saturating_sub(most);
    let header = (!header.is_empty()).then(|| header.iter().map(|&it| it.to_owned()).collect());
    let rows = header.into_iter().chain(rows.into_iter().take(most));
    let safe = |row: Vec<String>| row.iter().map(|it| printable(it).into_owned()).collect();
    let rows: Vec<Vec<String>> = rows.map(safe).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<_> = (0..rows[0].len()).filter_map(width).collect();
    for row in &rows {
        let cells = row.iter().zip(&widths);
        let padding = |cell: &String, width: usize| " ".repeat(width - cell.chars().count());
        let line: String =
            (cells.map(|(it, &width)| format!("  {it}{}", padding(it, width)))).collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    if more > 0 {
        writeln!(out, "  and {more} more; --all, --json and --html list them")?;
    }
    Ok(())
}

fn timing_row(spread: &Spread) -> Vec<String> {
    let [low, high] = spread.allowed;
    let [least, nominal, most] =
        [spread.least, spread.nominal, spread.most].map(|it| format!("{it:.4}"));
    let place = format!("{} step {}", quoted(&spread.scenario), spread.step);
    vec![
        spread.becomes.clone(),
        least,
        nominal,
        most,
        format!("{low}..{high}"),
        spread.remark(),
        place,
    ]
}

pub fn report(
    out: &mut Text,
    circuit: &Circuit,
    report: &Report,
    commands: &[String],
) -> fmt::Result {
    let all = out.style().all;
    let most = if all { usize::MAX } else { FEW };
    if !circuit.title.is_empty() {
        writeln!(out, "{}", out.style().bold(printable(&circuit.title)))?;
    }
    let shown = report.parameters.iter().filter(|it| all || !it.is_scatter);
    let rows = shown.map(|it| {
        let [low, nominal, high] = [it.range.0, it.nominal, it.range.1].map(|it| it.to_string());
        let source = if it.assumed { "assumed" } else { "stated" };
        vec![it.name.clone(), low, nominal, high, source.into()]
    });
    table(
        out,
        "Varied",
        &["", "low", "nominal", "high", ""],
        rows.collect(),
        most,
    )?;

    if !report.witnesses.is_empty() {
        writeln!(out, "\n{}", out.style().bold("What goes wrong"))?;
    }
    for (witness, command) in report.witnesses.iter().zip(commands) {
        let (grade, cause) = (witness.judgement.grade, printable(&witness.judgement.cause));
        let values = witness.settings().join(", ");
        writeln!(
            out,
            "  {grade}: {}\n      {cause}\n      {command}",
            printable(&values)
        )?;
    }

    let mut bad: Vec<_> = (report.trials.iter())
        .filter(|trial| trial.judgement.grade != Grade::Holds)
        .filter(|trial| all || trial.judgement.grade != Grade::WithinScatter)
        .collect();
    bad.sort_by_key(|trial| trial.judgement.grade);
    if !bad.is_empty() {
        writeln!(out, "\n{}", out.style().bold("Variants that do not hold"))?;
    }
    for trial in bad.iter().take(most.div_ceil(2)) {
        let (grade, cause) = (trial.judgement.grade, printable(&trial.judgement.cause));
        writeln!(out, "  {grade}: {}\n      {cause}", printable(&trial.label))?;
    }
    if let more @ 1.. = bad.len().saturating_sub(most.div_ceil(2)) {
        writeln!(out, "  and {more} more; --all, --json and --html list them")?;
    }

    let rows = (report.relays.iter()).map(|it| {
        [
            &[it.relay.clone()][..],
            &Margin::percent(&it.pickup),
            &Margin::percent(&it.release),
        ]
        .concat()
    });
    let header = ["", "pickup", "worst", "release", "worst"];
    table(out, "Margins, least first", &header, rows.collect(), most)?;

    let mut spreads: Vec<_> = report.spreads.iter().collect();
    let width = |it: &Spread| (it.most - it.least) / it.nominal.max(1e-3);
    spreads.sort_by(|a, b| (a.is_within().cmp(&b.is_within())).then(width(b).total_cmp(&width(a))));
    let header = ["", "least", "nominal", "most", "allowed", "", ""];
    let rows = spreads.into_iter().map(timing_row).collect();
    table(out, "Timing in seconds, worst first", &header, rows, most)?;

    if !report.races.is_empty() {
        writeln!(
            out,
            "\n{}",
            out.style().bold("Races and other outcomes that change")
        )?;
    }
    for race in report.races.iter().take(most) {
        let (variants, example) = (count(race.variants, "variant"), printable(&race.example));
        writeln!(out, "  {}", printable(&race.to_string()))?;
        writeln!(
            out,
            "      in {}; {variants}, such as {example}",
            quoted(&race.scenario)
        )?;
    }
    if let more @ 1.. = report.races.len().saturating_sub(most) {
        writeln!(out, "  and {more} more; --all, --json and --html list them")?;
    }
    writeln!(out)?;
    if report.races.is_empty() {
        writeln!(out, "No variant was seen to change the outcome of a race.")?;
    }
    for note in &report.notes {
        let sort = if note.open { "open" } else { "note" };
        writeln!(out, "{}: {}", out.style().warning(sort), note.message)?;
    }
    writeln!(out, "{}", report.tally())
}
