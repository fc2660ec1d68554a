#[derive(acel::Event)]
#[rustfmt::skip]
pub enum Stock {
    Buy { #[acel(time)] at: u64, name: String, price: i32 },
    Sell { #[acel(time)] at: u64, name: String, price: i32 },
    Halt { #[acel(time)] at: u64 },
}
