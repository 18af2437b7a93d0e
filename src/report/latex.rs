//! Text as LaTeX that pdflatex sets with no package, and about how wide it will be. None of it can act as a command.

use std::collections::BTreeSet;

use super::math::{self, Glyph, Level, Piece};

/// What LaTeX reads from UTF-8 in any font encoding, beside Latin-1 and Latin Extended-A.
const FURTHER: &str = "ƒǄǅǆǇǈǉǊǋǌǍǎǏǐǑǒǓǔǢǣǦǧǨǩǰǴǵȘșȚțȲȳȷḂḃḍḞḟḠḡḥḰḱḷṃṅṇṛṣṭẎẏẐẑẞỲỳ‐‑‒―‖‘’“”†‡•…‰€№™←↑↓";
/// What it has only in the encoding T1, which a document need not have chosen.
const ONLY_IN_T1: &str = "«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ‚„‹›\"";
/// What it lacks of Latin Extended-A.
const LACKING: &str = "ĦħĸĿŀŉŦŧſ";
/// The Greek letters that LaTeX has no command for, and the Latin ones that look the same.
const LOOKALIKES: [&str; 2] = ["ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo"];
/// Combining accents, as in the file names of macOS, and their commands.
const ACCENTS: [&str; 2] =
    ["\u{300}\u{301}\u{302}\u{303}\u{304}\u{306}\u{307}\u{308}\u{30a}\u{30b}\u{30c}\u{327}", "`'^~=u.\"rHvc"];

fn translated(character: char, [from, to]: [&str; 2]) -> Option<char> {
    from.chars().zip(to.chars()).find(|(known, _)| *known == character).map(|(_, other)| other)
}

/// None if pdflatex cannot set it.
fn character(c: char) -> Option<String> {
    Some(match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '`' => "\\textasciigrave{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        // After `\\`, these two would be read as its options.
        '[' | '*' => format!("{{{c}}}"),
        '–' => "--".into(),
        '—' => "---".into(),
        '−' => "$-$".into(),
        'µ' => "$\\mu$".into(),
        '\u{a0}' => "~".into(),
        _ if c.is_control() || c.is_whitespace() => " ".into(),
        _ if let Some(name) = math::command_for(c) => format!("$\\{name}$"),
        _ if let Some(script) = Glyph::of_script(c) => formula(&[script]),
        _ if let Some(latin) = translated(c, LOOKALIKES) => latin.into(),
        _ if ONLY_IN_T1.contains(c) => format!("{{\\fontencoding{{T1}}\\selectfont {c}}}"),
        _ if c <= 'ž' && !LACKING.contains(c) || FURTHER.contains(c) => c.into(),
        _ => return None,
    })
}

fn formula(glyphs: &[Glyph]) -> String {
    let run = |run: &[Glyph]| {
        let mut written = String::new();
        for part in run.chunk_by(|a, b| is_upright_letter(a) && is_upright_letter(b)) {
            let characters: String = part.iter().map(|glyph| glyph.character).collect();
            let follows_command = written
                .rsplit(|c: char| !c.is_ascii_alphabetic())
                .next()
                .is_some_and(|word| !word.is_empty() && written[..written.len() - word.len()].ends_with('\\'));
            match math::command_for(part[0].character) {
                Some(name) => written += &format!("\\{name}"),
                None if is_upright_letter(&part[0]) => written += &format!("\\mathrm{{{characters}}}"),
                None if follows_command && part[0].is_italic => written += &format!(" {characters}"),
                None => written += &characters.replace('−', "-"),
            }
        }
        let argument = if written.len() == 1 { written.clone() } else { format!("{{{written}}}") };
        match run[0].level {
            Level::Base => written,
            Level::Subscript => format!("_{argument}"),
            Level::Superscript => format!("^{argument}"),
        }
    };
    format!("${}$", glyphs.chunk_by(|a, b| a.level == b.level).map(run).collect::<String>())
}

fn is_upright_letter(glyph: &Glyph) -> bool {
    glyph.character.is_ascii_alphabetic() && !glyph.is_italic
}

/// LaTeX, and the characters that had to be left as their code points.
fn convert(text: &str) -> (String, BTreeSet<char>) {
    let (mut written, mut lacking) = (String::new(), BTreeSet::new());
    let mut previous = None;
    for piece in math::pieces(text) {
        let c = match piece {
            Piece::Character(c) => c,
            Piece::Formula { glyphs, .. } => {
                written += &formula(&glyphs);
                previous = None;
                continue;
            }
        };
        match (previous.filter(char::is_ascii_alphabetic).zip(translated(c, ACCENTS)), character(c)) {
            (Some((letter, accent)), _) => {
                written.pop();
                written += &format!("\\{accent}{{{letter}}}");
            }
            // Two hyphens would become a dash.
            _ if c == '-' && previous == Some('-') => written += "{}-",
            (None, Some(latex)) => written += &latex,
            (None, None) => {
                written += &format!("{{[}}U+{:04X}]", c as u32);
                lacking.insert(c);
            }
        }
        previous = Some(c);
    }
    (written, lacking)
}

pub(super) fn text(text: &str) -> String {
    convert(text).0
}

#[test]
fn mathematics_and_letters_are_set_and_commands_are_not() {
    assert_eq!(text(r"$T_0$, $\alpha^2$, $\Delta E_{\max}$"), r"$T_0$, $\alpha^2$, $\Delta E_{\mathrm{max}}$");
    assert_eq!(text("Erdős, Łódź, Gro\u{308}bner: 95% χ²"), r#"Erdős, Łódź, Gr\"{o}bner: 95\% $\chi$$^2$"#);
    assert_eq!(text(r"$\input{a}$ --x"), r"\$\textbackslash{}input\{a\}\$ -{}-x");
    assert_eq!((text("Ж").as_str(), convert("Wałęsa Жж").1), ("{[}U+0416]", ['Ж', 'ж'].into()));
}
