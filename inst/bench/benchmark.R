# Times pyropop's public functions beside plain RcppArmadillo loops, and beside popbio and lefko3
# where they are installed. Usage: Rscript benchmark.R [pattern of the rows to run]

library(pyropop)
options(cli.progress_show_after = Inf, pyropop.threads = 1, width = 140)
here <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
source(file.path(here, "timing.R"))
source(file.path(here, "cases.R"))

loops <- compile_loops(file.path(here, "baseline.cpp"))
cases <- benchmark_cases()
cases <- cases[grepl(c(commandArgs(trailingOnly = TRUE), "")[[1]], names(cases))]
set.seed(1)
time_one <- function(name) suppressMessages(time_case(name, cases[[name]](), loops))
results <- do.call(rbind, lapply(names(cases), time_one))

cat("\n", R.version.string, "; BLAS: ", basename(extSoftVersion()[["BLAS"]]), "\n", sep = "")
cat("Times are nanoseconds a unit. The other columns are how many times as fast pyropop is.\n\n")
results[-(1:2)] <- lapply(results[-(1:2)], formatC, digits = 3, format = "fg", big.mark = ",")
print(results, row.names = FALSE, right = FALSE)
