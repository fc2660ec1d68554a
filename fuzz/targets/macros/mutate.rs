//! Changes whole words and phrases, since few changes of bytes give a query that passes the checks.

use std::ops::Range;

use fastrand::Rng;

use crate::harness::SEPARATOR;

const DICTIONARY: &str = include_str!("../../dictionaries/macros");

/// The places of words, numbers and marks, from `from` on.
fn places(text: &str, from: usize) -> Vec<Range<usize>> {
    let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let mut places = Vec::<Range<usize>>::new();
    for (start, letter) in text.char_indices().filter(|&(start, letter)| start >= from && !letter.is_whitespace()) {
        let end = start + letter.len_utf8();
        match places.last_mut() {
            Some(last) if last.end == start && is_in_word(letter) && text[..start].ends_with(is_in_word) => {
                last.end = end;
            }
            _ => places.push(start..end),
        }
    }
    places
}

fn phrase(random: &mut Rng) -> &'static str {
    let phrases: Vec<&str> = DICTIONARY.lines().filter_map(|line| line.strip_prefix('"')?.strip_suffix('"')).collect();
    phrases[random.usize(..phrases.len())]
}

pub fn words(text: &str, random: &mut Rng) -> String {
    let queries = text.rfind(SEPARATOR).filter(|_| random.u8(..6) > 0).map_or(0, |start| start + SEPARATOR.len());
    let places = places(text, queries);
    if places.is_empty() {
        return format!("{text} {}", phrase(random));
    }
    let mut stretch = || {
        let first = random.usize(..places.len());
        let length = [0, 0, 1, 2, random.usize(..12)][random.usize(..5)];
        places[first].start..places[(first + length).min(places.len() - 1)].end
    };
    let place = stretch();
    let other = &text[stretch()];
    let old = &text[place.clone()];
    let new = match random.u8(..9) {
        0 => String::new(),
        1 => other.to_owned(),
        2 => format!("{old} {other}"),
        3 => format!("{old} ").repeat(random.usize(2..12)),
        4 => format!("({old}) {}", phrase(random)),
        5 => phrase(random).to_owned(),
        _ => format!("{old} {}", phrase(random)),
    };
    format!("{} {new} {}", &text[..place.start], &text[place.end..])
}
