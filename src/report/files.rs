//! The files of a report. Each kind is entered here once: to be written, and to be foreseen before any run, so
//! that an experiment is refused at its start if it would replace a file of the user's.

use super::figure::Picture;
use super::{Contents, PAGE, Sheet, citations, csv, defaults, export, latex, latex_table, math, sweeps, tuning};
use crate::error::Result;
use crate::spec::{Layout, Outputs, SolverSpec, Source, file_name};

/// A file's text, or None if this report has no such file.
type OverallText = fn(&Contents) -> Option<String>;
type TextOf<T> = fn(&T) -> String;

/// By their names.
const OVERALL: &[(&str, OverallText)] = &[
    ("summary.csv", |report| Some(csv(&report.summary.full))),
    ("references.bib", |report| Some(citations::bibtex(report.results.layout(), report.outputs))),
    ("claims.csv", |report| Some(csv(&report.claims.full))),
    ("comparisons.csv", |report| (!report.comparisons.is_empty()).then(|| csv(&report.comparison_sheet))),
    ("effects.csv", |report| (!report.sweeps.is_empty()).then(|| csv(&sweeps::sheet(&report.sweeps)))),
];
/// By their endings.
const OF_TABLE: &[(&str, TextOf<Sheet>)] = &[
    ("csv", csv),
    ("md", |sheet| export::markdown(&sheet.for_reader())),
    ("tex", |sheet| latex_table::write(&sheet.for_reader())),
];
const OF_FIGURE: &[(&str, TextOf<Picture>)] = &[
    ("txt", |picture| format!("{}\n", math::plain(&picture.caption))),
    ("tex", |picture| format!("{}\n", latex::text(&picture.caption))),
    ("csv", |picture| picture.csv.clone()),
];
pub(super) const IMAGES: [&str; 3] = ["svg", "png", "pdf"];

pub(super) fn figure_file(name: &str, ending: &str) -> String {
    format!("figures/{}.{ending}", file_name(name))
}

fn table_file(name: &str, ending: &str) -> String {
    format!("tables/{}.{ending}", file_name(name))
}

impl Contents<'_> {
    /// The name and text of each file but the page and the images.
    pub(super) fn text_files(&self) -> Vec<(String, String)> {
        let mut files: Vec<_> = OVERALL.iter().filter_map(|&(name, text)| Some((name.into(), text(self)?))).collect();
        for (name, sheet) in &self.tables {
            files.extend(OF_TABLE.iter().map(|(ending, text)| (table_file(name, ending), text(sheet))));
        }
        for (name, picture) in &self.figures {
            files.extend(OF_FIGURE.iter().map(|(ending, text)| (figure_file(name, ending), text(picture))));
        }
        files
    }
}

/// The figures and tables that a report may have.
pub(super) struct Names {
    pub figures: Vec<String>,
    pub tables: Vec<String>,
}

impl Names {
    fn files(&self) -> Vec<String> {
        let mut files: Vec<String> = OVERALL.iter().map(|&(name, _)| name).chain([PAGE]).map(String::from).collect();
        for name in &self.tables {
            files.extend(OF_TABLE.iter().map(|(ending, _)| table_file(name, ending)));
        }
        for name in &self.figures {
            let endings = OF_FIGURE.iter().map(|&(ending, _)| ending).chain(IMAGES);
            files.extend(endings.map(|ending| figure_file(name, ending)));
        }
        files
    }
}

/// Every file that the report on these runs may have, whatever their results.
pub(crate) fn files_of_run(source: &Source, layout: &Layout) -> Result<Vec<String>> {
    let (declared, defaults) = (Outputs::read(source, layout)?, defaults::names(layout));
    let or_else = |names: Vec<String>, defaults| if names.is_empty() { defaults } else { names };
    let names = Names {
        figures: or_else(declared.figures.into_iter().map(|figure| figure.name).collect(), defaults.figures),
        tables: or_else(declared.tables.into_iter().map(|table| table.name).collect(), defaults.tables),
    };
    Ok(names.files())
}

/// The same for a search by `tune`.
pub(crate) fn files_of_search(solver: &SolverSpec) -> Vec<String> {
    tuning::names(solver).files()
}
