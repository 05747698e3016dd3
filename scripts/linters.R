# lintr's defaults, at 100 columns. `.lintr` takes this file's value.

# lintr cannot see that a variable is used inside the braces of a cli message, nor that a
# name in a vignette is a column of the data.
usage_linter <- function() {
  plain <- lintr::object_usage_linter()
  real_lints <- function(lints, lines) {
    if (!inherits(lints, "lint")) {
      return(lapply(lints, real_lints, lines))
    }
    if (endsWith(lints$filename, ".Rmd") && startsWith(lints$message, "no visible binding")) {
      return(NULL)
    }
    name <- sub("^local variable .(.+). assigned but may not be used.*", "\\1", lints$message)
    if (!any(grepl(paste0("\".*\\{[^\"]*\\b\\Q", name, "\\E\\b"), lines, perl = TRUE))) lints
  }
  lintr::Linter(function(source) real_lints(plain(source), source$file_lines))
}

library(testthat)
lintr::linters_with_defaults(
  line_length_linter = lintr::line_length_linter(100),
  object_usage_linter = usage_linter()
)
