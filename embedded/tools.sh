# Finds the compilers and the emulator, or else unpacks Debian's under target/. Nothing is installed on the
# system but rustup's targets. To be sourced from this folder.

debian=$PWD/target/debian
debian_libraries=$debian/usr/lib/$(uname -m)-linux-gnu:$debian/lib/$(uname -m)-linux-gnu

# Unpacks packages, and those of their dependencies that the system lacks.
unpack() (
    mkdir -p "$debian/lists/partial" "$debian/archives/partial" && cd "$debian"
    apt=(apt-get -qq -o "Dir::State::Lists=$debian/lists" -o "Dir::Cache=$debian" -o APT::Sandbox::User=root -o Debug::NoLocking=1)
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends --reinstall "$@" >/dev/null
    for package in archives/*.deb; do
        dpkg -x "$package" . && rm "$package"
    done
)

# Defines `emulator`, the command for QEMU.
find_emulator() {
    emulator=(qemu-system-arm)
    command -v qemu-system-arm >/dev/null && return
    [[ -x $debian/usr/bin/qemu-system-arm ]] || unpack qemu-system-arm
    emulator=(env "LD_LIBRARY_PATH=$debian_libraries" "$debian/usr/bin/qemu-system-arm")
}

has_target() {
    [[ -d $(rustc --print target-libdir --target "$1") ]] || timeout 40 rustup target add "$1"
}

# Defines `cargo`, the command for these targets, and the flags `cross` that it needs for them.
# BUILD_STD=1 chooses Debian's toolchain even where rustup has the targets.
find_cargo() {
    cargo=(cargo)
    cross=()
    local target missing=${BUILD_STD:-}
    for target in "$@"; do
        [[ $missing ]] || has_target "$target" || missing=yes
    done
    [[ $missing ]] || return 0

    # Debian's toolchain comes with the source of `core`, but with no linker.
    [[ -x $debian/usr/bin/cargo ]] || unpack cargo-web rustc-web rust-web-src libstd-rust-web-dev 'libstd-rust-web-[0-9]*'
    cargo=(
        env "LD_LIBRARY_PATH=$debian_libraries" "RUSTC=$debian/usr/bin/rustc" RUSTC_BOOTSTRAP=1
        "CARGO_TARGET_THUMBV6M_NONE_EABI_LINKER=$(rustc --print target-libdir)/../bin/rust-lld"
        "$debian/usr/bin/cargo"
    )
    cross=(-Zbuild-std=core,alloc)
}

# Builds quickly, where size does not matter. The release profile shares the macros with the firmware.
build_unoptimised() {
    "${cargo[@]}" build --quiet --locked --release --target-dir target \
        --config profile.release.opt-level=0 --config profile.release.lto=false "$@"
}
