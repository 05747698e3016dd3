# Builds data/ from the tables beside this file. Run it from the root, with pyropop installed.
# The help page of each data set credits its source, and states the corrections.

library(pyropop)

read_table <- function(name) utils::read.csv(file.path("data-raw", paste0(name, ".csv")))

store <- function(name, value) {
  assign(name, value)
  save(list = name, file = file.path("data", paste0(name, ".rda")), compress = "xz", version = 3)
}

# Some published columns sum to more than 1. They are kept as printed, and the help pages say so.
as_printed <- function(...) {
  withCallingHandlers(
    matrix_set(..., fertility = "first_row"),
    pyropop_warning_survival = function(warning) {
      message(conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
  )
}

store("lomatium_averaged", as_printed(read_table("lomatium_averaged"), "years_since_fire", "site"))
store("lomatium_detailed", as_printed(read_table("lomatium_detailed"), "years_since_fire", "site"))
moments <- read_table("lomatium_treatment_moments")
names(moments)[names(moments) == "mean"] <- "value"
store("lomatium_moments", as_printed(moments, by = c("site", "treatment"), variance = "variance"))
store("lomatium_fates", tibble::as_tibble(read_table("lomatium_fate_counts")[1:5]))
store("buckwheat_mean", as_printed(read_table("buckwheat_mean"), "years_since_fire", "scenario"))

annual <- read_table("buckwheat_annual")
annual$pooled <- NULL
store(
  "buckwheat_annual",
  as_printed(annual, "years_since_fire", "scenario", n = "n", n_pooled = "n_pooled")
)

store(
  "oregon_perennials",
  as_printed(read_table("oregon_perennials"), by = c("species", "population"))
)
