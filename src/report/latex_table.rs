//! A [`Sheet`] as a LaTeX `tabular`, laid out for its printed width. It needs only booktabs.
//!
//! A table that is too wide first breaks its headings at every word, then narrows the gaps between its columns, then
//! breaks its names, and at last takes a smaller font.

use std::ops::Range;

use super::export::groups;
use super::latex;
use super::math::{self, Piece};
use super::sheets::{Cell, Mark, Sheet};
use crate::spec::Look;

/// Half of the gap between two columns, in points: LaTeX's own, and the least that still parts them.
const USUAL_PADDING: f64 = 6.0;
const LEAST_PADDING: f64 = 3.0;
/// A heading is broken where it would be wider than its column and than this, in ems.
const HEADING_EMS: f64 = 6.5;
const NARROWER_HEADING_EMS: [f64; 3] = [HEADING_EMS, 5.0, 4.0];
/// Without a width, the table is set in the document's font, which is taken to be of this size.
const DOCUMENT_FONT: f64 = 10.0;
const LEADING: f64 = 1.2;

/// In points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PrintSize {
    pub width: f64,
    pub font_size: f64,
    /// What the font may shrink to.
    pub least_font_size: f64,
}

impl PrintSize {
    pub(super) fn of(look: &Look) -> Option<Self> {
        Some(Self { width: look.width?, font_size: look.font_size(), least_font_size: look.least_font_size() })
    }
}

/// What does not fit.
pub(super) struct Excess {
    /// In points.
    pub needed_width: f64,
    /// The first column that sticks out.
    pub first_column: usize,
}

/// How wide a line may be before it is broken, in points.
#[derive(Clone, Copy)]
struct Limits {
    font_size: f64,
    name: f64,
    heading: f64,
}

/// A text over one column or several.
struct Block {
    columns: Range<usize>,
    lines: Vec<String>,
}

struct Layout {
    font_size: f64,
    widths: Vec<f64>,
    groups: Vec<Block>,
    headings: Vec<Block>,
    rows: Vec<Vec<Block>>,
}

/// The parts of a text between which a line may be broken, each with the space after it.
fn words(text: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut pieces = math::pieces(text).into_iter().peekable();
    while let Some(piece) = pieces.next() {
        let last = words.len() - 1;
        match piece {
            Piece::Formula { source, .. } => words[last] += source,
            Piece::Character(c) => {
                words[last].push(c);
                let stays_joined = matches!(pieces.peek(), None | Some(Piece::Character(' ' | '=')));
                if matches!(c, ' ' | '-' | ',' | '_' | '/') && !stays_joined {
                    words.push(String::new());
                }
            }
        }
    }
    words
}

fn wrapped(text: &str, room: f64, font_size: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words(text) {
        match lines.last_mut() {
            Some(line) if latex::width(format!("{line}{word}").trim_end(), font_size) <= room => *line += &word,
            _ => lines.push(word),
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}

/// What follows the whole part of a number: whether a point does, and how many digits.
fn tail(number: &str) -> (bool, usize) {
    let tail =
        number.trim_start_matches(|c: char| !c.is_ascii_digit()).trim_start_matches(|c: char| c.is_ascii_digit());
    (tail.starts_with('.'), tail.chars().filter(char::is_ascii_digit).count())
}

/// For each cell, the blank characters after it that bring the decimal points of its column into line.
fn paddings(sheet: &Sheet) -> Vec<Vec<String>> {
    let tail_of = |cell: &Cell| if let Cell::Number(_, text) = cell { Some(tail(text)) } else { None };
    let longest = |column: usize| {
        let is_numeric = sheet.is_numeric(column);
        let tails = sheet.rows.iter().filter_map(|row| tail_of(&row[column])).filter(|_| is_numeric);
        tails.fold((false, 0), |(any_point, most), (has_point, digits)| (any_point || has_point, most.max(digits)))
    };
    let longest: Vec<(bool, usize)> = (0..sheet.headings.len()).map(longest).collect();
    let padding = |(cell, &(any_point, most)): (&Cell, &(bool, usize))| match tail_of(cell) {
        Some((has_point, digits)) => {
            format!("{}{}", if any_point && !has_point { "." } else { "" }, "0".repeat(most.saturating_sub(digits)))
        }
        None => String::new(),
    };
    sheet.rows.iter().map(|row| row.iter().zip(&longest).map(padding).collect()).collect()
}

struct Table<'a> {
    sheet: &'a Sheet,
    paddings: Vec<Vec<String>>,
}

impl Layout {
    fn width_of(&self, columns: Range<usize>, padding: f64) -> f64 {
        2.0 * padding * columns.len().saturating_sub(1) as f64 + self.widths[columns].iter().sum::<f64>()
    }

    fn width(&self, padding: f64) -> f64 {
        self.width_of(0..self.widths.len(), padding)
    }

    /// Breaks a text at the width of its columns or at `limit`, whichever is more, and widens them if it has to.
    fn place(&mut self, text: &str, columns: Range<usize>, limit: f64) -> Block {
        let room = self.width_of(columns.clone(), LEAST_PADDING);
        let lines = wrapped(text, room.max(limit), self.font_size);
        let widest = lines.iter().map(|line| latex::width(line, self.font_size)).fold(0.0, f64::max);
        self.widths[columns.end - 1] += (widest - room).max(0.0);
        Block { columns, lines }
    }
}

impl Table<'_> {
    /// A name runs on over the keys that its row has no value of.
    fn spans(&self, row: &[Cell]) -> Vec<Range<usize>> {
        let mut spans: Vec<Range<usize>> = Vec::new();
        for (column, cell) in row.iter().enumerate() {
            let is_free = matches!(cell, Cell::Missing) && column < self.sheet.key_columns;
            match spans.last_mut() {
                Some(span) if is_free && matches!(row[span.start], Cell::Labelled(..)) => span.end += 1,
                _ => spans.push(column..column + 1),
            }
        }
        spans
    }

    fn layout(&self, limits: Limits) -> Layout {
        let (sheet, font_size) = (self.sheet, limits.font_size);
        let widths = vec![0.0; sheet.headings.len()];
        let mut layout = Layout { font_size, widths, groups: Vec::new(), headings: Vec::new(), rows: Vec::new() };
        let mut wide = Vec::new();
        for (row, cells) in sheet.rows.iter().enumerate() {
            let mut blocks = Vec::new();
            for columns in self.spans(cells) {
                let (column, text) = (columns.start, cells[columns.start].shown());
                blocks.push(match &cells[column] {
                    Cell::Number(..) => {
                        let text = &text.strip_prefix('-').map_or(text.into(), |size| format!("−{size}"));
                        let is_bold = sheet.marks.get(&(row, column)) == Some(&Mark::Best);
                        let width = latex::width(text, font_size) * if is_bold { latex::BOLD_FACTOR } else { 1.0 };
                        let padding = latex::width(&self.paddings[row][column], font_size);
                        layout.widths[column] = layout.widths[column].max(width + padding);
                        Block { columns, lines: vec![text.clone()] }
                    }
                    _ if columns.len() == 1 => layout.place(text, columns, limits.name),
                    _ => {
                        wide.push((row, blocks.len(), text));
                        Block { columns, lines: Vec::new() }
                    }
                });
            }
            layout.rows.push(blocks);
        }
        for (column, heading) in sheet.headings.iter().enumerate() {
            let block = layout.place(&heading.label, column..column + 1, limits.heading);
            layout.headings.push(block);
        }
        // What spans columns comes last, when their widths are known.
        for (row, place, text) in wide {
            layout.rows[row][place] = layout.place(text, layout.rows[row][place].columns.clone(), limits.name);
        }
        for (group, span) in groups(&sheet.headings) {
            let first = layout.groups.last().map_or(0, |block| block.columns.end);
            let block = layout.place(group.unwrap_or(""), first..first + span, limits.heading);
            layout.groups.push(block);
        }
        layout
    }

    fn unbroken(&self, font_size: f64) -> Layout {
        self.layout(Limits { font_size, name: f64::INFINITY, heading: HEADING_EMS * font_size })
    }

    /// The least broken layout in this font that fits, or else the narrowest.
    fn within(&self, width: f64, font_size: f64) -> Layout {
        const HALVINGS: usize = 7;
        let unbroken = self.unbroken(font_size);
        if unbroken.width(USUAL_PADDING) <= width {
            return unbroken;
        }
        let narrower = NARROWER_HEADING_EMS.into_iter().map(|ems| Limits {
            font_size,
            name: f64::INFINITY,
            heading: ems * font_size,
        });
        if let Some(layout) =
            narrower.map(|limits| self.layout(limits)).find(|layout| layout.width(LEAST_PADDING) <= width)
        {
            return layout;
        }
        let with_names_within = |name: f64| self.layout(Limits { font_size, name, heading: 0.0 });
        let (mut fitting, mut too_wide, mut best) = (0.0, 2.0 * width, with_names_within(0.0));
        for _ in 0..HALVINGS {
            let limit = (fitting + too_wide) / 2.0;
            match with_names_within(limit) {
                layout if layout.width(LEAST_PADDING) <= width => (fitting, best) = (limit, layout),
                _ => too_wide = limit,
            }
        }
        best
    }

    fn fitted(&self) -> Layout {
        let Some(size) = self.sheet.print_size else { return self.unbroken(DOCUMENT_FONT) };
        match self.within(size.width, size.font_size) {
            layout if layout.width(LEAST_PADDING) <= size.width => layout,
            _ => self.within(size.width, size.least_font_size),
        }
    }

    fn cell(&self, row: usize, Block { columns, lines }: &Block) -> String {
        let text = match &lines[..] {
            [only] => latex::text(only),
            lines => {
                let boxes = lines.iter().map(|line| format!("\\hbox{{\\strut {}}}", latex::text(line)));
                format!("\\vtop{{{}}}", boxes.collect::<String>())
            }
        };
        let marked = match self.sheet.marks.get(&(row, columns.start)) {
            Some(Mark::Best) => format!("\\textbf{{{text}}}"),
            Some(Mark::Close) => format!("\\underline{{{text}}}"),
            None => text,
        };
        match self.paddings[row][columns.start].as_str() {
            _ if columns.len() > 1 => self.spanning(columns, 'l', &marked),
            "" => marked,
            padding => format!("{marked}\\phantom{{{padding}}}"),
        }
    }

    /// With a width, the table's outer columns have no padding.
    fn with_edges(&self, columns: &Range<usize>, alignment: &str) -> String {
        let edge = |is_outer: bool| if is_outer && self.sheet.print_size.is_some() { "@{}" } else { "" };
        format!("{}{alignment}{}", edge(columns.start == 0), edge(columns.end == self.sheet.headings.len()))
    }

    fn spanning(&self, columns: &Range<usize>, alignment: char, text: &str) -> String {
        format!("\\multicolumn{{{}}}{{{}}}{{{text}}}", columns.len(), self.with_edges(columns, &alignment.to_string()))
    }

    fn tabular(&self, layout: &Layout) -> String {
        let line = |cells: Vec<String>| format!("{} \\\\\n", cells.join(" & "));
        let columns = 0..layout.widths.len();
        let alignments: Vec<char> =
            columns.clone().map(|column| if self.sheet.is_numeric(column) { 'r' } else { 'l' }).collect();
        let preamble = self.with_edges(&columns, &String::from_iter(&alignments));
        let mut text = format!("\\begin{{tabular}}{{{preamble}}}\n\\toprule\n");
        if !layout.groups.is_empty() {
            text += &line(
                layout.groups.iter().map(|group| self.spanning(&group.columns, 'c', &stacked(group, 'c'))).collect(),
            );
            for Block { columns, .. } in layout.groups.iter().filter(|group| !group.lines.concat().is_empty()) {
                text += &format!("\\cmidrule(lr){{{}-{}}}\n", columns.start + 1, columns.end);
            }
        }
        text += &line(layout.headings.iter().zip(alignments).map(|(heading, side)| stacked(heading, side)).collect());
        text += "\\midrule\n";
        for (row, blocks) in layout.rows.iter().enumerate() {
            text += &line(blocks.iter().map(|block| self.cell(row, block)).collect());
        }
        text + "\\bottomrule\n\\end{tabular}"
    }
}

/// Lines whose last one stands on the row's baseline.
fn stacked(block: &Block, alignment: char) -> String {
    match &block.lines[..] {
        [only] => latex::text(only),
        lines => {
            let lines: Vec<String> = lines.iter().map(|line| format!("\\vphantom{{(}}{}", latex::text(line))).collect();
            format!("\\shortstack[{alignment}]{{{}}}", lines.join("\\\\[-3pt]"))
        }
    }
}

pub(super) fn write(sheet: &Sheet) -> String {
    let table = Table { sheet, paddings: paddings(sheet) };
    let layout = table.fitted();
    let comment = format!("% Needs \\usepackage{{booktabs}}. {}", latex::text(&sheet.caption));
    let (comment, tabular) = (comment.trim_end(), table.tabular(&layout));
    let Some(size) = sheet.print_size else { return format!("{comment}\n{tabular}\n") };
    let gaps = layout.widths.len().saturating_sub(1).max(1) as f64;
    let padding = ((size.width - layout.width(0.0)) / gaps / 2.0).clamp(LEAST_PADDING, USUAL_PADDING);
    let (font, padding) = (layout.font_size, (10.0 * padding).floor() / 10.0);
    let set_up =
        format!("\\fontsize{{{font}}}{{{:.1}}}\\selectfont\\setlength{{\\tabcolsep}}{{{padding}pt}}", LEADING * font);
    format!("{comment}\n\\noindent{{{set_up}%\n{tabular}}}%\n")
}

/// None if the table fits its width, or has none.
pub(super) fn excess(sheet: &Sheet) -> Option<Excess> {
    let width = sheet.print_size?.width;
    let layout = Table { sheet, paddings: paddings(sheet) }.fitted();
    let first_column = (0..layout.widths.len()).find(|&last| layout.width_of(0..last + 1, LEAST_PADDING) > width)?;
    Some(Excess { needed_width: layout.width(LEAST_PADDING), first_column })
}
