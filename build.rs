//! Says that Windows will not do, before the C in a dependency can fail for a more obscure reason.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var_os("CARGO_CFG_UNIX").is_none() {
        println!(
            "cargo::error=effres needs Linux or macOS, so on Windows build it in WSL or run it in Docker."
        );
    }
}
