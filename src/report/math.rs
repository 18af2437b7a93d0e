//! Mathematics in labels and titles: `$T_0$`, `$\alpha^2$`, `$t_\mathrm{max}$`.
//!
//! What stands between two dollars is parsed into characters with a level and a slant, and every output is written
//! from those. Whatever is not in this small language stays text, dollars and all, so none of it can act as code.

use std::iter::Peekable;
use std::str::Chars;

/// The characters that are written as commands, by their names in LaTeX.
#[rustfmt::skip]
const COMMANDS: &[(&str, char)] = &[
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("epsilon", 'ϵ'), ("varepsilon", 'ε'),
    ("zeta", 'ζ'), ("eta", 'η'), ("theta", 'θ'), ("vartheta", 'ϑ'), ("iota", 'ι'), ("kappa", 'κ'), ("lambda", 'λ'),
    ("mu", 'μ'), ("nu", 'ν'), ("xi", 'ξ'), ("pi", 'π'), ("varpi", 'ϖ'), ("rho", 'ρ'), ("varrho", 'ϱ'), ("sigma", 'σ'),
    ("varsigma", 'ς'), ("tau", 'τ'), ("upsilon", 'υ'), ("phi", 'ϕ'), ("varphi", 'φ'), ("chi", 'χ'), ("psi", 'ψ'),
    ("omega", 'ω'), ("Gamma", 'Γ'), ("Delta", 'Δ'), ("Theta", 'Θ'), ("Lambda", 'Λ'), ("Xi", 'Ξ'), ("Pi", 'Π'),
    ("Sigma", 'Σ'), ("Upsilon", 'Υ'), ("Phi", 'Φ'), ("Psi", 'Ψ'), ("Omega", 'Ω'), ("ell", 'ℓ'), ("infty", '∞'),
    ("times", '×'), ("cdot", '⋅'), ("pm", '±'), ("leq", '≤'), ("le", '≤'), ("geq", '≥'), ("ge", '≥'),
    ("neq", '≠'), ("approx", '≈'), ("to", '→'),
];

/// Commands that stand for their own name, set upright.
const OPERATORS: [&str; 5] = ["min", "max", "log", "ln", "exp"];

/// Characters, and the same as Unicode has them lowered and raised.
const LOWERED: [&str; 2] = ["0123456789+−=()", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎"];
const RAISED: [&str; 2] = ["0123456789+−=()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    Base,
    Subscript,
    Superscript,
}

/// A character as it is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Glyph {
    pub character: char,
    pub level: Level,
    pub is_italic: bool,
}

impl Glyph {
    fn of_text(character: char) -> Self {
        Self { character, level: Level::Base, is_italic: false }
    }

    /// The glyph that a character such as `₀` or `²` stands for.
    pub fn of_script(script: char) -> Option<Self> {
        [(Level::Subscript, LOWERED), (Level::Superscript, RAISED)].into_iter().find_map(|(level, [plain, scripts])| {
            let (character, _) = plain.chars().zip(scripts.chars()).find(|(_, known)| *known == script)?;
            Some(Self { character, level, is_italic: false })
        })
    }

    /// The one character that shows it, if Unicode has one.
    fn as_character(self) -> Option<char> {
        let [plain, scripts] = match self.level {
            Level::Base => return Some(self.character),
            Level::Subscript => LOWERED,
            Level::Superscript => RAISED,
        };
        plain.chars().zip(scripts.chars()).find(|(known, _)| *known == self.character).map(|(_, script)| script)
    }
}

/// What a text is made of. No line is broken inside one.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Piece<'a> {
    Character(char),
    Formula { source: &'a str, glyphs: Vec<Glyph> },
}

/// The name of the command for a character, such as `alpha`.
pub(super) fn command_for(character: char) -> Option<&'static str> {
    COMMANDS.iter().find(|(_, known)| *known == character).map(|(name, _)| *name)
}

pub(super) fn pieces(text: &str) -> Vec<Piece<'_>> {
    let (mut pieces, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let between = rest.strip_prefix('$').and_then(|after| Some(after.split_once('$')?.0));
        match between.and_then(|between| Some((&rest[..between.len() + 2], formula(between)?))) {
            Some((source, glyphs)) => {
                pieces.push(Piece::Formula { source, glyphs });
                rest = &rest[source.len()..];
            }
            None => {
                pieces.push(Piece::Character(first));
                rest = &rest[first.len_utf8()..];
            }
        }
    }
    pieces
}

pub(super) fn glyphs(text: &str) -> Vec<Glyph> {
    let mut all = Vec::with_capacity(text.len());
    for piece in pieces(text) {
        match piece {
            Piece::Character(character) => all.push(Glyph::of_text(character)),
            Piece::Formula { glyphs, .. } => all.extend(glyphs),
        }
    }
    all
}

/// None for what is not mathematics, as between the dollars of `$5 or $6` and of `$HOME/$USER`.
fn formula(source: &str) -> Option<Vec<Glyph>> {
    if source.starts_with(' ') || source.ends_with(' ') {
        return None;
    }
    let mut parser = Parser { rest: source.chars().peekable(), glyphs: Vec::new() };
    let mut scripts_on_base = Vec::new();
    while let Some(&next) = parser.rest.peek() {
        let level = match next {
            '_' => Level::Subscript,
            '^' => Level::Superscript,
            _ => {
                scripts_on_base.clear();
                parser.item(Level::Base, Slant::OfLetter)?;
                continue;
            }
        };
        if scripts_on_base.contains(&level) {
            return None;
        }
        scripts_on_base.push(level);
        parser.rest.next();
        parser.argument(level, Slant::OfLetter)?;
    }
    let is_marked = source.contains(['_', '^', '\\']) || !source.is_ascii();
    let longest_word = source.split(|c: char| !c.is_ascii_alphabetic()).map(str::len).max();
    (is_marked || longest_word == Some(1)).then_some(parser.glyphs)
}

#[derive(Clone, Copy, PartialEq)]
enum Slant {
    /// Italic for Latin and small Greek letters, as in LaTeX.
    OfLetter,
    Upright,
}

struct Parser<'a> {
    rest: Peekable<Chars<'a>>,
    glyphs: Vec<Glyph>,
}

impl Parser<'_> {
    fn push(&mut self, character: char, level: Level, slant: Slant) {
        let is_variable = character.is_ascii_alphabetic() || character.is_lowercase();
        self.glyphs.push(Glyph { character, level, is_italic: is_variable && slant == Slant::OfLetter });
    }

    /// One item, or some in braces.
    fn argument(&mut self, level: Level, slant: Slant) -> Option<()> {
        while self.rest.next_if_eq(&' ').is_some() {}
        let is_braced = self.rest.next_if_eq(&'{').is_some();
        self.item(level, slant)?;
        while is_braced && self.rest.next_if_eq(&'}').is_none() {
            self.item(level, slant)?;
        }
        Some(())
    }

    /// A character or a command.
    fn item(&mut self, level: Level, slant: Slant) -> Option<()> {
        let character = match self.rest.next()? {
            '\\' => return self.command(level, slant),
            '-' if slant == Slant::OfLetter => '−',
            c if c.is_ascii_alphanumeric() || " +-−=<>()[]|,./*".contains(c) || command_for(c).is_some() => c,
            _ => return None,
        };
        self.push(character, level, slant);
        Some(())
    }

    fn command(&mut self, level: Level, slant: Slant) -> Option<()> {
        let name: String = std::iter::from_fn(|| self.rest.next_if(char::is_ascii_alphabetic)).collect();
        match name.as_str() {
            "mathrm" | "text" if slant == Slant::OfLetter => return self.argument(level, Slant::Upright),
            name if OPERATORS.contains(&name) => name.chars().for_each(|c| self.push(c, level, Slant::Upright)),
            name => {
                let &(_, character) = COMMANDS.iter().find(|(known, _)| *known == name)?;
                self.push(character, level, slant);
                // In `\Delta E` the space only ends the command, and in `\alpha = 1` it is meant.
                let mut ahead = self.rest.clone();
                let ends_command = ahead.next() == Some(' ') && ahead.next().is_some_and(|c| !"=+-<>\\".contains(c));
                if character.is_alphabetic() && ends_command {
                    self.rest.next();
                }
            }
        }
        Some(())
    }
}

/// Neighbours that are set alike: the first of them, and their characters.
pub(super) fn runs(glyphs: &[Glyph]) -> impl Iterator<Item = (Glyph, String)> {
    let runs = glyphs.chunk_by(|a, b| (a.level, a.is_italic) == (b.level, b.is_italic));
    runs.map(|run| (run[0], run.iter().map(|glyph| glyph.character).collect()))
}

/// With Unicode's lowered and raised digits. `script` writes a script that has other characters.
fn with_unicode(text: &str, escape: impl Fn(&str) -> String, script: impl Fn(Level, String) -> String) -> String {
    let write = |run: &[Glyph]| match run.iter().map(|glyph| glyph.as_character()).collect::<Option<String>>() {
        Some(characters) => escape(&characters),
        None => script(run[0].level, escape(&run.iter().map(|glyph| glyph.character).collect::<String>())),
    };
    glyphs(text).chunk_by(|a, b| a.level == b.level).map(write).collect()
}

fn tagged(level: Level, markup: String) -> String {
    match level {
        Level::Base => markup,
        Level::Subscript => format!("<sub>{markup}</sub>"),
        Level::Superscript => format!("<sup>{markup}</sup>"),
    }
}

/// For a text file, a tooltip or the terminal: `T₀`, `α²`, `t_max`.
pub(super) fn plain(text: &str) -> String {
    let script = |level, script| format!("{}{script}", if level == Level::Subscript { '_' } else { '^' });
    with_unicode(text, str::to_owned, script)
}

pub(super) fn markdown(text: &str) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => format!("\\{c}"),
        c if c.is_control() => " ".into(),
        c => c.to_string(),
    };
    with_unicode(text, |text| text.chars().map(escape).collect(), tagged)
}

/// For the content of an element of HTML or SVG.
pub(super) fn escaped_for_xml(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub(super) fn html(text: &str) -> String {
    let write = |(first, characters): (Glyph, String)| {
        let escaped = escaped_for_xml(&characters);
        tagged(first.level, if first.is_italic { format!("<i>{escaped}</i>") } else { escaped })
    };
    runs(&glyphs(text)).map(write).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scripts_and_greek_letters_are_set_in_each_output() {
        let label = r"$T_0$ & $\alpha^{-2}$, $t_\mathrm{max}$";
        assert_eq!(plain(label), "T₀ & α⁻², t_max");
        assert_eq!(markdown(label), "T₀ &amp; α⁻², t<sub>max</sub>");
        assert_eq!(html(label), "<i>T</i><sub>0</sub> &amp; <i>α</i><sup>−2</sup>, <i>t</i><sub>max</sub>");
        let others = [r"$\Delta E$", r"$\beta = 1$", "$k = 3$", r"$\ell_1$", "$x_1^2$", "US$ 5 for $n$"];
        assert_eq!(others.map(plain), ["ΔE", "β = 1", "k = 3", "ℓ₁", "x₁²", "US$ 5 for n"]);
    }

    #[test]
    fn anything_else_between_dollars_stays_text() {
        let texts = r"$5 or $6;$5-$6;$HOME/$USER;$$;$x_$;$x_{}$;$x_{1$;$x_1_2$;$x_{a_b}$;$\input{a}$;$\frac{1}{2}$;$x_1%$;$a_1 & b$;$<b>_1</b>\b$";
        for text in texts.split(';') {
            assert_eq!(plain(text), text);
        }
        assert_eq!(html("$<b>x_1$"), "&lt;<i>b</i>&gt;<i>x</i><sub>1</sub>");
    }
}
