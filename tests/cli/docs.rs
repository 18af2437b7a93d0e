//! The manual says what the program does.

use crate::lab::*;

fn read(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

fn matching(pattern: &str) -> impl Iterator<Item = std::path::PathBuf> + use<> {
    glob::glob(&format!("{}/{pattern}", glob::Pattern::escape(project("").to_str().unwrap())))
        .unwrap()
        .map(Result::unwrap)
}

fn pages() -> impl Iterator<Item = (std::path::PathBuf, String)> {
    matching("README.md")
        .chain(matching("docs/*.md"))
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
}

/// These tests have to pass with a Python that has no libraries.
fn without_numpy(spec: &str) -> String {
    spec.replace("call.puzzle = \"array\"", "call.puzzle = \"rows\"")
}

/// A block with no `[[puzzles]]` is to be added to the spec before it.
#[test]
fn every_spec_in_the_docs_is_taken() {
    let (lab, mut count) = (Lab::new(), 0);
    lab.write("mine.py", read("experiments/starter.py"));
    lab.write("rated.csv", format!("puzzle,rating\n{},1.5\n", lab.ok("generate --count 1").out.trim()));
    lab.write("test.csv", "puzzle\n..4.1......3.1..\n");
    lab.write("predictions.jsonl", r#"{"puzzle": "..4.1......3.1..", "output": "2341143242133124"}"#);
    for (_, page) in pages() {
        let mut spec = String::new();
        if let Some(answers) = page.split("```json\n").nth(1) {
            lab.write("answers.jsonl", answers.split("```").next().unwrap());
        }
        for block in page.split("```toml\n").skip(1).map(|rest| rest.split("```").next().unwrap()) {
            spec = if block.contains("[[puzzles]]") { block.into() } else { spec + block };
            lab.write("spec.toml", without_numpy(&spec));
            let command = if spec.contains("[tune]") { "tune" } else { "submit --shards 1" };
            lab.ok(&format!("{command} spec.toml --dry-run --limit 4 --allow-commands"));
            count += 1;
        }
    }
    assert!(count >= 7, "{count}");
}

#[test]
fn every_spec_in_experiments_is_taken() {
    let lab = Lab::new();
    let stand_in = lab.ok("generate --count 4").out;
    for path in matching("experiments/**/*.toml") {
        let spec = std::fs::read_to_string(path).unwrap();
        lab.write("starter.py", read("experiments/starter.py"));
        let files = spec.lines().filter_map(|line| line.strip_prefix("path = \"")?.strip_suffix('"'));
        files.filter(|file| !file.starts_with("papers/")).for_each(|file| lab.write(file, &stand_in));
        lab.write("spec.toml", without_numpy(&spec));
        let command = if spec.contains("[tune]") { "tune" } else { "submit --shards 1" };
        lab.ok(&format!("{command} spec.toml --dry-run --limit 4 --allow-commands"));
    }
}

#[test]
fn the_parameter_reference_is_what_the_methods_say_of_themselves() {
    let (lab, page) = (Lab::new(), read("docs/methods.md"));
    let listing = lab.ok("methods").out;
    let methods: Vec<&str> = listing.lines().filter(|line| !line.is_empty() && !line.contains(' ')).collect();
    assert_eq!(page.matches("\n### `").count(), methods.len());
    for method in methods {
        let help = lab.ok(&format!("methods {method}")).out;
        let lines: Vec<&str> =
            help.split("Parameters:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty()).collect();
        let row = |entry: &[&str]| {
            let (setting, takes) = entry[0].trim().strip_suffix(')').unwrap().split_once("  (").unwrap();
            format!("| `{setting}` | {takes} | {} |", entry[1].trim())
        };
        let section = page.split(&format!("\n### `{method}`\n")).nth(1).expect(method).split("\n#").next().unwrap();
        let documented: Vec<&str> = section.lines().filter(|line| line.starts_with("| `")).collect();
        assert_eq!(documented, lines.chunks(2).map(row).collect::<Vec<_>>(), "{method}");
    }
}

/// The keys that may stand where `spec` has a `?`. The error for an unknown key lists them.
fn keys_at(spec: &str) -> Vec<String> {
    let error = Lab::with_spec(&spec.replace('?', "qqq = 1")).exits(2, "run spec.toml --allow-commands").err;
    let listed = error.split("choose from ").nth(1).expect(&error);
    assert!(!listed.contains('…'), "the list is cut short: {error}");
    listed.split('`').skip(1).step_by(2).map(String::from).collect()
}

#[track_caller]
fn assert_documented(keys: &[String], text: &str) {
    let is_shown = |key: &str| {
        let forms = [
            format!("`{key}`"),
            format!("`{key} = "),
            format!("\n{key} = "),
            format!("[{key}]"),
            format!("`call.{key}"),
        ];
        forms.iter().any(|form| text.contains(form))
    };
    let missing: Vec<&String> = keys.iter().filter(|key| !is_shown(key)).collect();
    assert!(!keys.is_empty() && missing.is_empty(), "{missing:?} of {keys:?} are not documented");
}

#[test]
fn every_key_of_a_spec_is_documented_where_its_table_is() {
    let reference = read("docs/spec.md");
    let section = |heading: &str| reference.split("\n## ").find(|text| text.starts_with(heading)).expect(heading);
    let base = generated("some", 1, 30) + &solver("dlx", "");
    let keys_of = |table: &str| keys_at(&format!("{base}{table}\n?"));

    assert_documented(&keys_at(&format!("?\n{base}")), section("Top level"));
    assert_documented(&keys_of("[[puzzles]]"), section("`[[puzzles]]`"));
    assert_documented(&keys_of("[[puzzles]]\n[puzzles.generate]"), section("`[[puzzles]]`"));
    assert_documented(&keys_of("[[claim]]"), section("`[[claim]]`"));
    // The only parameter of `ilp` is `presolve`, which is documented with the methods.
    let mut of_solver = keys_of("[[solver]]\nmethod = 'ilp'");
    of_solver.retain(|key| key != "presolve");
    assert_documented(&of_solver, section("`[[solver]]`"));

    let figures = ["line", "trace", "scatter", "board"].map(|kind| format!("[[figure]]\nkind = '{kind}'"));
    let elsewhere = [
        ("[[solver]]\nmethod = 'python'\n[solver.call]", "extending"),
        ("[tune]", "tuning"),
        ("[slurm]", "clusters"),
        ("[[table]]", "output"),
        ("[style]", "output"),
    ];
    for (table, page) in elsewhere.into_iter().chain(figures.iter().map(|table| (table.as_str(), "output"))) {
        assert_documented(&keys_of(table), &read(&format!("docs/{page}.md")));
    }
}

#[test]
fn links_between_the_pages_lead_somewhere() {
    for (path, page) in pages() {
        for link in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|link| !link.contains("://"))
        {
            assert!(path.parent().unwrap().join(link).exists(), "{}: {link}", path.display());
        }
    }
}
