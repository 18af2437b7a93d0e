//! `report.html`: one file that loads nothing. It only links to files beside it.

use minijinja::value::Serde;
use minijinja::{Environment, context};
use serde::Serialize;

use super::claims::Headline;
use super::export::groups;
use super::figure::Picture;
use super::sheets::{Cell, Mark, Sheet};
use super::sweeps::SweepView;
use super::wording::count_of;
use crate::error::{Error, Result, excerpt};
use crate::store::Manifest;

/// The page stays small however large the experiment. The CSV files have all rows.
const MOST_CELLS: usize = 6000;

#[derive(Clone, Serialize)]
pub(crate) struct Drawing {
    name: String,
    /// The relative address of its files, up to and including the dot. It is percent-encoded, and so safe in HTML.
    address: String,
    /// Without its closing tag, so that the hover areas can follow.
    svg: String,
    caption: String,
    width: f64,
    tips: Vec<([i32; 4], String)>,
}

impl Drawing {
    pub(super) fn new(name: &str, path: &str, svg: &str, picture: &Picture) -> Self {
        // Inside HTML the name space is implied, and its address would be the page's only one.
        let svg = svg.trim_end().trim_end_matches("</svg>").replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1);
        Self {
            name: name.into(),
            address: path.bytes().map(percent_encoded).collect(),
            svg,
            caption: picture.caption.clone(),
            width: picture.width(),
            tips: picture.tips().collect(),
        }
    }
}

fn percent_encoded(byte: u8) -> String {
    if byte.is_ascii_alphanumeric() || b"/.-_".contains(&byte) {
        char::from(byte).into()
    } else {
        format!("%{byte:02X}")
    }
}

#[derive(Serialize)]
struct TableView<'a> {
    title: &'a str,
    caption: &'a str,
    groups: Vec<(Option<&'a str>, usize)>,
    /// Each label, and whether its column is numeric.
    headings: Vec<(&'a str, bool)>,
    rows: Vec<Vec<CellView<'a>>>,
    left_out: usize,
}

#[derive(Serialize)]
struct CellView<'a> {
    text: &'a str,
    /// To sort it by.
    value: Option<f32>,
    mark: Option<Mark>,
}

fn view<'a>(name: &'a str, sheet: &'a Sheet) -> TableView<'a> {
    let shown = sheet.rows.len().min((MOST_CELLS / sheet.headings.len().max(1)).max(10));
    let cells = |(row, cells): (usize, &'a Vec<Cell>)| {
        let value = |cell: &Cell| if let Cell::Number(value, _) = cell { Some(*value as f32) } else { None };
        cells
            .iter()
            .enumerate()
            .map(|(column, cell)| CellView {
                text: cell.shown(),
                value: value(cell),
                mark: sheet.marks.get(&(row, column)).copied(),
            })
            .collect()
    };
    TableView {
        title: sheet.title.as_deref().unwrap_or(name),
        caption: &sheet.caption,
        groups: groups(&sheet.headings),
        headings: sheet
            .headings
            .iter()
            .enumerate()
            .map(|(column, heading)| (heading.label.as_str(), sheet.is_numeric(column)))
            .collect(),
        rows: sheet.rows[..shown].iter().enumerate().map(cells).collect(),
        left_out: sheet.rows.len() - shown,
    }
}

pub(super) struct Page<'a> {
    pub manifest: &'a Manifest,
    pub verdicts: &'a [Headline],
    pub tally: Option<String>,
    /// What `tune` found, in sentences. It stands in the place of the leaders.
    pub outcome: Vec<String>,
    pub leaders: Sheet,
    pub findings: Vec<String>,
    pub sweeps: Vec<SweepView>,
    pub claims: Option<&'a Sheet>,
    pub figures: &'a [Drawing],
    pub tables: Vec<(&'a str, Sheet)>,
    pub summary: &'a Sheet,
    pub comparisons: Option<&'a Sheet>,
    pub never_solved: Option<Sheet>,
    pub warnings: Vec<&'a str>,
    pub set_up: String,
    pub citations: Vec<String>,
    pub spec: &'a str,
}

impl Page<'_> {
    pub fn render(&self) -> Result<String> {
        let manifest = self.manifest;
        let mut command =
            format!("sudoku-lab {} experiment.toml --out .", if manifest.tuning.is_some() { "tune" } else { "run" });
        command.extend(manifest.machine.shard.map(|shard| format!(" --shard {shard}")));
        if manifest.layout.configs.iter().any(|config| config.is_external()) {
            command += " --allow-commands";
        }
        let mut machines: Vec<String> = (manifest.machines.iter())
            .map(|machine| {
                format!(
                    "{} ({}), {}, sudoku-lab {} ({})",
                    machine.cpu,
                    machine.vector_instructions,
                    count_of(machine.threads, "thread"),
                    machine.version,
                    machine.commit
                )
            })
            .collect();
        machines.sort();
        machines.dedup();
        let size = [
            (manifest.rows, "run"),
            (manifest.layout.configs.len(), "configuration"),
            (manifest.layout.sets.len(), "set"),
        ];
        let values = context! {
            name => &manifest.name,
            description => &manifest.description,
            started => format!("{} UTC", manifest.started.get(..16).unwrap_or("").replace('T', " ")),
            seed => manifest.layout.seed,
            size => size.map(|(count, noun)| count_of(count, noun)).join(", "),
            partial => manifest.partial,
            verdicts => Serde(self.verdicts),
            tally => Serde(&self.tally),
            outcome => Serde(&self.outcome),
            leaders => Serde(view("", &self.leaders)),
            findings => Serde(&self.findings),
            sweeps => Serde(&self.sweeps),
            claims => Serde(self.claims.map(|sheet| view("", sheet))),
            figures => Serde(self.figures),
            tables => Serde(self.tables.iter().map(|(name, sheet)| view(name, sheet)).collect::<Vec<_>>()),
            summary => Serde(view("Summary", self.summary)),
            comparisons => Serde(self.comparisons.map(|sheet| view("Paired comparisons", sheet))),
            never_solved => Serde(self.never_solved.as_ref().map(|sheet| view("", sheet))),
            warnings => Serde(&self.warnings),
            set_up => &self.set_up,
            citations => Serde(&self.citations),
            command,
            machines => Serde(machines),
            spec => if self.spec.len() > 100_000 { excerpt(self.spec, 100_000) } else { self.spec.to_owned() },
        };
        render(include_str!("page.html"), values)
    }
}

/// One paper on the page of `reproduce`.
#[derive(Serialize)]
pub(super) struct Section<'a> {
    pub name: &'a str,
    pub description: &'a str,
    pub verdicts: &'a [Headline],
    pub figure: Option<&'a Drawing>,
    pub tally: String,
    #[serde(serialize_with = "as_table")]
    pub claims: &'a Sheet,
}

fn as_table<S: serde::Serializer>(sheet: &Sheet, serializer: S) -> Result<S::Ok, S::Error> {
    view("", sheet).serialize(serializer)
}

pub(super) fn index(headline: &str, papers: &[Section]) -> Result<String> {
    let values = context! { name => "Published results against ours", headline, papers => Serde(papers) };
    render(include_str!("index.html"), values)
}

fn render(body: &'static str, values: minijinja::Value) -> Result<String> {
    let mut templates = Environment::new();
    templates.add_global("style", include_str!("style.css"));
    templates.add_global("script", include_str!("script.js"));
    // For text that may have a label or a title in it.
    templates.add_filter("math", |text: &str| minijinja::Value::from_safe_string(super::math::html(text)));
    // The names' ending turns on the escaping of every value.
    let sources =
        [("frame.html", include_str!("frame.html")), ("parts.html", include_str!("parts.html")), ("body.html", body)];
    let added = sources.into_iter().try_for_each(|(name, text)| templates.add_template(name, text));
    let page = added.and_then(|()| templates.get_template("body.html")?.render(values));
    page.map_err(|cause| Error::failure(format!("cannot make the page: {cause}")))
}
