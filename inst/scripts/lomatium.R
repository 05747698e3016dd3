# How often must Lomatium bradshawii burn? Usage: Rscript lomatium.R [output folder]

library(pyropop)
folder <- c(commandArgs(trailingOnly = TRUE), ".")[[1]]

cat("\nThe fire frequency above which each population persists:\n")
print(critical_frequency(lomatium_averaged, seed = 1))

regimes <- suppressMessages(regime_markov(seq(0, 1, 0.05), c(-0.5, 0, 0.5)))
plot <- autoplot(growth_rate(lomatium_averaged, regimes, seed = 1))
path <- file.path(folder, "lomatium-growth.png")
ggplot2::ggsave(path, plot, width = 8, height = 3.6, dpi = 110)
cat("\nSaved", path, "\n")

path <- file.path(folder, "lomatium-report.html")
viability_report(
  lomatium_detailed, path,
  title = "Burning for Lomatium bradshawii", overwrite = TRUE, seed = 1
)
cat("Saved", path, "\n")
