#[derive(acel::Event)]
enum Unnamed {
    Tick(i32),
}

#[derive(acel::Event)]
enum HalfTimed {
    Tick { #[acel(time)] at: u64 },
    Halt,
}

fn main() {}
