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

/// A block with no `[[puzzles]]` is to be added to the spec before it.
#[test]
fn every_spec_in_the_docs_is_taken() {
    let (lab, mut count) = (Lab::new(), 0);
    lab.write("mine.py", read("experiments/starter.py"));
    lab.write("rated.csv", format!("puzzle,rating\n{},1.5\n", lab.ok("generate --count 1").out.trim()));
    for (_, page) in pages() {
        let mut spec = String::new();
        for block in page.split("```toml\n").skip(1).map(|rest| rest.split("```").next().unwrap()) {
            spec = if block.contains("[[puzzles]]") { block.into() } else { spec + block };
            lab.write("spec.toml", &spec);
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
        lab.write("spec.toml", &spec);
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

#[test]
fn the_spec_reference_has_every_key() {
    let reference = ["spec", "output", "tuning", "clusters"].map(|page| read(&format!("docs/{page}.md"))).concat();
    let base = generated("some", 1, 30) + &solver("dlx", "");
    let tables = [
        "[[puzzles]]\n?",
        "[[puzzles]]\n[puzzles.generate]\n?",
        "[[table]]\n?",
        "[[claim]]\n?",
        "[tune]\n?",
        "[slurm]\n?",
        "[style]\n?",
    ];
    let figures = ["line", "trace", "scatter", "board"].map(|kind| format!("[[figure]]\nkind = '{kind}'\n?"));
    for table in tables.into_iter().chain(figures.iter().map(String::as_str)) {
        // The error for an unknown key lists the known ones.
        let error = Lab::with_spec(&format!("{base}{}", table.replace('?', "qqq = 1"))).exits(2, "run spec.toml").err;
        for key in error.split("choose from ").nth(1).unwrap().split('`').skip(1).step_by(2) {
            assert!(reference.contains(&format!("`{key}")) || reference.contains(&format!("{key} = ")), "{key}");
        }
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
