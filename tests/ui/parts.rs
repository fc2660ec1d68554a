use acel::{Event, acel};

#[derive(Event)]
struct Timed { #[acel(time)] at: u64 }
#[derive(Event)]
struct Dated { #[acel(time)] day: u64 }
#[derive(Event)]
enum Door { Open, Shut }
#[derive(Event)]
enum Lamp { On, Off }

#[derive(Event)]
struct TwoEnums { #[acel(flatten)] door: Door, #[acel(flatten)] lamp: Lamp }
#[derive(Event)]
struct TwoTimes { #[acel(flatten)] a: Timed, #[acel(flatten)] b: Dated }
#[derive(Event)]
struct TwoAttributes { at: u64, #[acel(flatten)] timed: Timed }
#[derive(Event)]
enum TwoTypes { Open, Door(Door) }

acel! {
    query A<TwoEnums> { Open }
    query B<TwoTimes> { TwoTimes }
    query C<TwoAttributes> { TwoAttributes }
    query D<TwoTypes> { Open }
}

#[derive(Event)]
enum HalfTimed { Timed(Timed), Halt }

#[derive(Event)]
struct Flat { #[acel(flatten)] name: String }

#[derive(Event)]
#[acel(at: u64)]
struct Listed { at: u64 }

fn main() {}
