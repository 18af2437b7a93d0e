//! Figures, tables and the page.

use crate::lab::*;

const HOSTILE: &str = "=1+1<script>x</script>_%|";

fn every_kind(first: &str) -> String {
    [
        figure("line", "line", "x = 'temperature'; y = 'mean_iterations'; y_scale = 'log'"),
        figure("bar", "bar", "x = 'solver'"),
        figure("heatmap", "heatmap", "x = 'temperature'; y = 'solver'; value = 'ert_seconds'"),
        figure("box", "box", "x = 'solver'; y = 'iterations'; y_scale = 'log'"),
        figure("ecdf", "ecdf", "by = 'solver'; facet = 'set'"),
        figure("profile", "profile", "by = 'solver'; x = 'iterations'"),
        figure("scatter", "scatter", &format!("x = '{first}'; y = 'other'")),
        figure("trace", "trace", "by = 'solver'"),
        figure("board", "board", ""),
    ]
    .concat()
}

#[test]
fn a_hostile_name_stays_text_in_every_kind_of_file() {
    let solvers = [HOSTILE, "other"].map(|name| solver("anneal-rows", &format!("name = '{name}'; trace = 1"))).concat();
    let lab = Lab::with_spec(&(generated("some", 4, 45) + &solvers + &every_kind(HOSTILE)));
    lab.run("");
    for kind in ["line", "bar", "heatmap", "box", "ecdf", "profile", "scatter", "trace", "board"] {
        assert!(svg_texts(&lab, kind).iter().any(|text| text.contains(HOSTILE)), "{kind}");
    }
    assert_eq!(lab.text("out/report.html").matches("<script").count(), 1);
    assert_eq!(lab.rows("out")[0]["solver"], HOSTILE);
    assert_eq!(lab.csv("out/summary.csv")[0]["solver"], format!("'{HOSTILE}"));
    assert_has(&lab.text("out/tables/times.md"), r"| =1+1&lt;script&gt;x&lt;/script&gt;\_%\| |");
    assert_has(
        &lab.text("out/tables/times.tex"),
        r"=1+1\textless{}script\textgreater{}x\textless{}/script\textgreater{}\_\%\textbar{} &",
    );
}

#[test]
fn no_name_makes_a_file_land_outside_the_results_folder() {
    let outputs = figure("../../../up", "bar", "") + &figure("..", "bar", "") + "[[table]]\nname = '/root'\n";
    let lab = Lab::new();
    lab.write("a/b/c/spec.toml", format!("name = '../..'\n{}{}{outputs}", generated("../s", 1, 45), solver("dlx", "")));
    lab.shell(0, "cd a/b/c && $LAB run spec.toml");
    let outside: Vec<String> =
        lab.files("").into_iter().filter(|name| !name.starts_with("a/b/c/results/_._../")).collect();
    assert_eq!(outside, ["a/b/c/spec.toml"]);
    assert!(lab.path("a/b/c/results/_._../tables/_root.csv").exists());
}

#[test]
fn figures_are_drawn_for_one_point_no_solved_run_and_zeros_on_a_log_axis() {
    let long = "a very long name ".repeat(30);
    let solvers = [&long, "other"].map(|name| solver("anneal-rows", &format!("name = '{name}'; steps = 0; trace = 1")));
    let lab = Lab::with_spec(&(generated("one", 1, 25) + &solvers.concat() + &every_kind(&long)));
    lab.run("");
    for kind in ["bar", "heatmap", "box", "ecdf", "profile", "scatter", "trace", "board"] {
        assert!(svg_texts(&lab, kind).iter().any(|text| text.contains("a very long name")), "{kind}");
    }
    assert_has(&svg_texts(&lab, "line").join(" "), "2 values lie off the scale");
    assert_eq!(lab.csv("out/summary.csv")[0]["ert_seconds"], "");
}

#[test]
fn a_spec_without_figures_gets_some_that_suit_its_sweeps() {
    let lab = Lab::with_spec(
        &(generated("some", 4, 30) + &solver("anneal-rows", "temperature = [1, 2, 3]; steps = [9, 99]")),
    );
    lab.run("");
    assert_has(&svg_texts(&lab, "sweep-1").join(" "), "steps = 99");
    assert_has(&svg_texts(&lab, "heatmap-1").join(" "), "temperature");
}

#[test]
fn report_redraws_without_running_and_leaves_the_runs_as_they_were() {
    let spec = generated("some", 4, 45) + &solver("anneal-rows", "");
    let lab = Lab::with_spec(&(spec.clone() + &figure("old", "bar", "")));
    lab.run("");
    let stored = || {
        [lab.checkpoints("out"), vec!["out/runs.parquet".into()]]
            .concat()
            .iter()
            .map(|name| lab.bytes(name))
            .collect::<Vec<_>>()
    };
    let before = stored();
    lab.write("spec.toml", spec + &figure("new", "ecdf", "title = 'Redrawn'"));
    lab.ok("report out --spec spec.toml");
    assert_eq!(
        lab.files("out/figures"),
        ["csv", "pdf", "png", "svg", "tex", "txt"].map(|ending| format!("out/figures/new.{ending}"))
    );
    assert_eq!(svg_texts(&lab, "new")[0], "Redrawn");
    assert!(stored() == before);
}

#[test]
fn replay_repeats_a_run_and_the_trace_ends_where_the_run_did() {
    let lab =
        Lab::with_spec(&format!("repeats = 2\n{}{}", generated("some", 3, 30), solver("anneal-rows", "trace = 1")));
    lab.run("");
    let rows = lab.rows("out");
    let printed = lab.ok("replay out --set some --index 3 --config anneal-rows --repeat 2").out;
    for part in ["energy", &rows[5]["grid"], "the same as the stored run"] {
        assert_has(&printed, part);
    }
    let last = lab.parquet("out/traces.parquet").pop().unwrap();
    assert_eq!([&last["index"], &last["repeat"], &last["iteration"]], ["1", "2", &rows[1]["iterations"]]);
    assert_has(&lab.exits(2, "replay out --set some --index 4 --config anneal-rows").err, "no run");
}

#[test]
fn the_page_does_not_grow_with_the_runs() {
    let lab = Lab::with_spec(&(generated("some", 500, 30) + &solver("anneal-rows", "steps = 1")));
    lab.run("");
    let small = lab.bytes("out/report.html").len();
    lab.run("--set repeats=200");
    assert!(lab.bytes("out/report.html").len() < small + small / 4);
}

#[test]
fn among_configurations_that_solve_alike_the_terminal_shows_the_one_with_the_fewest_iterations() {
    // It is too hot to solve anything, and the summary has more rows than a terminal shows.
    let annealer = solver("anneal-rows", "temperature = 9.0; steps = { from = 41000, to = 1000, step = -2000 }");
    let lab = Lab::with_spec(&(generated("set", 5, 25) + &annealer + &solver("dlx", "")));
    let printed = lab.ok("run spec.toml --out out").out;
    let line = printed.lines().find(|line| line.starts_with("anneal-rows")).unwrap();
    let [_, _, time, unit] = line.split_whitespace().collect::<Vec<_>>()[..] else { panic!("{line}") };
    let shown = time.parse::<f64>().unwrap() * if unit == "ms" { 1e-3 } else { 1e-6 };
    let summary = lab.csv("out/summary.csv");
    let best = summary.iter().find(|row| row["config"] == "anneal-rows[steps=1000]").unwrap();
    assert!((shown / number(best, "median_cpu_seconds") - 1.0).abs() < 0.01, "{line}");
}
