# The end of a name such as "Dead (Y/N)".
flag_suffix <- "[?]?(_?[(]?(y/?n|yes/no|1/0|0/1)[)]?)?$"

# The names under which censuses commonly hold each kind of column.
census_patterns <- c(
  id = "^((plant|tag|ind|indiv|individual|genet|ramet)[_.]?(id|no|num|number|unq|tag)?|id|uid)$",
  time = "^((census|survey|start)?[_.]?(year|yr|date)|time|census|t)$",
  stage = "^((size|life)?[_.]?(stage|class)|status|from|(stage|class)[_.]?(t0?|now|start))$",
  fate = "^(fate|to|(next|end)[_.]?(stage|class)|(stage|class)[_.]?(next|end|t[+_.]?1))$",
  plot = "^(plot|quadrat|transect)[_.]?(id|no)?$",
  offspring = "^(offspring|recruits|seedlings)$",
  seeds = "^(seeds?|fruits?|flowers|umbels|scapes|inflorescences)$",
  alive = paste0(
    "^(alive|live|dead)[_./]?(or_)?(alive|dead)[?]?$|^(is[_.]?)?(alive|live|living|dead)",
    flag_suffix
  ),
  status = "^((plant|life|vital)?[_.]?status([_.]?code)?|condition)$",
  survived = paste0("^(surv(ival|ived|ives)?|died|dies|death|mort(ality)?)", flag_suffix),
  survives = "^(alive|dead|status|surv(ival|ived|ives)?)[_.]?(next|end|t[+_.]?1)$",
  count = paste0(
    "^(counts?|freq(uency)?|tally|total|n|num(ber)?|",
    "((n|no|num|number)[_.]*(of[_.])?)?(plants|individuals))$"
  )
)

has_role <- function(keys, roles) grepl(paste(census_patterns[roles], collapse = "|"), keys)

#' The column for each role: the one given, in any case, or else the one with a usual name
#' @param names A character vector of column names.
#' @param given A named list of strings and `NULL`s.
#' @param call An environment: the frame to blame.
#' @noRd
census_roles <- function(names, given, call) {
  keys <- name_key(names)
  Map(function(role, name) {
    if (isFALSE(name)) {
      return(NULL)
    }
    if (!is.null(name)) {
      return(named_columns(check_string(name, role, call), role, names, call))
    }
    found <- names[has_role(keys, role)]
    # Beside a column of stages, a status says whether the plant is alive.
    if (length(found) > 1) found <- found[name_key(found) != "status"]
    exact <- found[name_key(found) %in% c(role, if (role == "time") "year")]
    if (length(found) > 1 && length(exact) != 1) {
      fail(
        "argument", "Columns {.field {found}} could each be the {role}. Choose with {.arg {role}}.",
        call
      )
    }
    if (length(found) > 0) c(exact, found)[[1]]
  }, names(given), given)
}

named_columns <- function(given, arg, names, call) {
  check_columns(respell(given, names), arg, stats::setNames(as.list(names), names), call = call)
}

#' Spell names as in a list of known ones, where they differ only in case or spacing
#' @param text A character vector. Anything else is left for later checks to refuse.
#' @param known A character vector.
#' @noRd
respell <- function(text, known) {
  if (!is.character(text) || length(text) == 0 || length(known) == 0) {
    return(text)
  }
  found <- known[match(name_key(text), name_key(known))]
  ifelse(text %in% known | is.na(found), text, found)
}

#' Every role that [estimate_matrices()] reads
#' @param census A data frame.
#' @param given A named list of its arguments that name columns.
#' @inheritParams census_roles
#' @noRd
estimate_roles <- function(census, given, call) {
  one <- function(role, names = colnames(census)) census_roles(names, given[role], call)[[role]]
  several <- function(role) named_columns(given[[role]], role, names(census), call)
  roles <- lapply(c(id = "id", time = "time", stage = "stage"), one)
  outcomes <- outcome_columns(census, roles, given$fate)
  roles$fate <- if (!any(name_key(outcomes) %in% name_key(as.character(given$fate)))) {
    one("fate", setdiff(names(census), outcomes))
  }
  roles$plot <- if (is.character(given$plot)) several("plot") else one("plot")
  roles <- c(roles, output_roles(census, given$offspring, given$seeds, call))
  if (!is.null(given$state)) roles$state <- one("state")
  roles$by <- if (is.null(given$by)) {
    setdiff(names(census)[name_key(names(census)) %in% group_names], unlist(roles))
  } else {
    several("by")
  }
  if ("year" %in% roles$by) {
    fail("argument", "Each year has its own matrix already. Leave it out of {.arg by}.", call)
  }
  if (is.null(given$plot)) check_plot_names(census, roles$plot, roles$by, call)
  roles <- c(roles, survival_roles(census, roles, outcomes, given, call))
  roles$count <- if (is.null(given$count)) guess_count(census, roles, call) else one("count")
  roles
}

#' Stop if a plot's name is in several transects, since either could lie within the other
#' @param plot A string, or `NULL`: the column that was taken for the plot.
#' @param by A character vector: the columns of the groups.
#' @inheritParams estimate_roles
#' @noRd
check_plot_names <- function(census, plot, by, call) {
  keys <- name_key(names(census))
  transects <- names(census)[startsWith(keys, "transect") & has_role(keys, "plot")]
  for (transect in setdiff(transects, plot)) {
    if (!is_constant_within(census[[transect]], vctrs::vec_group_id(census[union(by, plot)]))) {
      fail("argument", c(
        "One {.field {plot}} has more than one {.field {transect}}.",
        i = 'If plots are numbered within transects, say {.code plot = c("{transect}", "{plot}")}.',
        i = 'If transects lie within plots, say {.code plot = "{plot}"}.'
      ), call)
    }
  }
}

output_roles <- function(census, offspring, seeds, call) {
  if (is.character(offspring) && !is.null(seeds) && !isFALSE(seeds)) {
    fail("argument", "Give {.arg offspring} or {.arg seeds}, not both.", call)
  }
  counted <- if (is.null(seeds) || isFALSE(seeds)) {
    census_roles(names(census), list(offspring = offspring), call)$offspring
  }
  if (is.null(counted) && !is.numeric(seeds)) {
    census_roles(names(census), list(seeds = seeds), call)
  } else {
    list(offspring = counted)
  }
}

#' The column that says how many plants each row stands for. Its usual names also serve for tags
#' and measurements, so it is taken only from a table of tallies.
#' @param roles A named list of the columns already spoken for.
#' @inheritParams estimate_roles
#' @noRd
guess_count <- function(census, roles, call) {
  column <- census_roles(setdiff(names(census), unlist(roles)), list(count = NULL), call)$count
  if (is.null(column) || all(census[[column]] %in% 1)) {
    return(NULL)
  }
  counts <- census[[column]]
  if (is.null(roles$fate)) {
    plants <- vctrs::vec_group_id(census[c(roles$by, roles$plot, roles$id)])
    measured <- name_key(column) %in% c("n", "num", "number", "total") &&
      !is_constant_within(counts, plants)
    if (!is.numeric(counts) || measured) {
      return(NULL)
    }
  } else if (is_tally(census, column, roles)) {
    return(column)
  }
  fail("argument", c(
    "Column {.field {column}} could be the number of plants that each row stands for.",
    i = "If it is, name it as {.arg count}. If not, say {.code count = FALSE}."
  ), call)
}

is_tally <- function(census, column, roles) {
  counts <- census[[column]]
  if (name_key(column) %in% c("count", "counts", "freq", "tally")) {
    return(TRUE)
  }
  # A total may as well be of seeds.
  if (name_key(column) == "total") {
    return(FALSE)
  }
  numbered <- length(counts) > 2 && is.numeric(counts) && isTRUE(all(diff(counts) == 1))
  is.numeric(counts) && is.null(roles$id) && !numbered &&
    !vctrs::vec_duplicate_any(census[names(census) != column])
}
