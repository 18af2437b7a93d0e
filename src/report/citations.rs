//! The sources of the methods, sets and figures that an experiment uses: for the page, and as BibTeX.

use super::latex;
use super::wording::listed;
use crate::public_data::{self, PublicSet};
use crate::spec::{ConfigInfo, Layout, Outputs, Plot};

/// Where a work appeared.
enum Venue {
    Journal { name: &'static str, volume: &'static str, pages: &'static str },
    Proceedings(&'static str),
    Other(&'static str),
}

struct Work {
    key: &'static str,
    /// As BibTeX has them: `Moon, Todd K. and Gunther, Jacob H.`
    authors: &'static str,
    title: &'static str,
    venue: Venue,
    year: Option<u32>,
    /// The methods that follow it, the solvers behind a `backend`, kinds of figure, and how paths of puzzles start.
    source_of: &'static [&'static str],
}

const fn journal(name: &'static str, volume: &'static str, pages: &'static str) -> Venue {
    Venue::Journal { name, volume, pages }
}

const WORKS: &[Work] = &[
    Work {
        key: "gunther2012entropy",
        authors: "Gunther, Jake and Moon, Todd",
        title: "Entropy Minimization for Solving Sudoku",
        venue: journal("IEEE Transactions on Signal Processing", "60", "508--513"),
        year: Some(2012),
        source_of: &["feasibility", "l1", "ilp", "entropy", "papers/gunther-moon"],
    },
    Work {
        key: "chi2012techniques",
        authors: "Chi, Eric C. and Lange, Kenneth",
        title: "Techniques for Solving Sudoku Puzzles",
        venue: Venue::Other("arXiv:1203.2295"),
        year: Some(2012),
        source_of: &["backtrack", "anneal-weighted", "projection", "chi-lange/"],
    },
    Work {
        key: "jakobus-annealing",
        authors: "Jakobus, Pia and Riebsamen, Nicklas and Ewig, Luke",
        title: "Solving Sudoku with Simulated Annealing",
        venue: Venue::Other("Frankfurt Institute for Advanced Studies"),
        year: None,
        source_of: &["anneal-rows", "papers/jakobus"],
    },
    Work {
        key: "ptasiewicz2022sudoku",
        authors: "Ptasiewicz, Max",
        title: "Sudoku Solving with Linear Optimization",
        venue: Venue::Other("Report"),
        year: Some(2022),
        source_of: &["l1", "papers/ptasiewicz"],
    },
    Work {
        key: "white-l1",
        authors: "White, Chris",
        title: "Sudoku Solving via l1-minimization",
        venue: Venue::Other("Web page"),
        year: None,
        source_of: &["l1-branch"],
    },
    Work {
        key: "knuth2000dancing",
        authors: "Knuth, Donald E.",
        title: "Dancing Links",
        venue: Venue::Proceedings("Millennial Perspectives in Computer Science"),
        year: Some(2000),
        source_of: &["dlx"],
    },
    Work {
        key: "elser2007searching",
        authors: "Elser, V. and Rankenburg, I. and Thibault, P.",
        title: "Searching with Iterated Maps",
        venue: journal("Proceedings of the National Academy of Sciences", "104", "418--423"),
        year: Some(2007),
        source_of: &["douglas-rachford"],
    },
    Work {
        key: "babu2010linear",
        authors: "Babu, P. and Pelckmans, K. and Stoica, P. and Li, J.",
        title: "Linear Systems, Sparse Solutions, and Sudoku",
        venue: journal("IEEE Signal Processing Letters", "17", "40--42"),
        year: Some(2010),
        source_of: &["reweighted-l1"],
    },
    Work {
        key: "moon2009sinkhorn",
        authors: "Moon, T. K. and Gunther, J. H. and Kupin, J. J.",
        title: "Sinkhorn Solves Sudoku",
        venue: journal("IEEE Transactions on Information Theory", "55", "1741--1746"),
        year: Some(2009),
        source_of: &["sinkhorn"],
    },
    Work {
        key: "moon2006multiple",
        authors: "Moon, T. K. and Gunther, J. H.",
        title: "Multiple Constraint Satisfaction by Belief Propagation: An Example Using Sudoku",
        venue: Venue::Proceedings("IEEE Mountain Workshop on Adaptive and Learning Systems"),
        year: Some(2006),
        source_of: &["belief-propagation"],
    },
    Work {
        key: "lynce2006sudoku",
        authors: "Lynce, Inês and Ouaknine, Joël",
        title: "Sudoku as a SAT Problem",
        venue: Venue::Proceedings("International Symposium on Artificial Intelligence and Mathematics"),
        year: Some(2006),
        source_of: &["propagate", "sat"],
    },
    Work {
        key: "lloyd2020solving",
        authors: "Lloyd, Huw and Amos, Martyn",
        title: "Solving Sudoku with Ant Colony Optimization",
        venue: journal("IEEE Transactions on Games", "12", "302--311"),
        year: Some(2020),
        source_of: &["ant-colony", "lloyd-amos/", "lloyd-amos-paper/"],
    },
    Work {
        key: "lewis2007metaheuristics",
        authors: "Lewis, Rhyd",
        title: "Metaheuristics Can Solve Sudoku Puzzles",
        venue: journal("Journal of Heuristics", "13", "387--401"),
        year: Some(2007),
        source_of: &["anneal-boxes"],
    },
    Work {
        key: "mantere2007solving",
        authors: "Mantere, Timo and Koljonen, Janne",
        title: "Solving, Rating and Generating Sudoku Puzzles with GA",
        venue: Venue::Proceedings("IEEE Congress on Evolutionary Computation"),
        year: Some(2007),
        source_of: &["genetic"],
    },
    Work {
        key: "huangfu2018parallelizing",
        authors: "Huangfu, Q. and Hall, J. A. J.",
        title: "Parallelizing the Dual Revised Simplex Method",
        venue: journal("Mathematical Programming Computation", "10", "119--142"),
        year: Some(2018),
        source_of: &["HiGHS"],
    },
    Work {
        key: "goulart2024clarabel",
        authors: "Goulart, Paul J. and Chen, Yuwen",
        title: "Clarabel: An Interior-Point Solver for Conic Programs with Quadratic Objectives",
        venue: Venue::Other("arXiv:2405.12762"),
        year: Some(2024),
        source_of: &["Clarabel"],
    },
    Work {
        key: "biere2020kissat",
        authors: "Biere, Armin and Fazekas, Katalin and Fleury, Mathias and Heisinger, Maximillian",
        title: "CaDiCaL, Kissat, Paracooba, Plingeling and Treengeling Entering the SAT Competition 2020",
        venue: Venue::Proceedings("Proceedings of SAT Competition 2020: Solver and Benchmark Descriptions"),
        year: Some(2020),
        source_of: &["Kissat"],
    },
    Work {
        key: "demsar2006statistical",
        authors: "Demšar, Janez",
        title: "Statistical Comparisons of Classifiers over Multiple Data Sets",
        venue: journal("Journal of Machine Learning Research", "7", "1--30"),
        year: Some(2006),
        source_of: &["rank diagrams"],
    },
    Work {
        key: "dolan2002benchmarking",
        authors: "Dolan, Elizabeth D. and Moré, Jorge J.",
        title: "Benchmarking Optimization Software with Performance Profiles",
        venue: journal("Mathematical Programming", "91", "201--213"),
        year: Some(2002),
        source_of: &["performance profiles"],
    },
];

/// The outside solver that a configuration calls.
fn library_of(config: &ConfigInfo) -> Option<&'static str> {
    let backend = config.params.get("backend").filter(|_| !config.is_external()).map(ToString::to_string);
    match backend.as_deref() {
        Some("clarabel") => Some("Clarabel"),
        Some("kissat") => Some("Kissat"),
        Some(backend) if backend.starts_with("highs") => Some("HiGHS"),
        _ => (config.method == "ilp").then_some("HiGHS"),
    }
}

/// A source, and the names of what the experiment takes from it.
struct Citation<'a> {
    source: Source,
    users: Vec<&'a str>,
}

enum Source {
    Work(&'static Work),
    Set(&'static PublicSet),
}

fn citations<'a>(layout: &'a Layout, outputs: &Outputs) -> Vec<Citation<'a>> {
    let kinds = outputs.figures.iter().filter_map(|figure| match figure.plot {
        Plot::Ranks { .. } => Some("rank diagrams"),
        Plot::Profile { .. } => Some("performance profiles"),
        _ => None,
    });
    let methods =
        layout.configs.iter().flat_map(|config| [config.method.as_str()].into_iter().chain(library_of(config)));
    let used: std::collections::HashSet<&str> = methods.chain(kinds).collect();
    let of_work = |work: &'static Work| {
        let paths = || work.source_of.iter().filter(|name| name.contains('/'));
        let sets = layout.sets.iter().filter(|set| paths().any(|start| set.source.starts_with(start)));
        let users = work.source_of.iter().copied().filter(|name| used.contains(name));
        Citation { source: Source::Work(work), users: users.chain(sets.map(|set| set.name.as_str())).collect() }
    };
    let of_public_set = |public: &'static PublicSet| {
        let is_from_it = |path: &str| public_data::set_of_path(path).is_some_and(|found| found.name == public.name);
        let sets = layout.sets.iter().filter(|set| is_from_it(&set.source));
        Citation { source: Source::Set(public), users: sets.map(|set| set.name.as_str()).collect() }
    };
    let all = WORKS.iter().map(of_work).chain(public_data::SETS.iter().map(of_public_set));
    all.filter(|citation| !citation.users.is_empty()).collect()
}

/// Each source in a sentence, with what comes from it.
pub(super) fn of(layout: &Layout, outputs: &Outputs) -> Vec<String> {
    let sentence = |Citation { source, users }: Citation| {
        let name = match source {
            Source::Work(work) => {
                let surnames = work.authors.split(" and ").filter_map(|author| author.split(',').next());
                format!("{}, {}", listed(surnames), work.title)
            }
            Source::Set(set) => format!("{}, in the repository {} (terms: {})", set.credit, set.repository, set.terms),
        };
        format!("{name}. For {}.", listed(users))
    };
    citations(layout, outputs).into_iter().map(sentence).collect()
}

/// Fields that are empty are left out.
fn entry(kind: &str, key: &str, fields: &[(&str, String)]) -> String {
    let fields = fields.iter().filter(|(_, value)| !value.is_empty());
    format!(
        "@{kind}{{{key},\n{}}}\n",
        fields.map(|(name, value)| format!("  {name} = {{{value}}},\n")).collect::<String>()
    )
}

/// In braces of its own, so that BibTeX keeps its capitals and takes no names apart.
fn protected(text: &str) -> String {
    format!("{{{}}}", latex::text(text))
}

impl Source {
    fn bibtex(&self) -> String {
        match self {
            Self::Work(work) => {
                let (kind, venue) = match work.venue {
                    Venue::Journal { name, volume, pages } => {
                        ("article", vec![("journal", name), ("volume", volume), ("pages", pages)])
                    }
                    Venue::Proceedings(name) => ("inproceedings", vec![("booktitle", name)]),
                    Venue::Other(form) => ("misc", vec![("howpublished", form)]),
                };
                let mut fields = vec![("author", work.authors.to_owned()), ("title", protected(work.title))];
                fields.extend(venue.into_iter().map(|(name, value)| (name, value.to_owned())));
                fields.extend(work.year.map(|year| ("year", year.to_string())));
                entry(kind, work.key, &fields)
            }
            Self::Set(set) => {
                let place = format!("GitHub repository {}, commit {:.7}", set.repository, set.commit);
                let fields = [
                    ("author", protected(set.credit)),
                    ("title", protected(&format!("Sudoku puzzles: {}", set.about))),
                    ("howpublished", latex::text(&place)),
                    ("note", latex::text(&format!("Terms: {}", set.terms))),
                ];
                entry("misc", &format!("{}-puzzles", set.name), &fields)
            }
        }
    }
}

/// The text of `references.bib`.
pub(super) fn bibtex(layout: &Layout, outputs: &Outputs) -> String {
    // BibTeX would take an at sign for the start of an entry, even in a comment.
    let comment = |users: &[&str]| latex::text(&listed(users)).replace('@', " at ");
    let entries = citations(layout, outputs)
        .into_iter()
        .map(|Citation { source, users }| format!("\n% For {}.\n{}", comment(&users), source.bibtex()));
    format!("% The sources of the methods and puzzles of this experiment.\n{}", entries.collect::<String>())
}
