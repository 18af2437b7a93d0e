//! Figures and tables for a paper.

use svg2pdf::usvg;

use crate::lab::*;

fn text_boxes(group: &usvg::Group, boxes: &mut Vec<(String, usvg::Rect)>) {
    for node in group.children() {
        match node {
            usvg::Node::Group(inner) => text_boxes(inner, boxes),
            usvg::Node::Text(text) => boxes.push((text.chunks()[0].text().to_owned(), text.abs_bounding_box())),
            _ => {}
        }
    }
}

/// Text is measured by a shaper, and not by the code that laid it out.
fn assert_labels_are_apart(name: &str, svg: &str) {
    const SLACK: f32 = 0.3;
    let mut options = usvg::Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    let (tree, mut boxes) = (usvg::Tree::from_str(svg, &options).unwrap(), Vec::new());
    text_boxes(tree.root(), &mut boxes);
    assert!(boxes.len() > 3, "{name}");
    let (width, height) = (tree.size().width() + SLACK, tree.size().height() + SLACK);
    for (place, (text, area)) in boxes.iter().enumerate() {
        assert!(
            area.left() > -SLACK && area.top() > -SLACK && area.right() < width && area.bottom() < height,
            "{name}: `{text}` is cut off"
        );
        for (other, theirs) in &boxes[..place] {
            let shared = area.intersect(theirs).map_or(0.0, |shared| shared.width().min(shared.height()));
            assert!(shared < SLACK, "{name}: `{text}` overlaps `{other}`");
        }
    }
}

#[test]
fn no_label_overlaps_another_or_is_cut_off_at_three_widths() {
    let lab = Lab::with_case("figures/every-kind");
    let spec = lab.text("spec.toml");
    for width in ["60mm", "89mm", "7in"] {
        lab.write("spec.toml", spec.replace("89mm", width));
        lab.run("");
        let figures: Vec<String> = lab.files("out/figures").into_iter().filter(|name| name.ends_with(".svg")).collect();
        assert_eq!(figures.len(), 11);
        figures.iter().for_each(|name| assert_labels_are_apart(&format!("{name} at {width}"), &lab.text(name)));
    }
}

#[test]
fn times_have_units_and_a_legend_names_only_what_is_drawn() {
    let lab = Lab::with_case("figures/one-column");
    assert_has(&lab.ok("run spec.toml --out out --limit 30").out, " µs");
    let times = svg_texts(&lab, "run-times");
    assert!(
        times.iter().any(|text| text.ends_with("0 µs")) && !times.iter().any(|text| text.contains("e-")),
        "{times:?}"
    );
    let sweep = svg_texts(&lab, "temperature");
    assert!(sweep.contains(&"rows".to_owned()) && !sweep.contains(&"dlx".to_owned()), "{sweep:?}");
    assert!(number(&lab.csv("out/summary.csv")[0], "median_cpu_seconds") > 0.0);
}

const LABEL: &str = r"50% & $x_1 \input{a}$ <b>";

fn with_a_label(style: &str) -> Lab {
    let style = format!("[style]\nlabels = {{ dlx = '{LABEL}' }}\n{style}\n");
    let outputs = figure("f", "ecdf", "by = 'solver'") + "[[table]]\nname = 't'\nrows = 'solver'\nbest = true\n";
    let lab =
        Lab::with_spec(&(style + &generated("some", 5, 40) + &solver("dlx", "") + &solver("bitboard", "") + &outputs));
    lab.run("");
    lab
}

#[test]
#[ignore = "needs poppler"]
fn poppler_finds_the_size_the_font_and_the_text_in_a_pdf() {
    let lab = with_a_label("width = '3.5in'\nheight = '5.08cm'\nfont_size = 7");
    assert_has(&lab.shell(0, "pdfinfo out/figures/f.pdf").out, "252 x 144 pts");
    let fonts = lab.shell(0, "pdffonts out/figures/f.pdf | tail -n +3").out;
    assert!(fonts.lines().count() == 1 && fonts.contains("DejaVuSans") && fonts.contains("yes yes yes"), "{fonts}");
    assert_has(&lab.shell(0, "pdftotext out/figures/f.pdf -").out, LABEL);
    assert_eq!(lab.shell(0, "pdfimages -list out/figures/f.pdf | tail -n +3").out, "");
}

#[test]
#[ignore = "needs pdflatex and poppler"]
fn pdflatex_sets_a_figure_and_a_table_with_the_label_as_text() {
    let lab = with_a_label("width = '89mm'");
    lab.write("paper.tex", r"\documentclass{article}\usepackage{graphicx,booktabs}\begin{document}\includegraphics{out/figures/f.pdf}\par\input{out/tables/t.tex}\end{document}");
    let text = lab.shell(0, "pdflatex -halt-on-error paper.tex >&2 && pdftotext -layout paper.pdf -").out;
    assert_eq!([text.matches("50% &").count(), text.matches("input{a}$ <b>").count()], [2, 2], "{text}");
}

#[test]
fn a_wrong_size_range_or_label_is_refused_at_its_line() {
    let base = generated("some", 1, 40) + &solver("dlx", "");
    for (keys, cause) in [
        ("width = 89", "mm, cm, in or pt"),
        ("width = '2cm'", "at least 43mm"),
        ("x_range = [2, 1]", "the lower first"),
        ("legend = 'middle'", "`none`"),
        ("labels = { dxl = 'X' }", "`dlx`"),
    ] {
        let error = Lab::with_spec(&(base.clone() + &figure("f", "ecdf", keys))).exits(2, "run spec.toml").err;
        assert_has(&error, "spec.toml:10:");
        assert_has(&error, cause);
    }
}

#[test]
fn notes_can_go_to_the_caption_alone_and_a_baseline_is_in_the_legend() {
    let solvers = solver("anneal-rows", "temperature = [0.5, 1.0]") + &solver("dlx", "");
    let keys = "x = 'temperature'; baseline = { solver = 'dlx' }; notes = false; y_range = [0, 2]";
    let lab = Lab::with_spec(&(generated("some", 6, 40) + &solvers + &figure("f", "line", keys)));
    lab.run("");
    let texts = svg_texts(&lab, "f");
    assert!(
        texts.contains(&"dlx".into()) && texts.contains(&"2".into()) && !texts.concat().contains("95%"),
        "{texts:?}"
    );
    for file in ["out/figures/f.txt", "out/report.html"] {
        assert_has(&lab.text(file), "over 6 puzzles (some) and 12 runs in all. Bands are 95% confidence intervals.");
    }
}

#[test]
fn an_unsolved_run_ranks_below_every_solved_one_and_is_not_bold() {
    // The annealer gives up after no step at all, which is the fewest.
    let solvers =
        solver("anneal-rows", "steps = 0") + &solver("dlx", "") + &solver("dlx", "name = 'twin'; presolve = 'none'");
    let table =
        "[[table]]\nname = 't'\nrows = 'solver'\nvalues = ['mean_rank', 'solve_rate']\nbest = true\ndigits = 2\n";
    let lab =
        Lab::with_spec(&(generated("some", 20, 30) + &solvers + &figure("f", "ranks", "value = 'iterations'") + table));
    lab.run("");
    assert_eq!(column(&lab.csv("out/tables/t.csv"), "mean_rank"), ["3", "1.5", "1.5"]);
    // With the correction for ties, Friedman's statistic is n (k − 1) when all puzzles agree.
    assert_has(&lab.text("out/figures/f.txt"), "on 20 puzzles: χ² = 40,");
    let table = lab.text("out/tables/t.tex");
    assert_has(&table, r"anneal-rows & 3\phantom{.0} & 0.00 \\");
    assert_has(&table, r"twin & \textbf{1.5} & \textbf{1.00} \\");
}

#[test]
fn the_page_says_where_a_sweep_is_best_and_what_to_cite() {
    let lab = Lab::with_spec(&(generated("some", 60, 45) + &solver("anneal-rows", "steps = [1, 30, 20_000]")));
    lab.run("");
    let page = lab.text("out/report.html");
    for part in ["is best at 20000, at the upper end", "We ran anneal-rows (", "Jakobus, Riebsamen and Ewig"] {
        assert_has(&page, part);
    }
}
