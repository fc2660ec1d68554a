struct Login {
    user: String,
}

#[derive(acel::Event)]
struct Logout;

#[derive(acel::Event)]
enum Any {
    Login(Login),
    Logout(Logout),
}

fn main() {}
