# Writes inst/AUTHORS: each crate that a release carries, with its authors and licence.

metadata <- system2(
  "cargo", c("metadata", "--format-version 1", "--locked", "--manifest-path src/rust/Cargo.toml"),
  stdout = TRUE
)
crates <- jsonlite::fromJSON(metadata, simplifyVector = FALSE)$packages
crates <- Filter(function(crate) !is.null(crate$source), crates)

#' One crate's entry
#' @param crate A list from `cargo metadata`.
entry <- function(crate) {
  if (is.null(crate$license)) stop("The crate ", crate$name, " states no licence.")
  authors <- trimws(sub("<.*", "", unlist(crate$authors)))
  authors <- if (any(nzchar(authors))) authors[nzchar(authors)] else "The crate's contributors"
  c(
    "", paste(crate$name, crate$version),
    strwrap(paste("Authors:", toString(authors)), 80, indent = 2, exdent = 4),
    paste("  Licence:", crate$license)
  )
}

heading <- c(
  "A release of pyropop carries these Rust crates in src/rust/vendor.tar.xz, each",
  "with the licence files that its authors published. They hold its copyright."
)
writeLines(c(heading, unlist(lapply(crates, entry))), "inst/AUTHORS", useBytes = TRUE)
