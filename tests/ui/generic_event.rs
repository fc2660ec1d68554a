#[derive(acel::Event)]
struct Tick<'a> {
    name: &'a str,
}

acel::acel! { query Q<Tick> { Tick ; Tick } }

fn main() {
    let _ = Q::new();
}
