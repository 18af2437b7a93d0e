//! Tables, figures and the page. Every statistic in them comes from `analysis`.

mod caveats;
mod citations;
mod claims;
mod defaults;
mod export;
mod figure;
mod files;
mod findings;
mod index;
mod latex;
mod latex_table;
mod leaders;
mod math;
mod names;
mod page;
mod pivot;
mod print_warnings;
mod reasons;
mod set_up;
mod sheets;
mod sweeps;
mod tuning;
mod warnings;
mod wording;

use std::path::Path;

use rayon::prelude::*;

pub(crate) use export::{csv, terminal};
use figure::Picture;
use files::{IMAGES, figure_file};
pub(crate) use files::{files_of_run, files_of_search};
pub(crate) use index::{Paper, write_index};
use names::Names;
use sheets::Views;
pub(crate) use sheets::{Cell, Sheet, comparison_sheet};
use warnings::Warning;
pub(crate) use wording::{count_of, duration, number};

use crate::analysis::{self, Comparison, Judgement, Overview, Presolved, Results, Sweep};
use crate::error::Result;
use crate::metrics::Metric;
use crate::os::{self, write_atomically};
use crate::spec::{Filter, Outputs, Source, Verdict};
use crate::store::{Manifest, ReportFolder};

pub(crate) const PAGE: &str = "report.html";

/// What a report has to say in the terminal.
pub(crate) struct Digest {
    pub summary: Sheet,
    pub claims: Option<Views>,
    /// What `tune` found, in sentences.
    pub tuning: Vec<String>,
    pub warnings: Vec<String>,
    pub verdicts: Vec<Ruling>,
    /// The main findings, and the first figure.
    pub headlines: Vec<claims::Headline>,
    pub figure: Option<page::Drawing>,
}

/// How a claim came out.
pub(crate) struct Ruling {
    pub claim: String,
    pub verdict: Verdict,
    /// What plain `--check` takes the verdict for.
    pub checked_as: Verdict,
    pub expected: Verdict,
    pub reason: String,
    pub is_calibration: bool,
    pub is_main: bool,
}

impl Ruling {
    fn new(judgement: &Judgement) -> Self {
        Self {
            claim: judgement.claim.name.clone(),
            verdict: judgement.finding.verdict,
            checked_as: judgement.checked_as(),
            expected: judgement.claim.expected,
            reason: reasons::reason(judgement),
            is_calibration: judgement.claim.is_calibration,
            is_main: judgement.claim.is_main,
        }
    }
}

/// All that a report says, before any of it is written.
struct Contents<'a> {
    results: &'a Results,
    outputs: &'a Outputs,
    overview: &'a Overview<'a>,
    presolved: &'a Presolved,
    names: Names<'a>,
    judgements: Vec<Judgement<'a>>,
    comparisons: Vec<Comparison>,
    comparison_sheet: Sheet,
    sweeps: Vec<Sweep<'a>>,
    summary: Views,
    claims: Views,
    tables: Vec<(&'a str, Sheet)>,
    figures: Vec<(String, Picture)>,
}

impl<'a> Contents<'a> {
    fn new(
        results: &'a Results,
        outputs: &'a Outputs,
        overview: &'a Overview<'a>,
        presolved: &'a Presolved,
    ) -> Result<Self> {
        let judgements: Vec<Judgement> =
            outputs.claims.par_iter().map(|claim| analysis::judge(claim, results)).collect();
        let names = Names::new(&outputs.look.labels, results, &Filter::default());
        let all_sets: Vec<_> = overview.sets.iter().collect();
        let held_out = results.manifest.tuning.as_ref().map(|_| tuning::held_out_sets(results, overview));
        let comparisons = analysis::compare_on_sets(held_out.as_ref().unwrap_or(&all_sets));
        let mut summary = sheets::summary(&all_sets, presolved);
        held_out.iter().for_each(|sets| summary.brief = sheets::summary(sets, presolved).brief);
        summary.brief = leaders::for_terminal(summary.brief, held_out.as_ref().unwrap_or(&all_sets), &names);
        let mut tables: Vec<_> = outputs
            .tables
            .par_iter()
            .map(|table| (table.name.as_str(), pivot::sheet(table, results, presolved)))
            .collect();
        tables.extend(tuning::tables(results, &outputs.look));
        let figures = outputs
            .figures
            .par_iter()
            .map(|figure| Ok((figure.name.clone(), figure::draw(figure, results, presolved)?)));
        let mut figures: Vec<_> = figures.collect::<Result<_>>()?;
        figures.extend(tuning::figures(results, &outputs.look));
        let (claims, comparison_sheet) = (claims::sheet(&judgements, &names), comparison_sheet(&comparisons));
        Ok(Self {
            results,
            outputs,
            overview,
            presolved,
            names,
            judgements,
            comparisons,
            comparison_sheet,
            sweeps: if held_out.is_some() { Vec::new() } else { overview.sweeps() },
            summary,
            claims,
            tables,
            figures,
        })
    }

    /// Writes all files but the page, and returns the figures as the page has them.
    fn write_files(&self, folder: &ReportFolder) -> Result<Vec<page::Drawing>> {
        let texts = self.text_files();
        let pictures = self.figures.iter().flat_map(|(name, _)| IMAGES.map(|ending| figure_file(name, ending)));
        let names = texts.iter().map(|(name, _)| name.clone()).chain(pictures).chain([PAGE.into()]);
        folder.replace_files(&names.collect::<Vec<_>>())?;
        texts.iter().try_for_each(|(name, text)| write_atomically(&folder.path().join(name), text))?;
        self.figures.par_iter().map(|(name, picture)| write_picture(folder, name, picture)).collect()
    }

    fn page(&self, figures: &[page::Drawing], warnings: &[Warning], spec: &str) -> Result<String> {
        let Self { results, overview, .. } = *self;
        let (names, is_tuning) = (&self.names, results.manifest.tuning.is_some());
        let sets: Vec<_> = overview.sets.iter().take(findings::MOST_SETS).collect();
        let sweeps = self.sweeps.iter().filter(|sweep| sets.iter().any(|set| set.name == sweep.set));
        let page = page::Page {
            manifest: &results.manifest,
            verdicts: &claims::headlines(&self.judgements, names),
            tally: findings::on_claims(&self.judgements),
            outcome: tuning::findings(results),
            leaders: leaders::best_on_each_set(&sets, names),
            findings: if is_tuning { Vec::new() } else { findings::findings(self, names) },
            sweeps: sweeps.map(|sweep| sweeps::SweepView::new(sweep, names)).collect(),
            claims: (!self.judgements.is_empty()).then_some(&self.claims.shown),
            figures,
            tables: self.tables.iter().map(|(name, sheet)| (*name, sheet.for_reader())).collect(),
            summary: &self.summary.shown,
            comparisons: (!self.comparisons.is_empty()).then_some(&self.comparison_sheet),
            never_solved: sheets::never_solved(results, overview)?,
            warnings: warnings.iter().map(|warning| warning.text.as_str()).collect(),
            set_up: set_up::paragraph(&results.manifest),
            citations: citations::of(results.layout(), self.outputs),
            spec,
        };
        page.render()
    }

    fn digest(self, warnings: Vec<Warning>, figure: Option<page::Drawing>) -> Digest {
        Digest {
            headlines: claims::headlines(&self.judgements, &self.names),
            figure,
            summary: self.summary.brief,
            claims: (!self.judgements.is_empty()).then_some(self.claims),
            tuning: tuning::findings(self.results),
            warnings: warnings.into_iter().filter(|warning| warning.is_urgent).map(|warning| warning.text).collect(),
            verdicts: self.judgements.iter().map(Ruling::new).collect(),
        }
    }
}

fn write_picture(folder: &ReportFolder, name: &str, picture: &Picture) -> Result<page::Drawing> {
    let [svg_path, png_path, pdf_path] = IMAGES.map(|ending| folder.path().join(figure_file(name, ending)));
    let svg = picture.svg()?;
    // The PNG and the PDF are the dear part. They are written first, so an SVG that is up to date vouches for them.
    if !(png_path.exists() && pdf_path.exists() && std::fs::read(&svg_path).is_ok_and(|old| old == svg.as_bytes())) {
        os::remove(&svg_path)?;
        let (png, pdf) = rayon::join(|| picture.png(), || Picture::pdf(&svg));
        write_atomically(&png_path, png?)?;
        write_atomically(&pdf_path, pdf?)?;
        write_atomically(&svg_path, &svg)?;
    }
    Ok(page::Drawing::new(name, &figure_file(name, ""), &svg, picture))
}

/// Writes the summary, tables, figures, claims and page that `source` asks for, from the rows in the folder `rows`.
pub(crate) fn write(folder: &ReportFolder, rows: &Path, manifest: Manifest, source: &Source) -> Result<Digest> {
    let is_tuning = manifest.tuning.is_some();
    let mut outputs = if is_tuning { Outputs::of_style(source)? } else { Outputs::read(source, &manifest.layout)? };
    let tuned = manifest.tuning.as_ref().map(|tuning| tuning.metric());
    let mut results = Results::load(rows, manifest, outputs.columns().chain(tuned.iter().filter_map(Metric::column)))?;
    results.directions = outputs.directions.clone();
    results.rank(&outputs.rankings(), &Filter::default());
    let (overview, presolved) = (Overview::new(&results), Presolved::new(&results)?);
    if !is_tuning {
        defaults::fill(&mut outputs, &results, &overview);
    }
    let contents = Contents::new(&results, &outputs, &overview, &presolved)?;
    let mut warnings = warnings::all(&results, &overview, &contents.comparisons, &outputs)?;
    warnings.extend(contents.figures.iter().filter_map(|(name, picture)| warnings::on_size(name, picture)));
    let on_print = print_warnings::all(&outputs, &contents.tables, &contents.figures);
    warnings.extend(on_print.into_iter().map(|text| Warning { text, is_urgent: true }));
    let figures = contents.write_files(folder)?;
    write_atomically(&folder.path().join(PAGE), contents.page(&figures, &warnings, &source.text)?)?;
    Ok(contents.digest(warnings, figures.into_iter().next()))
}
