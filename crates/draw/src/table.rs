//! A ruled table, for locking tables.

use crate::figure::{Figure, Font};

const PADDING: f64 = 7.0;
const WIDEST_CELL: f64 = 220.0;

/// The table with its top left corner at the origin. Columns with nothing in them are left out.
pub(crate) fn table(headings: &[&str], rows: &[Vec<String>]) -> Figure {
    let used = |column: &usize| rows.iter().any(|row| !row[*column].is_empty());
    let columns: Vec<usize> = (0..headings.len()).filter(used).collect();
    let heading: Vec<String> = headings.iter().map(|&text| text.to_owned()).collect();
    let rows: Vec<(&Vec<String>, Font)> = [(&heading, Font::NAME)]
        .into_iter()
        .chain(rows.iter().map(|row| (row, Font::LABEL)))
        .collect();

    let mut edges = vec![0.0];
    for &column in &columns {
        let lines = rows.iter().flat_map(|(row, font)| {
            font.wrap(&row[column], WIDEST_CELL)
                .into_iter()
                .map(|line| font.width(&line))
        });
        edges.push(edges[edges.len() - 1] + lines.fold(0.0, f64::max).ceil() + 2.0 * PADDING);
    }
    let right = edges[edges.len() - 1];

    let mut figure = Figure::default();
    let mut y = 0.0;
    for (index, (row, font)) in rows.into_iter().enumerate() {
        figure.line(
            &[(0.0, y), (right, y)],
            if index < 2 { "ink" } else { "thin" },
        );
        let cells = columns.iter().zip(&edges);
        let bottoms = cells.map(|(&column, x)| {
            figure.paragraph((x + PADDING, y + 3.0), &row[column], font, WIDEST_CELL)
        });
        y = bottoms.fold(y, f64::max) + 3.0;
    }
    figure.line(&[(0.0, y), (right, y)], "ink");
    for x in edges {
        figure.line(&[(x, 0.0), (x, y)], "thin");
    }
    figure
}
