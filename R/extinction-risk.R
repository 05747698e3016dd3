#' The risk of quasi-extinction and of decline
#'
#' @inheritParams shared_arguments
#' @inheritParams growth_rate
#' @param start A number: the present population size.
#' @param threshold A number: the size below which the population counts as lost.
#' @param method A string.
#' @param variance A string.
#' @return A tibble.
#' @export
#' @examples
#' extinction_risk(lomatium_averaged, regime_markov(0.5), threshold = 0.01, method = "diffusion")
extinction_risk <- function(x, regime = NULL, variation = vary_matrices(), ..., start = 1,
                            threshold, years = Inf, runs = 32, method = "diffusion",
                            variance = "long_run", precision = NULL, level = 0.95, seed = NULL,
                            threads = NULL) {
  check_no_dots(...)
  job <- new_job(x, regime, variation, seed, threads)
  check_choice(method, "method", "diffusion")
  threshold <- check_number(threshold, "threshold", min = 0, open = TRUE)
  sizes <- sum(check_numbers(start, "start", min = 0))
  diffusion_risk(job, sizes, threshold, years, runs, variance, precision, level)
}

#' Risk when log population size is a Brownian motion
#' @param job A job.
#' @param sizes A numeric vector: each group's present size.
#' @inheritParams extinction_risk
#' @noRd
diffusion_risk <- function(job, sizes, threshold, years, runs, variance, precision, level) {
  call <- job$call
  years <- check_numbers(years, "years", min = 0, open = TRUE, infinite = TRUE, call = call)
  check_rows(sum(case_counts(job)) * length(years), "Ask for fewer {.arg years}.", call)
  options <- c(check_effort(60000, runs, call), list(
    horizons = years,
    variance = check_choice(variance, "variance", c("long_run", "lognormal"), call = call),
    precision = check_precision(precision, call),
    reduce_variance = TRUE,
    reach = interval_reach(level, runs, call)
  ))
  job$blocks <- Map(c, job$blocks, distance = log(sizes / threshold))
  answer <- run_core(core_diffusion, job, options)
  new_result(job, answer, list(year = rep(years, length(answer$counts))), answer$columns, "risk")
}
