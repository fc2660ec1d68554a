struct Tick {
    price: i32,
}

acel::acel! { query Q<Tick> { Tick ; Tick } }

fn main() {
    let _ = Q::new().push(&Tick { price: 1 });
}
