//! The program replaces only what it wrote.

use crate::lab::*;

fn sweep() -> String {
    let swept = solver("anneal-rows", "steps = 200; temperature = [0.3, 1.0]; cooling = [0.99, 1.0]; trace = 1");
    generated("some", 6, 60) + &swept + &solver("projection", "trace = 1")
}

fn search() -> String {
    generated("some", 20, 70) + &solver("anneal-rows", "temperature = [0.3, 1.0]") + "[tune]\nbudget = 40\n"
}

/// It has one figure and one table, both of this name.
fn with_outputs(name: &str) -> String {
    generated("some", 2, 60) + &solver("dlx", "") + &figure(name, "bar", "") + &format!("[[table]]\nname = '{name}'\n")
}

/// No name is listed here: whatever a command writes, it has to know beforehand.
#[track_caller]
fn assert_that_each_file_is_foreseen(lab: &Lab, command: &str) {
    lab.ok(&format!("{command} --out model"));
    let is_named_by_chance = |name: &str| name.contains("checkpoints/") && !name.contains("/plan.");
    let written = lab.files("model").into_iter().filter(|name| !name.contains("/.") && !is_named_by_chance(name));
    let written: Vec<String> = written.map(|name| name.replacen("model", "paper", 1)).collect();
    assert!(written.len() > 10, "{written:?}");
    for name in &written {
        lab.write(name, "mine");
        assert_has(&lab.exits(2, &format!("{command} --out paper")).err, name);
        assert_eq!((lab.files("paper"), lab.text(name)), (vec![name.clone()], "mine".into()));
        std::fs::remove_dir_all(lab.path("paper")).unwrap();
    }
}

#[test]
fn run_and_merge_refuse_before_any_work_to_replace_any_file_of_the_users() {
    for spec in [sweep(), with_outputs("main")] {
        let lab = Lab::with_spec(&spec);
        assert_that_each_file_is_foreseen(&lab, "run spec.toml --fresh");
        std::fs::rename(lab.path("model"), lab.path("part")).unwrap();
        assert_that_each_file_is_foreseen(&lab, "merge part");
    }
}

#[test]
fn a_folder_that_has_lost_its_list_of_files_says_so() {
    let lab = Lab::with_spec(&with_outputs("main"));
    lab.run("");
    std::fs::remove_file(lab.path("out/written.tsv")).unwrap();
    assert_has(&lab.exits(2, "report out").err, "it has no written.tsv");
}

#[test]
fn tune_and_reproduce_refuse_too() {
    assert_that_each_file_is_foreseen(&Lab::with_spec(&search()), "tune spec.toml");
    assert_that_each_file_is_foreseen(&Lab::new(), "reproduce ptasiewicz --limit 1");
}

#[test]
fn a_results_folder_may_hold_the_users_files_until_a_spec_wants_their_names() {
    let lab = Lab::with_spec(&with_outputs("first"));
    let mine = ["out/main.tex", "out/figures/first.py", "out/checkpoints/mine.runs", "out/checkpoints/my.puzzles"];
    let wanted = ["out/figures/second.pdf", "out/tables/second.tex"];
    mine.iter().chain(&wanted).for_each(|name| lab.write(name, "mine"));
    lab.run("");
    lab.run("--fresh");
    lab.write("spec.toml", with_outputs("second"));
    let before = lab.files("out");
    for command in
        ["run spec.toml --out out --seed 1", "report out --spec spec.toml", "submit spec.toml --out out --shards 1"]
    {
        let errors = lab.exits(2, command).err;
        wanted.iter().for_each(|name| assert_has(&errors, name));
    }
    assert_eq!(lab.files("out"), before);
    mine.iter().chain(&wanted).for_each(|name| assert_eq!(lab.text(name), "mine"));
}

#[test]
fn an_output_that_the_user_has_edited_is_neither_replaced_nor_deleted() {
    let lab = Lab::with_spec(&with_outputs("first"));
    lab.run("");
    lab.write("out/tables/first.tex", "polished");
    for command in ["run spec.toml --out out --fresh", "report out"] {
        assert_has(&lab.exits(2, command).err, "out/tables/first.tex (edited since it was written)");
    }
    lab.write("spec.toml", with_outputs("second"));
    assert_eq!(lab.run(""), (0, 2));
    let left: Vec<String> = lab.files("out").into_iter().filter(|name| name.contains("first")).collect();
    assert_eq!((left, lab.text("out/tables/first.tex")), (vec!["out/tables/first.tex".into()], "polished".into()));
}

#[test]
fn a_released_folder_keeps_its_own_files_apart_from_the_users() {
    for fixture in ["format-1", "format-2"] {
        let lab = Lab::new();
        let released = project("tests/fixtures").join(fixture);
        lab.shell(0, &format!("cp -R {} out", shell_words::quote(released.to_str().unwrap())));
        lab.write("out/figures/run-times.svg", "drawn by the release");
        lab.write("out/figures/mine.pdf", "mine");
        lab.write("spec.toml", lab.text("out/experiment.toml") + &figure("mine", "bar", ""));
        assert_has(&lab.exits(2, "report out --spec spec.toml").err, "out/figures/mine.pdf");
        lab.ok("run out/experiment.toml --out out --fresh");
        assert_has(&lab.text("out/figures/run-times.svg"), "<svg");
        assert_eq!(lab.text("out/figures/mine.pdf"), "mine");
    }
}
