//! Text and formulas as LaTeX, for pdfLaTeX with nothing beyond its base packages.

/// `\Infer{name}{premises}{conclusion}` draws a rule, and `\Fit{tree}` centres one on a line
/// of its own, smaller if it is too wide.
pub const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\renewcommand{\arraystretch}{1.2}
\newcommand{\Infer}[3]{\begin{array}[b]{@{}c@{}}#2\\\hline\relax#3\end{array}%
  \rlap{\,\raisebox{1.9ex}{\scriptsize\sffamily#1}}}
\newsavebox{\Tree}
\newcommand{\Fit}[1]{\sbox{\Tree}{$#1$\hspace{9em}}\par\nopagebreak\centerline{%
  \ifdim\wd\Tree>\linewidth\resizebox{\linewidth}{!}{\usebox{\Tree}}\else\usebox{\Tree}\fi}}
\begin{document}";

pub const END: &str = r"\end{document}";

/// The mathematics for a character of the rules' notation.
fn symbol(character: char) -> Option<&'static str> {
    Some(match character {
        '¬' => r"\neg",
        '×' => r"\times",
        '÷' => r"\div",
        'γ' => r"\gamma",
        'ε' => r"\varepsilon",
        'σ' => r"\sigma",
        'τ' => r"\tau",
        '…' => r"\ldots",
        'ₗ' => r"{}_{l}",
        '→' => r"\rightarrow",
        '↦' => r"\mapsto",
        '⇝' => r"\rightsquigarrow",
        '∅' => r"\emptyset",
        '∈' => r"\in",
        '∉' => r"\notin",
        '∧' => r"\wedge",
        '∨' => r"\vee",
        '∪' => r"\cup",
        '≠' => r"\neq",
        '≤' => r"\leq",
        '≥' => r"\geq",
        '⊕' => r"\oplus",
        '⊖' => r"\ominus",
        '⊥' => r"\bot",
        '⊲' => r"\lhd",
        '⌊' => r"\lfloor",
        '⌋' => r"\rfloor",
        '⟨' => r"\langle",
        '⟩' => r"\rangle",
        '⟶' => r"\longrightarrow",
        '⟹' => r"\Longrightarrow",
        _ => return None,
    })
}

/// One character, in text. `is_code` says that the font is the typewriter's, which has a
/// glyph for all of ASCII.
fn escape(character: char, is_code: bool) -> String {
    if let Some(symbol) = symbol(character) {
        return format!("${{{symbol}}}$");
    }
    match character {
        ' ' if is_code => r"\ ".into(),
        '\\' | '{' | '}' | '_' | '^' | '~' | '`' | '$' if is_code => {
            format!(r"\symbol{{{}}}", character as u32)
        }
        '#' | '%' | '&' | '_' | '{' | '}' => format!(r"\{character}"),
        '<' | '>' | '|' if !is_code => format!("${{{character}}}$"),
        '\\' | '^' | '~' | '`' | '$' | '"' if !is_code => code(&character.to_string()),
        ' '..='~' => character.into(),
        _ if character.is_whitespace() => " ".into(),
        _ => format!("[U+{:04X}]", character as u32),
    }
}

/// Sentences.
pub fn prose(text: &str) -> String {
    text.chars().map(|it| escape(it, false)).collect()
}

/// Program text, in the typewriter font. It may stand in text or in a formula.
pub fn code(text: &str) -> String {
    let escaped: String = text.chars().map(|it| escape(it, true)).collect();
    format!(r"\mbox{{\ttfamily {escaped}}}")
}

/// A line of a rule, for math mode: `[e1](σ, R) ⇝ [e1'](σ', t)`.
pub fn formula(mut text: &str) -> String {
    let mut math = String::new();
    while let Some(first) = text.chars().next() {
        let is_in_word = |it: char| it.is_ascii_alphanumeric() || it == '_';
        let word = &text[..text.find(|it| !is_in_word(it)).unwrap_or(text.len())];
        let mut used = first.len_utf8();
        math += &match (first, symbol(first)) {
            (_, Some(symbol)) => format!("{{{symbol}}}"),
            // As in `γ_G`.
            ('_', _) if math.ends_with(r"\gamma}") && text.len() > 1 => "_".into(),
            ('\'', _) => "'".into(),
            (' ', _) => r"\ ".into(),
            ('(' | ')' | '[' | ']' | ',' | ';' | ':' | '=' | '+' | '-' | '*' | '<' | '>', _) => {
                format!("{{{first}}}")
            }
            _ if word.is_empty() => format!(r"\mbox{{{}}}", escape(first, false)),
            _ => {
                used = word.len();
                formula_word(word)
            }
        };
        text = &text[used..];
    }
    math
}

/// A letter is a variable, and so is one with an index, such as `v1` or `xn`.
fn formula_word(word: &str) -> String {
    match word.as_bytes() {
        [only] if *only != b'_' => format!("{{{word}}}"),
        [b'e' | b'f' | b'v' | b'x' | b'p', b'i' | b'k' | b'n'] | [b'a'..=b'z', b'0'..=b'9'] => {
            format!("{}_{{{}}}", &word[..1], &word[1..])
        }
        _ => format!(r"\textsf{{{}}}", prose(word)),
    }
}

/// One rule or one use of it, for math mode. The lines are in math mode already.
pub fn inference(name: &str, premises: &[String], conclusion: &str) -> String {
    let (name, premises) = (prose(name), premises.join("\\\\\\relax\n"));
    format!("\\Infer{{{name}}}{{\n{premises}}}{{\n{conclusion}}}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn program_text_cannot_be_a_command() {
        let escaped = r"\mbox{\ttfamily \symbol{92}input\symbol{123}x\symbol{125}\ \%[U+00E9]}";
        assert_eq!(code(r"\input{x} %é"), escaped);
    }

    #[test]
    fn formulas_have_indices_and_symbols() {
        assert_eq!(formula("v1'→γ_G"), r"v_{1}'{\rightarrow}{\gamma}_{G}");
    }
}
