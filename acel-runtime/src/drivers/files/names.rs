//! When two names are the same name.

fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase)
}

/// Whether two names differ only in case, spaces and punctuation, as `Dep Delay` and `dep_delay` do.
pub fn alike(left: &str, right: &str) -> bool {
    left == right || (letters(left).eq(letters(right)) && letters(left).next().is_some())
}

/// Whether there is nothing to a name but words. `Price` is closer to `price` than `Price %` is.
pub fn is_only_words(name: &str) -> bool {
    name.starts_with(char::is_alphanumeric)
        && name.chars().all(|letter| letter.is_alphanumeric() || matches!(letter, ' ' | '_' | '-' | '.'))
}

/// The position of this very name, or else of the only one that is alike.
pub fn find<'n>(wanted: &str, names: impl Iterator<Item = &'n str> + Clone) -> Option<usize> {
    names.clone().position(|name| name == wanted).or_else(|| {
        let mut similar = names.enumerate().filter(|(_, name)| alike(name, wanted));
        let (position, _) = similar.next()?;
        similar.next().is_none().then_some(position)
    })
}
