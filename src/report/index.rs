//! What `reproduce` writes over all papers: a page, and the verdicts as CSV and Markdown.

use std::path::Path;

use super::export::{csv, markdown};
use super::findings::tally;
use super::sheets::{Cell, Heading, Sheet};
use super::wording::listed;
use super::{Digest, PAGE, page};
use crate::error::Result;
use crate::spec::Verdict;
use crate::store::ReportFolder;

pub(crate) struct Paper {
    /// Of its experiment, and of its folder.
    pub name: &'static str,
    pub description: String,
    /// Whether it is one of the five papers whose methods are all built in.
    pub is_main: bool,
    pub digest: Digest,
}

impl Paper {
    /// Claims that follow from a calibration count for nothing.
    fn tally(&self) -> String {
        let real = self.digest.verdicts.iter().filter(|ruling| !ruling.is_calibration);
        tally(&real.map(|ruling| ruling.verdict).collect::<Vec<_>>(), "claim")
    }

    fn main_findings(&self) -> impl Iterator<Item = String> {
        self.digest.headlines.iter().map(|finding| format!("{}: {}", finding.title, finding.verdict.replace('_', " ")))
    }
}

/// Papers beyond the five count only if none of those was run.
fn headline(papers: &[Paper]) -> String {
    let counted: Vec<&Paper> =
        papers.iter().filter(|paper| paper.is_main || papers.iter().all(|paper| !paper.is_main)).collect();
    let main = counted.iter().flat_map(|paper| &paper.digest.verdicts).filter(|ruling| ruling.is_main);
    let verdicts: Vec<Verdict> = main.map(|ruling| ruling.verdict).collect();
    format!("{}: {}", listed(counted.iter().map(|paper| paper.name)), tally(&verdicts, "main finding"))
}

fn all_claims(papers: &[Paper]) -> Sheet {
    let mut all = Sheet::default();
    for (name, claims) in papers.iter().filter_map(|paper| Some((paper.name, &paper.digest.claims.as_ref()?.full))) {
        all.headings = [Heading::new("experiment", "experiment")].into_iter().chain(claims.headings.clone()).collect();
        all.rows.extend(claims.rows.iter().map(|row| [Cell::text(name)].into_iter().chain(row.clone()).collect()));
    }
    all
}

/// Returns the main findings, as lines for the terminal.
pub(crate) fn write_index(folder: &Path, papers: &[Paper]) -> Result<Vec<String>> {
    let mut text = "# Verdicts\n\nverdicts.csv has the values, intervals and notes. A calibration is a value that our settings were fitted to.\n".to_owned();
    let (mut sections, mut lines) = (Vec::new(), Vec::new());
    for (paper, claims) in papers.iter().filter_map(|paper| Some((paper, paper.digest.claims.as_ref()?))) {
        let columns = claims.full.select(&["claim", "verdict", "expected", "calibration"]);
        let findings: String = paper.main_findings().map(|finding| format!("- {finding}\n")).collect();
        text += &format!("\n## [{0}]({0}/{PAGE})\n\n{findings}\n{1}", paper.name, markdown(&columns));
        lines.push(format!("{}: {}", paper.name, paper.tally()));
        lines.extend(paper.main_findings().map(|finding| format!("  {finding}")));
        sections.push(page::Section {
            name: paper.name,
            description: &paper.description,
            verdicts: &paper.digest.headlines,
            figure: paper.digest.figure.as_ref(),
            tally: paper.tally(),
            claims: &claims.shown,
        });
    }
    let (headline, folder) = (headline(papers), ReportFolder::lock(folder)?);
    let texts = [csv(&all_claims(papers)), text, page::index(&headline, &sections)?];
    Paper::INDEX_FILES.iter().zip(texts).try_for_each(|(name, text)| folder.write(name, &text))?;
    Ok([lines, vec![headline]].concat())
}

impl Paper {
    pub const INDEX: &'static str = "index.html";
    pub const INDEX_FILES: [&'static str; 3] = ["verdicts.csv", "index.md", Self::INDEX];
}
