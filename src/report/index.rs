//! What `reproduce` writes over all papers: a page, and the verdicts as CSV and Markdown.

use std::path::Path;

use super::export::{csv, markdown};
use super::findings::tally;
use super::sheets::{Cell, Heading, Sheet};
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

/// Claims that follow from a calibration count for nothing.
fn verdicts<'a>(papers: impl Iterator<Item = &'a Paper>) -> Vec<Verdict> {
    papers.flat_map(|paper| &paper.digest.verdicts).filter(|own| !own.is_calibration).map(|own| own.verdict).collect()
}

fn headlines(papers: &[Paper]) -> Vec<String> {
    let headline = |is_main: bool| {
        let own = || papers.iter().filter(|paper| paper.is_main == is_main);
        own().next().map(|_| {
            format!("{}: {}", own().map(|paper| paper.name).collect::<Vec<_>>().join(", "), tally(&verdicts(own())))
        })
    };
    [true, false].into_iter().filter_map(headline).collect()
}

fn all_claims(papers: &[Paper]) -> Sheet {
    let mut all = Sheet::default();
    for (name, claims) in papers.iter().filter_map(|paper| Some((paper.name, &paper.digest.claims.as_ref()?.full))) {
        all.headings = [Heading::new("experiment", "experiment")].into_iter().chain(claims.headings.clone()).collect();
        all.rows.extend(claims.rows.iter().map(|row| [Cell::text(name)].into_iter().chain(row.clone()).collect()));
    }
    all
}

/// Returns the counts of the verdicts, in sentences.
pub(crate) fn write_index(folder: &Path, papers: &[Paper]) -> Result<Vec<String>> {
    let mut text = "# Verdicts\n\nverdicts.csv has the values, intervals and notes. A calibration is a value that our settings were fitted to.\n".to_owned();
    let mut sections = Vec::new();
    for (paper, claims) in papers.iter().filter_map(|paper| Some((paper, paper.digest.claims.as_ref()?))) {
        let columns = claims.full.select(&["claim", "verdict", "expected", "calibration"]);
        text += &format!("\n## [{0}]({0}/{PAGE})\n\n{1}", paper.name, markdown(&columns));
        let tally = tally(&verdicts([paper].into_iter()));
        sections.push(page::Section {
            name: paper.name,
            description: &paper.description,
            tally,
            claims: &claims.shown,
        });
    }
    let (headlines, folder) = (headlines(papers), ReportFolder::lock(folder)?);
    let texts = [csv(&all_claims(papers)), text, page::index(&headlines, &sections)?];
    Paper::INDEX_FILES.iter().zip(texts).try_for_each(|(name, text)| folder.write(name, &text))?;
    Ok(headlines)
}

impl Paper {
    pub const INDEX: &'static str = "index.html";
    pub const INDEX_FILES: [&'static str; 3] = ["verdicts.csv", "index.md", Self::INDEX];
}
