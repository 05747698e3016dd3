burned_pair <- matrix(c(0, 0.5, 2.4, 0.7), 2)
unburned_pair <- matrix(c(0, 0.3, 0.4, 0.8), 2)
two_states <- matrix_set(list(burned_pair, unburned_pair), fertility = "first_row", n = c(30, 30))

# Two states with pools of three matrices, which have some zeros in common.
pooled_pair <- function(convert = identity) {
  burned <- matrix(c(0, 0.5, 0, 0, 0.3, 0.4, 3, 0.1, 0.8), 3)
  unburned <- matrix(c(0, 0.2, 0, 0, 0.5, 0.2, 0.5, 0, 0.8), 3)
  pool <- function(a) lapply(list(a, 0.9 * a, a^1.1), convert)
  matrix_set(list(pool(burned), pool(unburned)), fertility = "first_row", n = 30)
}

# A small call of each verb that has a plot, on a set with two states, a split and sample sizes.
verb_calls <- local({
  fires <- regime_markov(0.3, 0.2)
  list(
    growth_alone = function(x) growth_rate(x),
    growth_cycle = function(x) growth_rate(x, regime_interval(2:3), vary_none()),
    growth = function(x) growth_rate(x, fires, years = 500, seed = 1),
    growth_partial = function(x) {
      growth_rate(x, regime_markov(0.3, fraction = 0.5), years = 200, seed = 1)
    },
    growth_elements = function(x) growth_rate(x, fires, vary_elements(), years = 200, seed = 1),
    structure_alone = function(x) stable_structure(x),
    structure_cycle = function(x) stable_structure(x, regime_interval(3), vary_none()),
    structure = function(x) stable_structure(x, fires, years = 500, seed = 1),
    sensitivities_alone = function(x) sensitivities(x),
    sensitivities_cycle = function(x) sensitivities(x, regime_interval(3), vary_none()),
    sensitivities = function(x) sensitivities(x, fires, years = 500, seed = 1),
    vital_rates = function(x) sensitivities(x, of = "vital_rates"),
    ltre_states = function(x) ltre(x, reference = 1),
    ltre = function(x) ltre(x, fires, years = 500, seed = 1),
    critical = function(x) critical_frequency(x, years = 200, runs = 8, seed = 1),
    schedules = function(x) burn_schedules(x, 4, vary_none()),
    plan = function(x) plan_burns(x, rotation = 4, variation = vary_none(), budget = 2, seed = 1),
    projection = function(x) {
      project_population(x, fires, start = 50, years = 5, runs = 5, seed = 1)
    },
    whole_plants = function(x) {
      project_population(x, fires, start = 50, years = 5, runs = 5, demographic = TRUE, seed = 1)
    },
    quantiles = function(x) {
      project_population(
        x, fires,
        start = 50, years = 5, quantiles = TRUE, density = density_ricker(0.01), seed = 1
      )
    },
    risk = function(x) {
      extinction_risk(x, fires, start = 20, threshold = 15, years = 1:5, runs = 200, seed = 1)
    },
    diffusion = function(x) {
      extinction_risk(
        x, fires, threshold = 0.5, years = 5:6, runs = 4, method = "diffusion", seed = 1
      )
    },
    transient_growth = function(x) transient_growth(x, fires, start = 50),
    transient_elasticities = function(x) transient_elasticities(x, fires, start = 50, years = 2),
    transient_indices = function(x) transient_indices(x, fires),
    life_history = function(x) life_history(x, fires),
    methods = function(x) compare_methods(x, fires, vary_elements(), years = 200, seed = 1),
    bias = function(x) variation_bias(x, times = 200, seed = 1),
    distributions = function(x) fitted_distributions(x),
    fates = function(x) compare_fates(x, "state")
  )
})

muffled <- function(code) suppressMessages(suppressWarnings(code, classes = "pyropop_warning"))
