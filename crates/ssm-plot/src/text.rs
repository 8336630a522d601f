//! Escaping, measuring and wrapping text without a font.

use unicode_width::UnicodeWidthChar;

/// The digits 0 to 9 and the minus sign, raised.
pub(crate) const SUPERSCRIPTS: [(char, char); 11] = [
    ('0', '⁰'),
    ('1', '¹'),
    ('2', '²'),
    ('3', '³'),
    ('4', '⁴'),
    ('5', '⁵'),
    ('6', '⁶'),
    ('7', '⁷'),
    ('8', '⁸'),
    ('9', '⁹'),
    ('−', '⁻'),
];

/// Turns into spaces the characters that XML forbids or that a terminal would act on.
pub(crate) fn printable(text: &str) -> String {
    text.replace(
        |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// Makes text safe as the content of an SVG or HTML element.
pub(crate) fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// The width of text in Helvetica or Arial at this font size, erring on the wide side.
pub(crate) fn width(text: &str, size: f64) -> f64 {
    let ems = |letter: char| match letter {
        'i' | 'j' | 'l' | 'f' | 't' | 'I' | ' ' | '.' | ',' | ':' | ';' | '/' | '\'' => 0.28,
        'r' | '(' | ')' | '[' | ']' | '-' => 0.34,
        'm' | 'M' | 'W' | '%' | '@' | '—' => 0.95,
        'w' | 'A'..='Z' => 0.74,
        'a'..='z' | '0'..='9' => 0.56,
        _ => 0.62 * letter.width().unwrap_or(1) as f64,
    };
    size * text.chars().map(ems).sum::<f64>()
}

/// Breaks text into lines no wider than `room`, between words wherever that is enough.
pub(crate) fn wrap(text: &str, size: f64, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {word}"), size) <= room => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.extend(break_word(word, size, room)),
        }
    }
    lines
}

fn break_word(word: &str, size: f64, room: f64) -> Vec<String> {
    let mut pieces: Vec<String> = Vec::new();
    let mut used = 0.0;
    for letter in word.chars() {
        let advance = width(letter.encode_utf8(&mut [0; 4]), size);
        used += advance;
        match pieces.last_mut() {
            Some(piece) if used <= room => piece.push(letter),
            _ => {
                pieces.push(letter.to_string());
                used = advance;
            }
        }
    }
    pieces
}

/// An id made of a title's words, so that a link survives changes elsewhere on the page.
pub(crate) fn anchor(title: &str) -> String {
    let words = title.split(|letter: char| !letter.is_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    if words.is_empty() { "section".into() } else { words.join("-").to_lowercase() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wraps_between_words_and_inside_long_ones() {
        let room = width("000 000", 10.0);
        assert_eq!(wrap("111 222 333", 10.0, room), ["111 222", "333"]);
        assert_eq!(wrap("1 22222233 4", 10.0, room), ["1", "222222", "33 4"]);
        assert!(wrap(" ", 10.0, room).is_empty());
    }
}
