//! Tells the loader where Z3 is: beside an installed binary, else where it was when the binary was built.

fn main() {
    println!("cargo:rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    println!("cargo:rustc-link-arg=-Wl,-rpath,$ORIGIN/../lib/tightcov");
    if let Ok(folder) = std::env::var("Z3_LIBRARY_PATH_OVERRIDE") {
        println!("cargo:rustc-link-arg=-Wl,-rpath,{folder}");
    }
}
