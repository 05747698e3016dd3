# Saves an object of each class that users store, for tests/testthat/test-stored.R.
# Run it from the package's root when the format version changes. Earlier folders stay as they are.

library(pyropop)
source("tests/testthat/helper-verbs.R")
folder <- file.path("tests/testthat/stored", paste0("format-", two_states$version))
if (dir.exists(folder)) stop("The objects of this format version are already stored.")

extdata <- function(name) system.file("extdata", name, package = "pyropop")
census <- read_census(extdata("census.csv"))
resampled <- resample_matrices(two_states, 20, seed = 1)
objects <- list(
  sets = list(
    plain = two_states,
    pooled = pooled_pair(),
    sparse = pooled_pair(function(a) Matrix::Matrix(a, sparse = TRUE)),
    grouped = lomatium_averaged,
    moments = lomatium_moments,
    resampled = resampled,
    census = estimate_matrices(census, burns = read.csv(extdata("burns.csv")), burned = "after")
  ),
  regimes = list(
    markov = regime_markov(c(0, 1)),
    partial = regime_markov(1, fraction = 0.5),
    periodic = regime_periodic("BUU"),
    interval = regime_interval(3),
    hazard = regime_hazard(c(0, 0, 1)),
    weibull = regime_weibull(4, 1),
    iid = regime_iid(c(1, 0)),
    chain = regime_chain(matrix(c(0, 1, 1, 0), 2)),
    sequence = regime_sequence(c(1, 2, 2))
  ),
  variations = list(
    none = vary_none(),
    matrices = vary_matrices(fertility = "constant"),
    elements = vary_elements("triangular", "cap", correlated = TRUE, fertility = "lognormal")
  ),
  densities = list(
    ceiling = density_ceiling(60),
    ricker = density_ricker(0.01),
    beverton_holt = density_beverton_holt(0.01)
  ),
  results = c(
    lapply(verb_calls, function(verb) muffled(verb(pooled_pair()))),
    list(draws = growth_rate(resampled), intervals = intervals(growth_rate(resampled)))
  )
)

dir.create(folder, recursive = TRUE)
saveRDS(objects, file.path(folder, "objects.rds"), compress = "xz")
for (name in c("pooled", "sparse", "grouped", "resampled")) {
  write_matrices(objects$sets[[name]], file.path(folder, paste0(name, ".csv")))
}
