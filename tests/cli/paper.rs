//! Output that is ready to paste into a paper: style, LaTeX, references and the set-up.

use crate::lab::*;

/// Columns of 84mm.
const PREAMBLE: &str = r"\documentclass[twocolumn]{article}\usepackage{graphicx,booktabs}
\setlength{\textwidth}{174mm}\setlength{\columnsep}{6mm}\setlength{\oddsidemargin}{-7mm}\begin{document}";

/// The text of the document, which has to compile with no overfull box.
fn typeset(lab: &Lab, body: &str) -> String {
    lab.write("paper.tex", format!("{PREAMBLE}\n{body}\n\\end{{document}}\n"));
    let text = lab.shell(0, "pdflatex -halt-on-error paper.tex >&2 && pdftotext paper.pdf -").out;
    let log = String::from_utf8_lossy(&lab.bytes("paper.log")).into_owned();
    assert!(!log.contains("Overfull") && !log.contains("Missing character"), "{log}");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn table(name: &str, keys: &str) -> String {
    format!("[[table]]\nname = '{name}'\n{}\n", keys.replace("; ", "\n"))
}

/// The colours of the legend's lines, in its order.
fn legend_colours(lab: &Lab, name: &str, entries: &[&str]) -> Vec<[u8; 3]> {
    let svg = lab.text(&format!("out/figures/{name}.svg"));
    let colour = |entry: &&str| {
        let before = &svg[..svg.rfind(&format!(">{entry}</text>")).expect(entry)];
        let digits = &before[before.rfind("stroke=\"#").unwrap() + 9..];
        [0, 2, 4].map(|first| u8::from_str_radix(&digits[first..first + 2], 16).unwrap())
    };
    entries.iter().map(colour).collect()
}

#[test]
#[ignore = "needs pdflatex and poppler"]
fn pdflatex_fits_figures_captions_and_tables_into_two_columns() {
    let lab = Lab::with_case("figures/two-columns");
    let more = [
        table(
            "sizes",
            "rows = 'solver'; columns = 'size'; values = 'median_cpu_seconds_solved'; where = { size = [4, 9] }",
        ),
        table("bounds", "rows = ['solver', 'presolve']; values = ['solve_rate']; intervals = true; best = true"),
        table("across", "rows = 'size'; columns = 'solver'; values = ['solve_rate', 'runs']"),
    ];
    lab.write("spec.toml", lab.text("spec.toml") + &more.concat());
    assert!(!lab.ok("run spec.toml --out out").err.contains("does not fit"));
    let figures = ["by-size", "sweep", "energy", "ranks"].map(|name| {
        format!(r"\begin{{figure}}\includegraphics{{out/figures/{name}.pdf}}\caption{{\protect\input{{out/figures/{name}.tex}}}}\end{{figure}}")
    });
    let tables = ["ablation", "sizes", "bounds", "across"]
        .map(|name| format!(r"\begin{{table}}\input{{out/tables/{name}.tex}}\end{{table}}"));
    let text = typeset(&lab, &format!("Text.{}{}", figures.concat(), tables.concat()));
    assert!(!text.contains('$') && !text.contains("U+"), "{text}");
    assert_has(&text, "68% of the runs of projection.");
}

#[test]
#[ignore = "needs pdflatex and poppler"]
fn pdflatex_sets_every_character_or_a_warning_names_it_and_bibtex_reads_the_references() {
    let ranges = [0x20..0x7f, 0xa0..0x250, 0x391..0x3ca, 0x1e00..0x1f00, 0x2010..0x2090];
    let characters: Vec<char> = ranges.into_iter().flatten().filter_map(char::from_u32).collect();
    let label: String = characters.iter().map(|&character| format!("\\u{:04x} ", character as u32)).collect();
    let style = format!("[style]\nwidth = '84mm'\nlabels = {{ dlx = \"{label}\" }}\n");
    let solvers = solver("dlx", "") + &solver("sat", "") + &figure("f", "ranks", "");
    let lab = Lab::with_spec(&(style + &generated("some", 2, 40) + &solvers + &table("t", "")));
    assert_has(&lab.ok("run spec.toml --out out").err, "pdflatex cannot set `Ħ`, `ħ`");
    let references = r"\nocite{*}\bibliographystyle{plain}\sloppy\bibliography{out/references}";
    typeset(&lab, &format!(r"\vbox to 0pt{{\input{{out/tables/t.tex}}\vss}}{references}"));
    assert!(!lab.shell(0, "bibtex paper").out.contains("Warning"));
    let entries = lab.text("paper.bbl");
    assert_eq!(entries.matches(r"\bibitem").count(), 3);
    assert_has(&entries, "Dancing Links");
}

#[test]
fn the_figures_of_a_two_column_paper_are_as_a_referee_wants_them() {
    let lab = Lab::with_case("figures/two-columns");
    lab.run("");
    let texts = svg_texts(&lab, "by-size");
    assert_eq!(texts[..9], ["4", "6", "9", "12", "0", "0.25", "0.5", "0.75", "1"]);
    assert_eq!(
        texts[11..16],
        ["ours, presolve = none", "ours, presolve = singles", "Dancing Links (Łódź, 100%)", "projection", "sat"]
    );
    assert_has(&lab.text("out/figures/by-size.tex"), r"Error bars are 95\% confidence intervals. Series are shifted");
    assert_has(&lab.text("out/figures/sweep.tex"), r"against $T_0$, for each $\alpha$");
    assert_has(&lab.text("out/figures/sweep.txt"), "against T₀, for each α");
    assert_has(&lab.text("out/report.html"), "against <i>T</i><sub>0</sub>");
    assert!(!svg_texts(&lab, "sweep").concat().contains('$'));

    // The ticks 1 and 19 of the rank diagram are most of its width apart.
    let svg = lab.text("out/figures/ranks.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let x_of = |label: &str| -> f64 {
        document.descendants().find(|node| node.text() == Some(label)).unwrap().attribute("x").unwrap().parse().unwrap()
    };
    let width: f64 = document.root_element().attribute("viewBox").unwrap().split(' ').nth(2).unwrap().parse().unwrap();
    assert!(x_of("19") - x_of("1") > 0.6 * width);

    let markdown = lab.text("out/tables/ablation.md");
    assert!(
        markdown.starts_with("| solver | α | presolve | T₀ | solve rate | mean violations | median CPU time ("),
        "{markdown}"
    );
    assert_has(&markdown, "| ours | 0.999 | none | 0.3 | 0.683 |");
    assert!(lab.text("out/tables/ablation.csv").starts_with("config,solve_rate,mean_violations,median_cpu_seconds\n"));
}

#[test]
fn order_colors_and_intervals_are_as_asked() {
    let style = "[style]\norder = { set = ['b'], solver = ['sat', 'dlx'] }\ncolors = { sat = '#d55e00' }\n";
    let sets = generated("a", 4, 40) + &generated("b", 4, 30);
    let solvers = solver("anneal-rows", "steps = [30, 20, 10]") + &solver("dlx", "") + &solver("sat", "");
    let line = "x = 'clues'; by = 'solver'";
    let outputs = [
        figure("bands", "line", &format!("{line}; intervals = 'bands'")),
        figure("none", "line", &format!("{line}; intervals = 'none'; colors = {{ dlx = '#123' }}")),
        figure("bars", "bar", "x = 'set'; by = 'solver'; order = { solver = 'dlx' }"),
        figure("steps", "ecdf", "by = 'config'; where = { solver = 'anneal-rows' }"),
        table("t", "columns = 'set'; order = { steps = [10, 20] }"),
    ];
    let lab = Lab::with_spec(&format!("{style}{sets}{solvers}{}", outputs.concat()));
    lab.run("");
    let bars = lab.csv("out/figures/bars.csv");
    assert_eq!(
        (&column(&bars, "x")[..2], &column(&bars, "series")[..3]),
        (&["b", "a"][..], &["dlx", "dlx", "anneal-rows"][..])
    );
    assert!(lab.text("out/tables/t.csv").starts_with("config,b,a\n"));
    assert_eq!(
        column(&lab.csv("out/tables/t.csv"), "config")[..4],
        ["sat", "dlx", "anneal-rows[steps=10]", "anneal-rows[steps=20]"]
    );

    assert_eq!(legend_colours(&lab, "none", &["sat", "dlx"]), [[0xd5, 0x5e, 0], [0x11, 0x22, 0x33]]);
    let [sat, dlx] = legend_colours(&lab, "bands", &["sat", "dlx"])[..] else { unreachable!() };
    assert_ne!(sat, dlx);
    let shades =
        legend_colours(&lab, "steps", &["anneal-rows[steps=10]", "anneal-rows[steps=20]", "anneal-rows[steps=30]"]);
    assert!(shades.is_sorted_by(|a, b| a[1] < b[1]), "{shades:?}");

    let bands = |name: &str| lab.text(&format!("out/figures/{name}.svg")).matches("fill-opacity").count();
    assert_eq!([bands("bands"), bands("none")], [3, 0]);
    assert!(!lab.text("out/figures/none.txt").contains("intervals"));
}

#[test]
fn a_wrong_order_colour_or_way_of_intervals_is_refused_at_its_line() {
    let base = generated("some", 1, 40) + &solver("dlx", "");
    for (keys, cause) in [
        ("order = { solver = ['dxl'] }", "`dlx`"),
        ("order = { solver = ['dlx', 'dlx'] }", "twice"),
        ("order = { slover = ['dlx'] }", "`solver`"),
        ("colors = { dlx = 'url(#a)' }", "#d55e00"),
        ("colors = { dxl = '#000000' }", "`dlx`"),
        ("intervals = true", "must be"),
    ] {
        let error = Lab::with_spec(&(base.clone() + &figure("f", "ecdf", keys))).exits(2, "run spec.toml").err;
        assert_has(&error, "spec.toml:10:");
        assert_has(&error, cause);
    }
}

#[test]
fn an_attribute_can_be_ordered_and_a_label_that_names_nothing_gets_a_warning() {
    let style = "[style]\nlabels = { hard = 'Hard', esay = 'Easy' }\norder = { level = ['easy', 'hard'] }\n";
    let set = "[[puzzles]]\npath = 'levels.csv'\nattributes = 'level'\n";
    let lab = Lab::with_spec(&format!("{style}{set}{}{}", solver("dlx", ""), figure("f", "bar", "x = 'level'")));
    let puzzles = lab.ok("generate --count 3").out;
    let rows = puzzles.lines().zip(["diabolical", "hard", "easy"]).map(|(puzzle, level)| format!("{puzzle},{level}\n"));
    lab.write("levels.csv", format!("puzzle,level\n{}", rows.collect::<String>()));
    let warnings = lab.ok("run spec.toml --out out").err;
    assert_has(&warnings, "`labels` names `esay`, but nothing in this experiment has that name; did you mean `easy`?");
    assert_eq!(warnings.matches("`labels` names").count(), 1);
    assert_eq!(column(&lab.csv("out/figures/f.csv"), "x"), ["easy", "Hard", "diabolical"]);
}

#[test]
fn a_table_that_cannot_fit_says_what_to_drop() {
    let wide = table(
        "wide",
        "values = ['solve_rate', 'mean_iterations', 'mean_violations']; intervals = true; width = '50mm'",
    );
    let lab = Lab::with_spec(&(generated("some", 3, 40) + &solver("dlx", "") + &wide));
    let warnings = lab.ok("run spec.toml --out out").err;
    for part in ["The table `wide` does not fit its `width` of 50mm", "`mean violations`", "drop `intervals`"] {
        assert_has(&warnings, part);
    }
}

#[test]
fn a_series_that_is_left_out_is_named() {
    let solvers = solver("anneal-rows", "trace = 1; steps = [5, 9]") + &solver("dlx", "");
    let figures = figure("line", "line", "x = 'steps'") + &figure("trace", "trace", "y = 'energy'");
    let lab = Lab::with_spec(&(generated("some", 3, 40) + &solvers + &figures));
    lab.run("");
    assert_has(&lab.text("out/figures/line.txt"), "Left out for having no steps: dlx.");
    assert_has(&lab.text("out/figures/trace.txt"), "Left out for having no trace of energy: dlx.");
}

#[test]
fn the_set_up_says_how_sets_were_generated_and_gives_cases_as_they_are() {
    let set = "[[puzzles]]\ngenerate = { count = 2, clues = [40, 45], unique = true, seed = 7 }\n";
    let cases = "cases = [{ steps = 10, cooling = 0.9 }, { steps = 20, cooling = 0.99 }]; temperature = [1, 2]";
    let lab = Lab::with_spec(&format!("repeats = 2\n{set}{}{}", solver("anneal-rows", cases), solver("dlx", "")));
    lab.run("");
    for part in [
        "temperature in {1, 2}; the cases [cooling = 0.9, steps = 10] and [cooling = 0.99, steps = 20])",
        "from the seed 7 by removing digits from a random full grid, so that the solution stays unique",
        "equally many of 9×9 with 40 and 45 clues",
        "2 times (dlx: once)",
    ] {
        assert_has(&lab.text("out/report.html"), part);
    }
}

#[test]
fn tune_draws_a_parameter_on_the_scale_of_its_search() {
    let ranges =
        "temperature = { from = 0.2, to = 5.0, scale = 'log' }; cooling = { from = 0.5, to = 0.99999 }; steps = 300";
    let lab = Lab::with_spec(&(generated("some", 20, 60) + &solver("anneal-rows", ranges) + "[tune]\nbudget = 400\n"));
    lab.ok("tune spec.toml --out out");
    assert_eq!(
        lab.manifest("out")["tuning"]["scales"],
        serde_json::json!({ "cooling": "linear", "temperature": "log" })
    );
    assert!(svg_texts(&lab, "effect-temperature").windows(3).any(|ticks| ticks == ["0.2", "0.5", "1"]));
}
