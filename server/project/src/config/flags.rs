//! Compiler flags: those that the front end needs, and those that are safe to repeat to a compiler.

use std::path::{Path, PathBuf};

use tightcov_syntax::{Define, Disk, FileProvider, Options, Standard};

use crate::paths::resolve;

/// How many `@file` one command may read, so that a cycle ends.
const RESPONSE_FILES: usize = 32;

/// Flags whose value is the next word, and which mean nothing to us.
const SKIPPED_WITH_VALUE: &[&str] = &[
    "-o",
    "-x",
    "-MF",
    "-MT",
    "-MQ",
    "-MJ",
    "-L",
    "-l",
    "-B",
    "-T",
    "-z",
    "-u",
    "-Xlinker",
    "-Xassembler",
    "-mllvm",
    "-wrapper",
    "-specs",
    "--specs",
    "--param",
    "-arch",
    "-include-pch",
    "-load",
    "-plugin",
    "--config",
];

/// Flags that change only the predefined macros, the include path or the layout of types.
const HARMLESS: &[&str] = &[
    "-ansi",
    "-pthread",
    "-nostdinc",
    "-ffreestanding",
    "-fhosted",
    "-fsigned-char",
    "-funsigned-char",
    "-fno-signed-char",
    "-fno-unsigned-char",
    "-fshort-enums",
    "-fno-short-enums",
    "-fshort-wchar",
    "-fPIC",
    "-fpic",
    "-fPIE",
    "-fpie",
    "-fno-PIC",
    "-fno-pic",
    "-fno-PIE",
    "-fno-pie",
    "-fno-inline",
    "-fopenmp",
    "-fstack-protector",
    "-fstack-protector-all",
    "-fstack-protector-strong",
    "-fno-stack-protector",
    "-fsanitize=address",
    "-fsanitize=thread",
    "-fgnu89-inline",
    "-O",
    "-O0",
    "-O1",
    "-O2",
    "-O3",
    "-Os",
    "-Og",
    "-Oz",
];

/// Flags that change what code means in ways that we do not follow.
const UNMODELLED: &[&str] = &[
    "-fpack-struct=",
    "-mms-bitfields",
    "-fsingle-precision-constant",
    "-fsso-struct=",
    "-ffast-math",
    "-ffinite-math-only",
    "-Ofast",
    "-mint8",
    "-malign-double",
    "-mstructure-size-boundary=",
    "-funsafe-math-optimizations",
    "-fno-delete-null-pointer-checks",
    "-fms-extensions",
    "-fplan9-extensions",
    "-finput-charset=",
    "-fexec-charset=",
    "-trigraphs",
];

/// Flags that we read and whose value may be the next word.
const WITH_VALUE: &[&str] = &[
    "-I",
    "-D",
    "-U",
    "-iquote",
    "-isystem",
    "-idirafter",
    "-include",
    "--include",
    "-imacros",
    "-isysroot",
    "--sysroot",
    "-target",
    "--target",
];

/// Flags from any number of sources, with their paths made absolute.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Flags {
    defines: Vec<Define>,
    /// Each as written, and the folder that it was written in.
    forced_includes: Vec<(PathBuf, PathBuf)>,
    quote_paths: Vec<PathBuf>,
    include_paths: Vec<PathBuf>,
    system_paths: Vec<PathBuf>,
    late_paths: Vec<PathBuf>,
    pub sysroot: Option<PathBuf>,
    /// Of `--target`.
    pub triple: Option<String>,
    /// Every other flag, in order.
    pub switches: Vec<String>,
}

impl Flags {
    /// Adds flags whose paths are relative to `base`. Words that are no flags are dropped.
    pub fn add(&mut self, base: &Path, words: &[String]) {
        let mut files_left = RESPONSE_FILES;
        let mut words = expand(base, words, &mut files_left).into_iter();
        while let Some(word) = words.next() {
            if SKIPPED_WITH_VALUE.contains(&word.as_str()) {
                words.next();
                continue;
            }
            let mut value = |flag: &str| match word.strip_prefix(flag)? {
                "" => words.next(),
                joined if flag.starts_with("--") => joined.strip_prefix('=').map(String::from),
                joined => Some(joined.to_owned()),
            };
            if let Some(definition) = value("-D") {
                self.defines.push(Define::Set(definition));
            } else if let Some(name) = value("-U") {
                self.defines.push(Define::Unset(name));
            } else if let Some(path) = value("-I") {
                self.include_paths.push(resolve(base, path));
            } else if let Some(path) = value("-iquote") {
                self.quote_paths.push(resolve(base, path));
            } else if let Some(path) = value("-isystem") {
                self.system_paths.push(resolve(base, path));
            } else if let Some(path) = value("-idirafter") {
                self.late_paths.push(resolve(base, path));
            } else if let Some(path) = value("-include").or_else(|| value("--include")).or_else(|| value("-imacros")) {
                self.forced_includes.push((path.into(), base.to_owned()));
            } else if let Some(path) = value("--sysroot").or_else(|| value("-isysroot")) {
                self.sysroot = Some(resolve(base, path));
            } else if let Some(triple) = value("--target").or_else(|| value("-target")) {
                self.triple = Some(triple);
            } else if let Some(standard) = value("--std") {
                self.switches.push(format!("-std={standard}"));
            } else if let Some(list) = word.strip_prefix("-fsanitize=") {
                self.switches.extend(list.split(',').map(|sanitizer| format!("-fsanitize={sanitizer}")));
            } else if word.starts_with('-') {
                self.switches.push(word);
            }
        }
    }

    pub fn has(&self, switch: &str) -> bool {
        self.switches.iter().any(|own| own == switch)
    }

    /// The flags that a query to the compiler may carry. None names a file, a program or a plugin.
    pub fn harmless(&self) -> Vec<String> {
        let is_plain = |flag: &str| flag.chars().all(|c| c.is_ascii_alphanumeric() || "-_=+.:".contains(c));
        let is_known = |flag: &str| {
            HARMLESS.contains(&flag)
                || flag.strip_prefix("-std=").is_some_and(|value| Standard::from_flag(value).is_some())
                || flag.starts_with("--target=")
                || flag.starts_with("-m") && !flag.starts_with("-mllvm") && !flag.starts_with("-module")
        };
        let triple = self.triple.iter().map(|triple| format!("--target={triple}"));
        let flags = self.switches.iter().cloned().chain(triple);
        flags.filter(|flag| is_known(flag) && is_plain(flag) && !flag.contains("..")).collect()
    }

    pub fn unmodelled(&self) -> impl Iterator<Item = &String> {
        let is_default = |flag: &str| flag.to_ascii_lowercase().replace('-', "").ends_with("charset=utf8");
        let is_listed = |flag: &str| UNMODELLED.contains(&flag.split_inclusive('=').next().unwrap_or(flag));
        self.switches.iter().filter(move |flag| is_listed(flag) && !is_default(flag))
    }

    /// The standard that the flags ask for, and whether strictly.
    pub fn standard(&self) -> Option<(Standard, bool)> {
        let of = |flag: &String| match flag.as_str() {
            "-ansi" => Some((Standard::C89, true)),
            _ => Standard::from_flag(flag.strip_prefix("-std=")?),
        };
        self.switches.iter().rev().find_map(of)
    }

    /// The preprocessor's options, given the compiler's own folders.
    pub fn options(&self, compiler_paths: &[PathBuf]) -> Options {
        let system_paths = [&self.system_paths, compiler_paths, &self.late_paths].concat();
        // As in GCC, a forced include is sought in the working folder and then along the include path.
        let locate = |(path, base): &(PathBuf, PathBuf)| {
            let folders = [base].into_iter().chain(&self.quote_paths).chain(&self.include_paths).chain(&system_paths);
            let found = folders.map(|folder| resolve(folder, path)).find(|candidate| candidate.exists());
            found.unwrap_or_else(|| resolve(base, path))
        };
        Options {
            defines: self.defines.clone(),
            forced_includes: self.forced_includes.iter().map(locate).collect(),
            quote_paths: self.quote_paths.clone(),
            include_paths: self.include_paths.iter().filter(|path| !system_paths.contains(path)).cloned().collect(),
            system_paths,
            ..Options::default()
        }
    }
}

/// Reads `@file`, and unwraps the flags that a driver passes on to the preprocessor.
fn expand(base: &Path, words: &[String], files_left: &mut usize) -> Vec<String> {
    let mut expanded = Vec::new();
    for word in words {
        if let Some(file) = word.strip_prefix('@').filter(|_| *files_left > 0) {
            *files_left -= 1;
            let inner = Disk::default().read(&resolve(base, file)).ok().and_then(|text| split(&text.content));
            expanded.extend(expand(base, &inner.unwrap_or_default(), files_left));
        } else if let Some(list) = word.strip_prefix("-Wp,") {
            expanded.extend(list.split(',').map(String::from));
        } else if word != "-Xclang" && word != "-Xpreprocessor" {
            let mut rest = word.as_str();
            while let Some((first, others)) = first_of_several(rest) {
                expanded.push(first.to_owned());
                rest = others;
            }
            expanded.push(rest.to_owned());
        }
    }
    expanded
}

/// The first word and the rest of `-I include` or `-O2 -DA`, which people write as one line of `compile_flags.txt` or one string of
/// `flags`. A path or a macro's value may hold spaces, so those are left whole.
fn first_of_several(word: &str) -> Option<(&str, &str)> {
    let (first, rest) = word.split_once([' ', '\t'])?;
    let takes_rest =
        |flag: &&str| first.strip_prefix(flag).is_some_and(|value| *flag != "-D" || value.contains(['=', '(']));
    let is_whole = WITH_VALUE.contains(&first) || first.starts_with('-') && !WITH_VALUE.iter().any(takes_rest);
    is_whole.then_some((first, rest.trim()))
}

/// The words of a command line, or `None` if a quote is left open.
pub fn split(command: &str) -> Option<Vec<String>> {
    shlex::split(&command.replace('\r', "\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flags(line: &str) -> Flags {
        let mut flags = Flags::default();
        flags.add(Path::new("/project/build"), &split(line).unwrap());
        flags
    }

    #[test]
    fn values_may_be_joined_or_apart() {
        let options = flags("-I../inc -I gen -D A=1 -Wp,-UB -isystem /sdk -o -Dnot -c a.c").options(&["/usr".into()]);
        assert_eq!(options.include_paths, [Path::new("/project/inc"), Path::new("/project/build/gen")]);
        assert_eq!(options.defines, [Define::Set("A=1".into()), Define::Unset("B".into())]);
        assert_eq!(options.system_paths, [Path::new("/sdk"), Path::new("/usr")]);
    }

    #[test]
    fn flags_that_are_written_as_one_word_are_told_apart() {
        let flags = flags("'-target arm-none-eabi' '-O2 -DA -I my inc' '-Ia b' '-DB=1 - 2' '-DC(x, y)=x'");
        assert_eq!(flags.harmless(), ["-O2", "--target=arm-none-eabi"]);
        let options = flags.options(&[]);
        assert_eq!(options.include_paths, [Path::new("/project/build/my inc"), Path::new("/project/build/a b")]);
        assert_eq!(options.defines, ["A", "B=1 - 2", "C(x, y)=x"].map(|text| Define::Set(text.into())));
    }

    #[test]
    fn flags_that_change_meaning_are_named() {
        let flags = flags("-fms-extensions -finput-charset=UTF-8 -fexec-charset=GBK -fno-common");
        assert!(flags.unmodelled().eq(["-fms-extensions", "-fexec-charset=GBK"]));
    }

    #[test]
    fn only_harmless_flags_reach_a_compiler() {
        let line = "-m32 -fplugin=./p.so -B. -B tools -wrapper w -specs=s --sysroot=. -Xclang -load -Xclang p.so \
                    -mllvm -mx -mllvm=x -mmcu=../x -std=c99 -std=c++17 -O2 -target arm-none-eabi --config=c -MD";
        assert_eq!(flags(line).harmless(), ["-m32", "-std=c99", "-O2", "--target=arm-none-eabi"]);
    }
}
