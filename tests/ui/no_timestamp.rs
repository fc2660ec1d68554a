#[derive(acel::Event)]
struct Tick {
    price: i32,
}

acel::acel! { query Q<Tick> { Tick ; Tick WITHIN 5 } }

fn main() {}
