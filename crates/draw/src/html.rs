//! The shell of a report: one HTML file that loads nothing from anywhere.

use std::fmt::{self, Display, Formatter};

use crate::svg::Svg;
use crate::text::escape;

/// A self-contained page, built from top to bottom. Its `Display` is the file.
///
/// Every method escapes the text that it is given, except [`Page::markup`].
///
/// ```
/// use relayroom_draw::Page;
///
/// let mut page = Page::new("Faults");
/// page.heading("Wrong-side").table("faults", &["Fault"], [["Break(\"<1>\")"]]);
/// assert!(page.to_string().contains("<td>Break(&quot;&lt;1&gt;&quot;)</td>"));
/// ```
#[derive(Clone, Debug)]
pub struct Page {
    title: String,
    styles: Vec<&'static str>,
    scripts: Vec<&'static str>,
    body: String,
}

impl Page {
    /// An empty page under `title`.
    pub fn new(title: &str) -> Self {
        Self {
            title: escape(title),
            styles: vec![include_str!("page.css")],
            scripts: Vec::new(),
            body: String::new(),
        }
    }

    /// Starts a section.
    pub fn heading(&mut self, text: &str) -> &mut Self {
        self.markup(&format!("<h2>{}</h2>", escape(text)))
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: &str) -> &mut Self {
        self.markup(&format!("<p>{}</p>", escape(text)))
    }

    /// Adds the result in a box. `text` must say it too: the colour only underlines it.
    pub fn verdict(&mut self, held: bool, text: &str) -> &mut Self {
        let class = if held { "held" } else { "failed" };
        self.markup(&format!(
            r#"<p class="verdict {class}">{}</p>"#,
            escape(text)
        ))
    }

    /// Adds text whose lines and spaces are kept.
    pub fn listing(&mut self, text: &str) -> &mut Self {
        self.markup(&format!("<pre>{}</pre>", escape(text)))
    }

    /// Adds a table that a script or a style can find by `id`.
    pub fn table<Row>(
        &mut self,
        id: &str,
        headings: &[&str],
        rows: impl IntoIterator<Item = Row>,
    ) -> &mut Self
    where
        Row: IntoIterator<Item: AsRef<str>>,
    {
        let headings: String = headings
            .iter()
            .map(|text| format!(r#"<th scope="col">{}</th>"#, escape(text)))
            .collect();
        self.markup(&format!(
            r#"<table id="{}"><thead><tr>{headings}</tr></thead><tbody>"#,
            escape(id)
        ));
        for row in rows {
            let cells: String = row
                .into_iter()
                .map(|text| format!("<td>{}</td>", escape(text.as_ref())))
                .collect();
            self.markup(&format!("<tr>{cells}</tr>"));
        }
        self.markup("</tbody></table>")
    }

    /// Adds a drawing, which is not split between printed pages.
    pub fn drawing(&mut self, drawing: &Svg) -> &mut Self {
        self.markup(&format!("<figure>{drawing}</figure>"))
    }

    /// Adds whatever `fill` adds, folded away under `summary`.
    pub fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) -> &mut Self {
        self.markup(&format!("<details><summary>{}</summary>", escape(summary)));
        fill(self);
        self.markup("</details>")
    }

    /// Adds HTML as it is. Users' text in it must have gone through [`escape`].
    pub fn markup(&mut self, html: &str) -> &mut Self {
        self.body.push_str(html);
        self.body.push('\n');
        self
    }

    /// Adds a style sheet. It is `'static` so that no user's text can get into it.
    pub fn style(&mut self, css: &'static str) -> &mut Self {
        self.styles.push(css);
        self
    }

    /// Adds a script that runs after the body. It reads its data from the page's attributes.
    pub fn script(&mut self, source: &'static str) -> &mut Self {
        self.scripts.push(source);
        self
    }
}

impl Display for Page {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self {
            title,
            styles,
            scripts,
            body,
        } = self;
        out.write_str(concat!(
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n",
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
            "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; ",
            "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n",
        ))?;
        writeln!(
            out,
            "<title>{title}</title>\n<style>\n{}</style>\n</head>",
            styles.concat()
        )?;
        write!(out, "<body>\n<h1>{title}</h1>\n{body}")?;
        for script in scripts {
            writeln!(out, "<script type=\"module\">\n{script}</script>")?;
        }
        out.write_str("</body>\n</html>\n")
    }
}
