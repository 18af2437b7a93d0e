use super::*;
use crate::formats::decode_document;

const SET: &str = "[[puzzles]]\nname = 'some'\ngenerate = { count = 2 }\n";

fn source(text: &str) -> Result<Source> {
    Source::new("spec.toml".into(), "spec".into(), None, text.into())
}

fn outline(source: &Source) -> Result<Layout> {
    Ok(Spec::read(source, &Registry::default())?.outline()?.0)
}

/// A spec whose solver has these lines, from line 6 on.
fn rows(lines: &str) -> String {
    format!("{SET}[[solver]]\nmethod = 'anneal-rows'\n{lines}\n")
}

fn names(lines: &str) -> Vec<String> {
    outline(&source(&rows(lines)).unwrap()).unwrap().configs.into_iter().map(|config| config.name).collect()
}

fn refusal(text: &str) -> String {
    let error = source(text).and_then(|source| outline(&source)).expect_err(text);
    assert_eq!(error.kind, crate::error::Kind::Input);
    error.to_string()
}

#[test]
fn ranges_are_stepped_in_decimal_and_include_both_ends() {
    let names = names("temperature = { from = 0.01, to = 0.03, step = 0.002 }");
    assert_eq!(names.len(), 11);
    assert_eq!([&names[4], &names[10]], ["anneal-rows[temperature=0.018]", "anneal-rows[temperature=0.03]"]);
}

#[test]
fn a_logarithmic_range_keeps_small_values_in_its_names() {
    let expected = ["1e-5", "0.0001", "0.001"].map(|value| format!("anneal-rows[temperature={value}]"));
    assert_eq!(names("temperature = { from = 1e-5, to = 1e-3, count = 3, scale = 'log' }"), expected);
}

#[test]
fn lists_multiply_out_with_their_names_in_alphabetical_order() {
    let expected = ["1,temperature=0.2", "1,temperature=2", "0.9,temperature=0.2", "0.9,temperature=2"];
    let lines = "name = 'rows'\ntemperature = [0.2, 2.0]\ncooling = [1.0, 0.9]\nsteps = 1e5";
    assert_eq!(names(lines), expected.map(|values| format!("rows[cooling={values}]")));
}

#[test]
fn an_unknown_parameter_is_shown_in_its_line_with_a_suggestion() {
    let expected = "spec.toml:6:1: `anneal-rows` has no parameter `temprature`\n  |\n6 | temprature = 1.0\n  | ^^^^^^^^^^ did you mean `temperature`?";
    assert_eq!(refusal(&rows("temprature = 1.0")), expected);
}

#[test]
fn wrong_values_are_refused_with_their_line_and_key() {
    let cases = [
        ("temperature = { from = 1, to = 2, step = 0 }", 6, "`step`"),
        ("temperature = { from = 1, to = 2, step = -1 }", 6, "`step`"),
        ("temperature = { from = 1, to = 2 }", 6, "only `tune`"),
        ("temperature = nan", 6, "`temperature`"),
        ("temperature = 'hot'", 6, "`temperature`"),
        ("temperature = []", 6, "`temperature` is an empty list"),
        ("temperature = [1, 2, 1.0]", 6, "`temperature` has the value 1 twice"),
        ("cooling = 1.5", 6, "`cooling`"),
        ("steps = -5", 6, "`steps`"),
        ("steps = 2.5", 6, "`steps`"),
        ("steps = { from = 1, to = 1e15, step = 1 }", 6, "the limit is 100000"),
        ("steps = { from = 1, to = 1e3, step = 1 }\ntemperature = { from = 1, to = 1e3, step = 1 }", 5, "limit"),
        ("timeout = '2'", 6, "`timeout`"),
        ("sets = ['other']", 6, "no set `other`"),
        ("[[solver]]\nmethod = 'anneal-rows'", 6, "`name`"),
        ("[[solver]]\nmethod = 'entropy'\nobjective = 'l2'\nbackend = 'highs-ipm'", 8, "quadratic"),
        ("[[solver]]\nmethod = 'dxl'", 7, "no method `dxl`"),
        ("[[puzzles]]\ngenerate = { count = 1, clues = 10, unique = true }", 7, "at least 17"),
        ("[[figure]]\nname = 'f'\nkind = 'line'\nx = 'temprature'", 9, "did you mean `temperature`"),
        ("[[figure]]\nname = 'f'\nkind = 'trace'", 6, "traced"),
        ("[[table]]\nname = 't'\nvalues = ['cpu_seconds']", 8, "`mean_cpu_seconds`"),
        ("[[claim]]\nname = 'c'\nmetric = 'solve_rate'\npublished = 85", 9, "from 0 to 1"),
        ("[[claim]]\nname = 'c'\nmetric = 'solved'\npublished = 1\nwhere = { cooling = 0.5 }", 10, "no run has"),
    ];
    for (lines, line, expected) in cases {
        let message = refusal(&rows(lines));
        assert!(message.starts_with(&format!("spec.toml:{line}:")) && message.contains(expected), "{lines}\n{message}");
    }
}

#[test]
fn too_many_runs_and_too_deep_nesting_are_refused() {
    assert!(
        refusal(&rows("repeats = 1e7\nsteps = { from = 1, to = 20, step = 1 }")).contains("the limit is 200000000")
    );
    assert!(refusal(&rows(&format!("steps = {}", "[".repeat(100_000)))).starts_with("spec.toml:6:"));
}

#[test]
fn only_a_random_configuration_takes_the_specs_repeats() {
    let text = format!("repeats = 4\n{}[[solver]]\nmethod = 'dlx'\n[[solver]]\nmethod = 'ilp'\nrepeats = 2", rows(""));
    let layout = outline(&source(&text).unwrap()).unwrap();
    assert_eq!(layout.configs.iter().map(|config| config.repeats).collect::<Vec<_>>(), [4, 1, 2]);
}

#[test]
fn overrides_change_the_spec_and_are_blamed_for_their_own_errors() {
    let with = |assignment: &str| {
        let overrides = Overrides { assignments: vec![assignment.into()], ..Overrides::default() };
        outline(&source(&rows("name = 'a.b'"))?.with_overrides(&overrides)?)
    };
    assert_eq!(with("a.b.steps=1e5").unwrap().configs[0].params["steps"], Value::Int(100_000));
    assert_eq!(with("a.b.cooling=[0.5, 1]").unwrap().configs.len(), 2);
    assert_eq!(with("timeout=2s").unwrap().configs[0].timeout_seconds, 2.0);
    assert_eq!(with("some.generate.count=7").unwrap().sets[0].puzzles, 7);
    assert!(with("a.b.steps=-1").unwrap_err().message.starts_with("--set a.b.steps=-1: `steps`"));
    assert!(with("c.steps=1").unwrap_err().message.contains("no solver or set `c`"));
}

#[test]
fn a_configurations_identity_is_its_settings_and_not_its_name() {
    let id =
        |top: &str, lines: &str| outline(&source(&format!("{top}\n{}", rows(lines))).unwrap()).unwrap().configs[0].id;
    for same in ["name = 'other'", "temperature = 1", "temperature = [1.0, 2.0]", "repeats = 9"] {
        assert_eq!(id("", same), id("", ""), "{same}");
    }
    for (top, lines) in [("seed = 1", ""), ("timeout = '1s'", ""), ("", "steps = 10_001"), ("", "presolve = 'singles'")]
    {
        assert_ne!(id(top, lines), id("", ""), "{top}{lines}");
    }
}

#[test]
fn shards_share_out_every_run_evenly() {
    let text = rows("repeats = 7\nsteps = [1, 2, 3]").replace("count = 2", "count = 11");
    for block in outline(&source(&text).unwrap()).unwrap().blocks() {
        let mut counts = [0; 5];
        block.runs().for_each(|(_, run)| counts[block.shard_of(run, 5) as usize - 1] += 1);
        counts.sort_unstable();
        assert_eq!(counts, [15, 15, 15, 16, 16]);
    }
}

#[test]
fn any_bytes_give_a_plan_or_an_error() {
    let texts = builtin::EXPERIMENTS.iter().map(|(_, text)| *text).chain([builtin::STARTER]);
    let mut samples: Vec<Vec<u8>> =
        texts.map(|text| text.split("\n[[claim]]").take(3).collect::<Vec<_>>().join("\n[[claim]]").into()).collect();
    samples.extend(
        ["steps = { from = 1, to = 900, count = 4, scale = 'log' }", "[slurm]\ncpus = 2\ntime = '1:00'"]
            .map(|lines| rows(lines).into()),
    );
    let words = [
        "",
        "0",
        "-1",
        "-0.0",
        "1",
        "3",
        "25",
        "1e15",
        "1e308",
        "-1e308",
        "5e-324",
        "nan",
        "inf",
        "9223372036854775807",
        "true",
        "[]",
        "[1, 2]",
        "[[1]]",
        "{}",
        "{ from = 1, to = 3, count = 3 }",
        "\"\"",
        "\"é\\u0000\"",
        "1979-05-27",
        "\n",
        "\r",
        "é",
        "\"",
        "[",
        "=",
        "step",
        "count",
        "from",
        "sets",
        "set",
        "index",
        "status",
        "name",
        "by",
        "x",
        "scatter",
        "board",
        "trace",
        "18446744073709551615s",
    ];
    let registry = Registry::default();
    crate::test_fuzzing::fuzz(&samples, &words, 5000, |bytes| {
        let assignments = [vec![], vec![format!("rows.steps={}", words[bytes.len() % words.len()])]];
        let overrides = Overrides {
            limit: (bytes.len() % 3 == 0).then_some(2),
            seed: None,
            assignments: assignments[usize::from(bytes.len() % 7 == 0)].clone(),
        };
        let source = source(&decode_document(bytes)).and_then(|source| source.with_overrides(&overrides));
        source.is_ok_and(|source| Spec::read(&source, &registry).is_ok_and(|spec| spec.outline().is_ok()))
    });
}
