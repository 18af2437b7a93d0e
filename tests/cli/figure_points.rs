//! What figures plot: their CSV files against the runs and against the drawing, and how failed runs show.

use crate::lab::*;

fn points(lab: &Lab, name: &str) -> Vec<Row> {
    let file = format!("out/figures/{name}.csv");
    assert!(lab.text(&file).starts_with("panel,series,x,y,low,high\n"));
    lab.csv(&file)
}

fn values<'a>(rows: impl IntoIterator<Item = &'a Row>, name: &str) -> Vec<f64> {
    rows.into_iter().map(|row| number(row, name)).collect()
}

fn having<'a>(rows: &'a [Row], name: &'a str, value: &'a str) -> impl Iterator<Item = &'a Row> + Clone {
    rows.iter().filter(move |row| row[name] == value)
}

fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values
}

fn mean(values: Vec<f64>) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

const PUZZLES: usize = 9;

fn every_kind() -> Lab {
    let solvers = solver("anneal-rows", "name = 'ours'; steps = [40, 300, 900]; trace = 1") + &solver("dlx", "");
    let two = "where = { config = ['ours[steps=900]', 'dlx'] }; by = 'solver'";
    let figures = [
        figure("line", "line", "x = 'steps'; y = 'mean_iterations'; baseline = { solver = 'dlx' }; x_scale = 'linear'"),
        figure("bar", "bar", "y = 'mean_cpu_seconds'"),
        figure(
            "heatmap",
            "heatmap",
            "x = 'steps'; y = 'solver'; value = 'mean_violations'; where = { solver = 'ours' }",
        ),
        figure("box", "box", "x = 'steps'; y = 'violations'; where = { solver = 'ours' }"),
        figure("ecdf", "ecdf", &format!("x = 'iterations'; {two}")),
        figure("profile", "profile", &format!("x = 'iterations'; {two}")),
        figure("ranks", "ranks", &format!("value = 'iterations'; {two}")),
        figure("scatter", "scatter", "x = 'dlx'; y = 'ours[steps=40]'; value = 'iterations'"),
        figure("trace", "trace", "y = 'energy'; where = { steps = 40 }"),
        figure("board", "board", "where = { solver = 'dlx', index = 1 }"),
    ];
    let lab = Lab::with_spec(&(generated("some", PUZZLES, 50) + &solvers + &figures.concat()));
    lab.run("");
    lab
}

#[test]
fn the_csv_of_each_kind_of_figure_has_the_values_of_the_runs_and_of_the_drawing() {
    let lab = every_kind();
    let runs = lab.parquet("out/runs.parquet");
    let of = |config: &str, name: &str| values(having(&runs, "config", config), name);
    let configs = ["ours[steps=40]", "ours[steps=300]", "ours[steps=900]", "dlx"];
    let means = |name: &str| configs.map(|config| mean(of(config, name)));
    let assert_near = |found: Vec<f64>, expected: &[f64]| {
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-12 * b), "{found:?} {expected:?}");
    };

    let line = points(&lab, "line");
    assert_eq!(
        (column(&line, "series"), column(&line, "x")),
        (vec!["ours", "ours", "ours", "dlx"], vec!["40", "300", "900", ""])
    );
    assert_near(values(&line, "y"), &means("iterations"));
    assert!(number(&line[2], "low") < number(&line[2], "y") && number(&line[2], "y") < number(&line[2], "high"));
    assert_line_is_drawn_through(&lab.text("out/figures/line.svg"), &line[..3]);

    let bar = points(&lab, "bar");
    assert_eq!(column(&bar, "x"), configs);
    assert_near(values(&bar, "y"), &means("cpu_seconds"));
    assert_near(values(&points(&lab, "heatmap"), "y"), &means("violations")[..3]);

    let (boxes, violations) = (points(&lab, "box"), sorted(of(configs[0], "violations")));
    let five =
        [(1, "low"), (0, "low"), (0, "y"), (0, "high"), (1, "high")].map(|(row, name)| number(&boxes[row], name));
    assert_eq!(five, [0, 2, 4, 6, 8].map(|place| violations[place]));

    let is_solved: Vec<bool> = having(&runs, "config", configs[2]).map(|run| run["status"] == "solved").collect();
    let (ours, dlx) = (of(configs[2], "iterations"), of("dlx", "iterations"));
    let factors: Vec<f64> = ours.iter().zip(&dlx).map(|(a, b)| a.max(1.0) / a.min(*b).max(1.0)).collect();
    for (kind, costs) in [("ecdf", &ours), ("profile", &factors)] {
        let steps = points(&lab, kind);
        assert!(having(&steps, "series", "ours").count() > 1);
        for step in having(&steps, "series", "ours") {
            let within = costs.iter().zip(&is_solved).filter(|(cost, solved)| **solved && **cost <= number(step, "x"));
            assert_eq!(number(step, "y"), within.count() as f64 / PUZZLES as f64, "{kind}");
        }
    }

    let rank = |puzzle: usize| match ours[puzzle].total_cmp(&dlx[puzzle]) {
        std::cmp::Ordering::Less if is_solved[puzzle] => 1.0,
        std::cmp::Ordering::Equal if is_solved[puzzle] => 1.5,
        _ => 2.0,
    };
    let mean_rank = mean((0..PUZZLES).map(rank).collect());
    assert_near(values(having(&points(&lab, "ranks"), "series", "ours"), "y"), &[mean_rank]);
    assert!(svg_texts(&lab, "ranks").contains(&format!("ours ({mean_rank:.2})")));

    let scatter = points(&lab, "scatter");
    assert_eq!(
        [sorted(values(&scatter, "x")), sorted(values(&scatter, "y"))],
        [sorted(dlx), sorted(of(configs[0], "iterations"))]
    );

    let (trace, stored) = (points(&lab, "trace"), lab.parquet("out/traces.parquet"));
    let stored = having(&stored, "config", configs[0]);
    assert!(trace.len() > 1);
    assert_eq!(
        [values(&trace, "x"), values(&trace, "y")],
        [values(stored.clone(), "iteration"), values(stored, "energy")]
    );

    assert_eq!(column(&points(&lab, "board"), "y").concat(), having(&runs, "config", "dlx").next().unwrap()["grid"]);
}

/// Some line of the drawing has three corners that lie to each other as the points do.
fn assert_line_is_drawn_through(svg: &str, points: &[Row]) {
    let part = |along: &[f64]| (along[1] - along[0]) / (along[2] - along[0]);
    let document = roxmltree::Document::parse(svg).unwrap();
    let mut lines =
        document.descendants().filter(|node| node.has_tag_name("polyline")).filter_map(|node| node.attribute("points"));
    assert!(lines.any(|corners| {
        let numbers: Vec<f64> = corners.split([' ', ',']).flat_map(str::parse).collect();
        let matches = |axis: usize, name: &str| {
            (part(&[0, 2, 4].map(|corner| numbers[corner + axis])) - part(&values(points, name))).abs() < 0.01
        };
        numbers.len() == 6 && matches(0, "x") && matches(1, "y")
    }));
}

#[test]
#[ignore = "needs matplotlib"]
fn the_manual_redraws_a_figure_in_ten_lines_of_matplotlib() {
    let manual = std::fs::read_to_string(project("docs/output.md")).unwrap();
    let block = |language: &str| manual.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap();
    let lab = Lab::with_spec(block("toml"));
    lab.run("--limit 5");
    assert!(block("python").lines().count() <= 10);
    lab.write("redraw.py", format!("{}print([len(line.get_xdata()) for line in plt.gca().lines])", block("python")));
    assert_eq!(lab.shell(0, "cd out && MPLBACKEND=pdf python3 ../redraw.py").out.trim(), "[4, 4]");
}

#[test]
fn a_solver_that_gives_up_does_not_look_fast() {
    let solvers = solver("anneal-rows", "name = 'quitter'; steps = 1") + &solver("dlx", "");
    let costs = [
        figure("line", "line", "x = 'clues'; y = 'median_cpu_seconds'"),
        figure("bar", "bar", "y = 'mean_iterations'"),
        figure("box", "box", ""),
        figure("scatter", "scatter", ""),
        figure("heatmap", "heatmap", "x = 'solver'; y = 'clues'; value = 'median_iterations'"),
    ];
    let others = [
        figure("ecdf", "ecdf", "x = 'iterations'"),
        figure("solved", "bar", "y = 'median_cpu_seconds_solved'"),
        figure("rate", "bar", ""),
        figure("dlx", "bar", "y = 'mean_iterations'; where = { solver = 'dlx' }"),
    ];
    let lab = Lab::with_spec(&(generated("some", 6, 28) + &solvers + &costs.concat() + &others.concat()));
    lab.run("");
    let caption = |name: &str| lab.text(&format!("out/figures/{name}.txt"));
    for name in ["line", "bar", "box", "scatter", "heatmap"] {
        assert_has(&caption(name), "marks a lower bound");
    }
    assert!(svg_texts(&lab, "heatmap").contains(&"≥ 1".into()));
    assert!(!caption("rate").contains("lower bound") && !caption("dlx").contains("lower bound"));
    assert_has(&caption("solved"), "Left out for having no solved run: quitter.");
    assert_has(&caption("ecdf"), "A stroke across a line");
    assert_eq!(column(having(&points(&lab, "ecdf"), "series", "quitter"), "y"), ["0"]);
}

#[test]
fn a_run_that_ended_in_an_error_has_no_time_and_the_notes_say_so() {
    let sets = "[[puzzles]]\ngenerate = { count = 3, size = [4, 6], filled = 0.8 }\n";
    let solvers = solver("python", "name = 'small'; function = 'small.py:solve'") + &solver("dlx", "");
    let figures =
        figure("time", "line", "x = 'size'; y = 'median_cpu_seconds'") + &figure("steps", "ecdf", "x = 'iterations'");
    let lab = Lab::with_spec(&format!("{sets}{solvers}{figures}"));
    lab.write("small.py", "def solve(puzzle):\n    assert len(puzzle) == 4\n");
    lab.command("run spec.toml --out out --allow-commands").output().unwrap();
    assert_eq!(column(having(&points(&lab, "time"), "series", "small"), "x"), ["4"]);
    assert_has(&lab.text("out/figures/steps.txt"), "3 runs of small ended in an error, and count as unsolved.");
    for note in ["3 runs of small ended in an error", "Left out for having no CPU time: small at size = 6."] {
        assert_has(&lab.text("out/figures/time.txt"), note);
    }
}

#[test]
fn runs_that_gave_up_make_a_mean_a_lower_bound_but_not_a_standard_deviation() {
    let figures = ["mean", "sd"].map(|name| figure(name, "bar", &format!("x = 'solver'; y = '{name}_iterations'")));
    let lab = Lab::with_spec(&(generated("set", 40, 36) + &solver("anneal-rows", "") + &figures.concat()));
    lab.run("");
    assert_has(&lab.text("out/figures/mean.txt"), "lower bound");
    let caption = lab.text("out/figures/sd.txt");
    assert!(caption.starts_with("SD of iterations") && !caption.contains("lower bound"), "{caption}");
}
