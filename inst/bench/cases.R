#' The matrices of a set with one group, as a list of pools
#' @param x A matrix set.
pools_of <- function(x) unname(split(as.list(x), summary(x)[[x$state]]))

#' Do some work, and say how many units it was
#' @param units A number.
#' @param work An expression.
did <- function(units, work) {
  force(work)
  units
}

#' Stochastic growth under fires in half of the years. The peers have no fire chain, so they draw
#' the same matrices independently, which is less work.
#' @param x A matrix set with one group.
#' @param years A number: the years that the baseline simulates.
growth_case <- function(x, years = 1e6) {
  pools <- pools_of(x)
  list(
    unit = "year",
    pyropop = function() did(8 * years, growth_rate(x, regime_markov(0.5), years = years / 4)),
    loop = function(built) did(years, built$loop_growth(pools, 0.5, 0.5, years)),
    popbio = function() {
      did(5000, popbio::stoch.growth.rate(as.list(x), maxt = 5000, verbose = FALSE))
    },
    lefko3 = function() did(1e5, lefko3::slambda3(as.list(x), times = 1e5))
  )
}

#' Stochastic sensitivities under the same fires
#' @inheritParams growth_case
sensitivity_case <- function(x) {
  pools <- pools_of(x)
  list(
    unit = "year",
    pyropop = function() did(32e5, sensitivities(x, regime_markov(0.5), years = 1e5)),
    loop = function(built) did(4e5, built$loop_sensitivity(pools, 0.5, 0.5, 1000, 400)),
    popbio = function() did(1000, popbio::stoch.sens(as.list(x), tlimit = 1000)),
    lefko3 = function() did(1e4, lefko3::sensitivity3(as.list(x), stochastic = TRUE, times = 1e4))
  )
}

benchmark_cases <- function() {
  averaged <- subset(pyropop::lomatium_averaged, .data$site == "Rose Prairie")
  detailed <- subset(pyropop::lomatium_detailed, .data$site == "Rose Prairie")
  list(
    "growth, 6 stages, 4 matrices" = growth_case(averaged),
    "growth, 6 stages, 15 matrices" = growth_case(detailed),
    "sensitivities, 6 stages, 4 matrices" = sensitivity_case(averaged),
    "sensitivities, 6 stages, 15 matrices" = sensitivity_case(detailed)
  )
}
