//! `tune`.

use std::collections::BTreeSet;

use crate::lab::*;

fn lab(keys: &str, tune: &str) -> Lab {
    Lab::with_spec(&format!(
        "{}{}[tune]\nbudget = 3000\n{tune}",
        generated("some", 200, 45),
        solver("anneal-rows", keys)
    ))
}

const WIDE: &str = "steps = 2000; temperature = { from = 0.05, to = 50.0, scale = 'log' }";

#[test]
fn both_strategies_leave_the_hot_region_and_keep_to_budget_and_holdout() {
    for strategy in ["racing", "random"] {
        let lab = lab(WIDE, &format!("strategy = '{strategy}'"));
        assert_has(&lab.ok("tune spec.toml --out out").out, "the winner minus the defaults");
        let rows = lab.rows("out");
        assert!((2000..=3000).contains(&rows.len()), "{}", rows.len());
        let of = |set: &str, name: &str| -> BTreeSet<&str> {
            column(rows.iter().filter(|row| row["set"] == set), name).into_iter().collect()
        };
        assert!(of("some", "puzzle").is_disjoint(&of("some (held out)", "puzzle")));
        assert_eq!([of("some (held out)", "puzzle").len(), of("some (held out)", "config").len()], [50, 2]);

        lab.ok("run out/best.toml --out best");
        assert!(number(&lab.rows("best")[0], "param_temperature") < 2.0, "{strategy}");
        assert!(
            lab.path("out/figures/effect-temperature.png").exists() && lab.path("out/figures/progress.png").exists()
        );
    }
}

#[test]
fn tuning_is_repeatable_and_resumes() {
    let keys =
        "steps = { from = 1000, to = 90_000 }; temperature = [0.5, 1.0, 3.0, 9.0]; presolve = ['none', 'singles']";
    let lab = lab(keys, "metric = 'iterations'");
    lab.ok("tune spec.toml --out whole --threads 2");
    let mut child = lab.spawn("tune spec.toml --out out --threads 1");
    lab.await_stored_runs("out");
    child.kill().unwrap();
    child.wait().unwrap();
    lab.ok("tune spec.toml --out out --threads 1");
    assert!(lab.counts("out").1 > 0);
    assert_same_rows(&lab.rows("out"), &lab.rows("whole"));
    assert_eq!(lab.text("out/best.toml"), lab.text("whole/best.toml"));
    lab.ok("tune spec.toml --out out");
    assert_eq!(lab.counts("out").0, 0);
    lab.ok("report out");
}

#[test]
fn a_spec_with_nothing_to_tune_is_refused() {
    assert_has(&lab("", "").exits(2, "tune spec.toml").err, "nothing to tune");
}
