//! `cc` wants to be told which machine it runs on, and only a build script knows.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-env=HOST_TRIPLE={}", std::env::var("TARGET").expect("cargo sets TARGET"));
}
