# Checks for Rust, and writes src/Makevars for this system. Run by `configure`.

give_up <- function(...) {
  message(
    "\npyropop cannot be built: ", ...,
    "\nInstall or update Rust (rustup is the usual way), and then install pyropop again.\n"
  )
  quit(status = 1)
}

find_cargo <- function(windows) {
  home <- Sys.getenv(if (windows) "USERPROFILE" else "HOME")
  rustup <- file.path(home, ".cargo", "bin", if (windows) "cargo.exe" else "cargo")
  found <- c(Sys.which("cargo"), rustup)
  found <- found[nzchar(found) & file.exists(found)]
  if (length(found) == 0) give_up("cargo, Rust's build tool, was not found.")
  found[[1]]
}

check_version <- function(program, needed) {
  said <- tryCatch(
    suppressWarnings(system2(program, "--version", stdout = TRUE, stderr = TRUE)),
    error = function(e) character()
  )
  version <- regmatches(said, regexpr("(?<=^cargo |^rustc )[0-9]+\\.[0-9]+", said, perl = TRUE))
  if (length(version) == 0) give_up("`", program, " --version` did not run.")
  if (numeric_version(version[[1]]) < needed) {
    give_up("it needs Rust ", needed, " or later, and ", program, " is ", version[[1]], ".")
  }
  message("Using ", said[[length(said)]])
}

windows <- .Platform$OS.type == "windows"
manifest <- readLines("src/rust/Cargo.toml")
needed <- sub('.*"(.*)"', "\\1", grep("^rust-version = ", manifest, value = TRUE))
cargo <- find_cargo(windows)
Sys.setenv(PATH = paste(dirname(cargo), Sys.getenv("PATH"), sep = .Platform$path.sep))
check_version(cargo, needed)
check_version("rustc", needed)

triple <- ""
link_flags <- "-Wl,-S -Wl,--gc-sections -Wl,--exclude-libs,ALL -lpthread -ldl"
build_env <- ""
if (windows) {
  arm <- grepl("aarch64", R.version$platform)
  triple <- if (arm) "aarch64-pc-windows-gnullvm" else "x86_64-pc-windows-gnu"
  link_flags <- "-Wl,-S -Wl,--gc-sections -lws2_32 -ladvapi32 -luserenv -lbcrypt -lntdll"
  # Rust links against libgcc_eh, which Rtools lacks and does not need.
  build_env <- paste(
    'mkdir -p "$(TARGET_DIR)/shim" && touch "$(TARGET_DIR)/shim/libgcc_eh.a" &&',
    'LIBRARY_PATH="$$LIBRARY_PATH;$(TARGET_DIR)/shim"',
    "CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=x86_64-w64-mingw32.static.posix-gcc.exe"
  )
} else if (Sys.info()[["sysname"]] == "Darwin") {
  link_flags <- "-Wl,-S -Wl,-dead_strip"
}

settings <- c(
  # A build folder that the user names is kept, which makes the next build quick.
  TARGET_DIR = Sys.getenv("CARGO_TARGET_DIR", "$(CURDIR)/build"),
  TRIPLE = triple,
  LINK_FLAGS = link_flags,
  BUILD_ENV = build_env,
  CARGO_DIR = if (windows) "." else dirname(cargo),
  CARGO_FLAGS = paste(
    "--jobs 2",
    if (file.exists("src/rust/vendor.tar.xz")) "--offline",
    if (windows) paste("--target", triple)
  )
)
makevars <- readLines("src/Makevars.in")
for (name in names(settings)) {
  makevars <- gsub(paste0("@", name, "@"), settings[[name]], makevars, fixed = TRUE)
}
output <- file(if (windows) "src/Makevars.win" else "src/Makevars", "wb")
writeLines(makevars, output)
close(output)
