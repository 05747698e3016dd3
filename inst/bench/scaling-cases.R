#' The median time of some work, in nanoseconds a unit
#' @inheritParams per_unit
median_time <- function(run) stats::median(replicate(3, per_unit(run)))

#' The cost of a year in each main analysis of a dense model
#' @inheritParams dense_set
dense_costs <- function(stages) {
  x <- dense_set(stages)
  fires <- regime_markov(0.5)
  years <- round(1e8 / (stages^2 + 100) / 250) * 250
  runs <- list(
    growth = function() did(32 * years, growth_rate(x, fires, years = years)),
    extinction = function() {
      did(8 * years, extinction_risk(
        x, fires,
        start = rep(100, stages), threshold = 10, years = 250, runs = 8 * years / 250
      ))
    },
    sensitivities = function() did(16 * years, sensitivities(x, fires, years = years / 2))
  )
  data.frame(stages, analysis = names(runs), time = vapply(runs, median_time, numeric(1)))
}

#' Lomatium's four matrices at one site, each repeated over classes
#' @param classes A function of a count, which returns the sparse matrix of moves among classes.
#' @param stages A whole number: about how many stages to make.
classed_set <- function(classes, stages) {
  matrices <- as.list(subset(pyropop::lomatium_averaged, .data$site == "Rose Prairie"))
  moves <- classes(round(stages / 6))
  matrix_set(lapply(unname(matrices), function(a) Matrix::kronecker(moves, unname(a))))
}

sparse_sets <- list(
  # Each age passes to the next, and back to the first.
  "age by stage" = function(ages) {
    Matrix::sparseMatrix(c(pmin(2:(ages + 1), ages), rep(1, ages)), rep(1:ages, 2), x = 0.5)
  },
  # Each patch reaches itself and three others.
  "megamatrix" = function(patches) {
    others <- c(seq_len(patches), 1:patches %% patches + 1, sample(patches), sample(patches))
    Matrix::sparseMatrix(others, rep(1:patches, 4), x = 0.25)
  }
)

#' What a year of a sparse model costs for each non-zero entry
#' @param model A string: a name in `sparse_sets`.
#' @inheritParams classed_set
sparse_cost <- function(model, stages) {
  x <- classed_set(sparse_sets[[model]], stages)
  entries <- mean(vapply(as.list(x), Matrix::nnzero, numeric(1)))
  years <- round(3e7 / entries)
  run <- function() did(8 * years * entries, growth_rate(x, regime_markov(0.5), years = years, runs = 8))
  data.frame(model, stages, entries, time = median_time(run))
}

# Each takes a size, and returns a function that does a job of that size.
sized_jobs <- list(
  "years of growth" = function(size) {
    function() growth_rate(pyropop::lomatium_detailed, regime_markov(0.5), years = size * 1e6)
  },
  "years of sensitivities" = function(size) {
    function() sensitivities(pyropop::lomatium_detailed, regime_markov(0.5), years = size * 2e5)
  },
  "runs of extinction" = function(size) {
    function() {
      extinction_risk(
        pyropop::buckwheat_annual, regime_markov(0.1),
        start = 500, threshold = 10, years = 250, runs = size * 1e5
      )
    }
  },
  "bootstrap draws" = function(size) {
    function() {
      draws <- resample_matrices(pyropop::buckwheat_annual, size * 200)
      intervals(growth_rate(draws, regime_markov(0.1), years = 300), "lambda")
    }
  },
  "groups" = function(size) {
    long <- as.data.frame(subset(pyropop::lomatium_averaged, .data$site == "Rose Prairie"))
    many <- vctrs::vec_rep(long, size * 200)
    many$site <- rep(seq_len(size * 200), each = nrow(long))
    function() {
      growth_rate(matrix_set(many, "years_since_fire", "site"), regime_markov(0.5), years = 300)
    }
  }
)

#' The most memory that a new R process holds for a job. Only Linux tells.
#' @inheritParams tenfold
#' @param size A number.
peak_megabytes <- function(job, size, folder) {
  if (!file.exists("/proc/self/status")) {
    return(NA)
  }
  code <- sprintf(
    "library(pyropop); source(%s); x <- sized_jobs[[%s]](%d)(); %s",
    deparse(file.path(folder, "scaling-cases.R")), deparse(job), size,
    "writeLines(readLines('/proc/self/status'))"
  )
  status <- system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code)), TRUE, FALSE)
  as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE))) / 1024
}

#' A job beside one that is ten times as large
#' @param job A string: a name in `sized_jobs`.
#' @param folder A string: where this file is.
tenfold <- function(job, folder) {
  runs <- lapply(c(1, 10), sized_jobs[[job]])
  times <- replicate(6, vapply(runs, function(run) per_unit(function() did(1, run())), 1))[, -1]
  data.frame(
    job, seconds = stats::median(times[1, ]) / 1e9, ratio = stats::median(times[2, ] / times[1, ]),
    before = peak_megabytes(job, 1, folder), after = peak_megabytes(job, 10, folder)
  )
}
