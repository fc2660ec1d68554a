//! Which cells are NULL.

use crate::drivers::files::input::Form;
use crate::drivers::files::settings::Settings;
use crate::drivers::files::shape::{Kind, NULL_WORDS};

#[inline]
pub fn is_null(text: &str, form: Form, kind: &Kind, settings: &Settings) -> bool {
    let is_text = matches!(kind, Kind::Text | Kind::Any | Kind::Opaque | Kind::Tag(_));
    match form {
        Form::Null => true,
        Form::Json if text == "null" => true,
        Form::Literal | Form::Zeek if is_text => false,
        _ if text.is_empty() => !matches!(kind, Kind::List(_)) || form != Form::Zeek,
        Form::Quoted if is_text => false,
        _ => match &settings.null_words {
            Some(words) => words.iter().any(|word| word == text),
            None if is_text => text == "NA",
            None => !text.ends_with(|last: char| last.is_ascii_digit()) && is_usual_word(text, kind),
        },
    }
}

fn is_usual_word(text: &str, kind: &Kind) -> bool {
    let Some(word) = NULL_WORDS.iter().find(|word| word.eq_ignore_ascii_case(text)) else { return false };
    match kind {
        Kind::Float => *word != "NaN",
        Kind::Parsed { own_words } => !own_words.contains(word),
        Kind::Variants(variants) => !variants.names.contains(&text),
        _ => true,
    }
}
