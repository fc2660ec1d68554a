#[derive(acel::Event)]
struct Tick<T> {
    price: T,
}

#[derive(acel::Event)]
struct Line<'a> {
    words: Vec<&'a str>,
}

#[derive(acel::Event)]
enum Any<'a> {
    Line(Line<'a>),
}

acel::acel! { query R<Any<'_>> { Line } }

fn main() {
    let _ = R::new();
}
