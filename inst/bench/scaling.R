# Looks for cliffs: cost against stages, non-zero entries, years, runs, draws and groups.
# Usage: Rscript scaling.R [picture to write]

library(pyropop)
options(cli.progress_show_after = Inf, pyropop.threads = 1, width = 140)
here <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
source(file.path(here, "timing.R"))
source(file.path(here, "cases.R"))
source(file.path(here, "scaling-cases.R"))
set.seed(1)

#' Print a table under a title
#' @param title A string.
#' @param rows A list of data frames.
show <- function(title, rows) {
  table <- do.call(rbind, rows)
  cat("\n", title, "\n", sep = "")
  print(table, row.names = FALSE, digits = 3, right = FALSE)
  invisible(table)
}

show("Ten times the work: ratio of times, and peak megabytes", Map(tenfold, names(sized_jobs), here))
show("Sparse models: nanoseconds a year for each non-zero entry", lapply(
  c(50, 500, 5000), function(stages) do.call(rbind, Map(sparse_cost, names(sparse_sets), stages))
))
costs <- do.call(rbind, lapply(c(2:20, seq(24, 100, 4)), dense_costs))
show("Dense models: nanoseconds a year", list(costs[costs$stages %in% c(2, 6, 15, 60, 100), ]))

plot <- ggplot2::ggplot(costs, ggplot2::aes(stages, time, colour = analysis)) +
  ggplot2::geom_line() +
  ggplot2::geom_point(size = 1) +
  ggplot2::scale_x_log10("Stages", breaks = c(2, 3, 5, 10, 20, 30, 50, 100)) +
  ggplot2::scale_y_log10("Nanoseconds a simulated year") +
  ggplot2::scale_colour_manual(NULL, values = c("#009E73", "#0072B2", "#D55E00")) +
  ggplot2::theme_bw()
path <- c(commandArgs(trailingOnly = TRUE), "cost-per-year.png")[[1]]
ggplot2::ggsave(path, plot, width = 7, height = 3.8, dpi = 100)
