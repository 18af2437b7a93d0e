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

/// Two formulas that touch become one.
fn append(written: &mut String, latex: &str) {
    match latex.strip_prefix('$').filter(|_| written.ends_with('$') && !written.ends_with("\\$")) {
        Some(rest) => written.replace_range(written.len() - 1.., &format!("{{}}{rest}")),
        None => *written += latex,
    }
}

/// LaTeX, and the characters that had to be left as their code points.
fn convert(text: &str) -> (String, BTreeSet<char>) {
    let (mut written, mut lacking) = (String::new(), BTreeSet::new());
    let mut previous = None;
    for piece in math::pieces(text) {
        let c = match piece {
            Piece::Character(c) => c,
            Piece::Formula { glyphs, .. } => {
                append(&mut written, &formula(&glyphs));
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
            (None, Some(latex)) => append(&mut written, &latex),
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

/// The characters of a text that pdflatex cannot set.
pub(super) fn lacking_characters(text: &str) -> BTreeSet<char> {
    convert(text).1
}

/// Upper bounds on the widths of characters in Computer Modern at 10 points, in ems. Times is narrower.
const WIDTHS: [(&str, f64); 7] = [
    ("!',.:;[]il|", 0.28),
    (" -fjI", 0.36),
    ("()rst", 0.392),
    ("cez", 0.445),
    ("0123456789ago?*/$\"{}–_", 0.5),
    ("JSbdhknpquvxy", 0.556),
    ("BCEFLPTZw", 0.723),
];
const WIDE_LETTER: f64 = 0.78;
const WIDEST: (&str, f64) = ("MWm%#—…∞→", 1.03);
const SCRIPT_FACTOR: f64 = 0.85;
/// What an italic letter or a sign may take beyond the upright character, with the spaces around it.
const MORE_FOR_ITALIC: f64 = 0.15;
const MORE_FOR_SIGN: f64 = 0.56;
pub(super) const BOLD_FACTOR: f64 = 1.16;

/// In points, at a font of so many points. It errs on the wide side.
pub(super) fn width(text: &str, font_size: f64) -> f64 {
    let of_character = |c: char| match WIDTHS.iter().chain([&WIDEST]).find(|(group, _)| group.contains(c)) {
        Some((_, ems)) => *ems,
        None if c.is_lowercase() => 0.65,
        None => WIDE_LETTER,
    };
    let of_glyph = |glyph: &Glyph| {
        let is_sign = "=<>+−×⋅±≤≥≠≈→".contains(glyph.character);
        let more = if glyph.is_italic { MORE_FOR_ITALIC } else { f64::from(is_sign) * MORE_FOR_SIGN };
        (of_character(glyph.character) + more) * if glyph.level == Level::Base { 1.0 } else { SCRIPT_FACTOR }
    };
    let of_piece = |piece: &Piece| match piece {
        Piece::Character(c) if character(*c).is_none() => "[U+00000]".chars().map(of_character).sum(),
        Piece::Character(c) => of_character(*c),
        Piece::Formula { glyphs, .. } => glyphs.iter().map(of_glyph).sum::<f64>(),
    };
    // The smaller sizes have designs of their own, which are wider.
    let design = match font_size {
        9.5.. => 1.0,
        8.5.. => 1.03,
        7.5.. => 1.063,
        6.5.. => 1.165,
        _ => 1.4,
    };
    math::pieces(text).iter().map(of_piece).sum::<f64>() * font_size * design
}

#[test]
fn mathematics_and_letters_are_set_and_commands_are_not() {
    assert_eq!(text(r"$T_0$, $\alpha^2$, $\Delta E_{\max}$"), r"$T_0$, $\alpha^2$, $\Delta E_{\mathrm{max}}$");
    assert_eq!(text("Erdős, Łódź, Gro\u{308}bner: 95% χ²"), r#"Erdős, Łódź, Gr\"{o}bner: 95\% $\chi{}^2$"#);
    assert_eq!(text(r"$\input{a}$ --x"), r"\$\textbackslash{}input\{a\}\$ -{}-x");
    assert_eq!((text("Ж").as_str(), convert("Wałęsa Жж").1), ("{[}U+0416]", ['Ж', 'ж'].into()));
}
