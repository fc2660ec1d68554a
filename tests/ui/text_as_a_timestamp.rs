#[derive(acel::Event)]
struct Tick {
    #[acel(time)]
    at: String,
}

acel::acel! { query Q<Tick> { Tick ; Tick WITHIN 5 } }

fn main() {}
