# A report's findings as plain sentences.

#' A share as a percentage that never rounds to a false 0 or 100
#' @param share A numeric vector.
#' @noRd
percent <- function(share) {
  whole <- round(100 * share)
  ifelse(whole < 1, "under 1%", ifelse(whole > 99, "over 99%", paste0(whole, "%")))
}

yearly_change <- function(lambda) sprintf("%+.1f%%", 100 * (lambda - 1))

trend <- function(lambda) {
  if (lambda == 0) {
    return("dies out")
  }
  size <- abs(100 * (lambda - 1))
  amount <- if (size < 0.05) "less than 0.1" else format(round(size, if (size < 10) 1 else 0))
  paste0(if (lambda >= 1) "grows" else "shrinks", " by ", amount, "% a year")
}

listed <- function(items) {
  if (length(items) < 2) {
    return(as.character(items))
  }
  paste(toString(utils::head(items, -1)), "and", utils::tail(items, 1))
}

counted <- function(count, thing) paste0(count, " ", thing, if (count != 1) "s")

headline <- function(group) {
  if (is_left_out(group$unburned)) {
    return("no answer")
  }
  verdict <- if (group$unburned$lambda >= 1) {
    if (group$states > 1) "persists without fire" else "persists"
  } else if (is_left_out(group$calendars)) {
    "declines"
  } else if (any(group$calendars$lambda >= 1)) {
    "needs fire to persist"
  } else {
    "declines under every calendar"
  }
  chances <- c(
    group$unburned$chance, if (verdict == "declines under every calendar") group$calendars$chance
  )
  if (
    any(chances > 0.05 & chances < 0.95, na.rm = TRUE)
  ) paste0(verdict, ", but that is not certain") else verdict
}

unburned_words <- function(growth) {
  paste0(
    "In the long run it ", trend(growth$lambda),
    if (!is.na(growth$chance)) {
      paste0(
        " (likely range ", yearly_change(growth$lambda_lower), " to ",
        yearly_change(growth$lambda_upper), ")"
      )
    }, "."
  )
}

frequency_words <- function(critical) {
  if (critical$persists[[1]] %in% c("always", "never")) {
    verdict <- if (critical$persists[[1]] == "always") "persists" else "declines"
    return(paste("If fires come at random, it", verdict, "at every frequency of fire."))
  }
  sides <- ifelse(critical$persists == "above", "more than", "fewer than")
  limits <- paste0(
    sides, " ", signif(100 * critical$frequency, 2), " years in 100 (a fire every ",
    signif(1 / critical$frequency, 2), " years on average)"
  )
  if (critical$persists[[1]] == "below" || length(limits) > 2) {
    limits <- paste(limits, collapse = ", or ")
  }
  paste0("If fires come at random, it persists when they burn ", listed(limits), ".")
}

calendar_words <- function(calendars, subject = "it") {
  plan <- calendars[calendars$chosen, ]
  span <- nchar(plan$schedule)
  action <- if (plan$burns == 0) {
    "Do not burn."
  } else if (plan$burns == span) {
    "Burn every year."
  } else {
    paste0(
      "Burn in year", if (plan$burns > 1) "s", " ", listed(burn_years(plan$schedule)), " of every ",
      span, "."
    )
  }
  growing <- calendars$burns[calendars$lambda >= 1]
  aside <- if (length(growing) == 0) {
    "No calendar stops the decline. This one slows it most, and other measures are needed."
  } else if (min(growing) < plan$burns) {
    paste0(
      "On the best estimate, ", counted(min(growing), "burn"),
      " would do, but with less margin for error."
    )
  } else if (plan$burns == 0 && max(growing) < max(calendars$burns)) {
    paste0(
      "It can stand at most ", counted(max(growing), "well-timed fire"), " in ", span, " years."
    )
  }
  fuel <- if (
    grepl("BB", strrep(plan$schedule, 2))
  ) "Check that there will be fuel to burn in consecutive years."
  paste(
    c(action, paste0("Then ", subject, " ", trend(plan$lambda), "."), aside, fuel), collapse = " "
  )
}

#' How sure the answer is
#' @param group The findings for one group.
#' @param bootstrap A finding: the bootstrap's method.
#' @param assurance A number: the chance of growth that was asked for.
#' @noRd
certainty_words <- function(group, bootstrap, assurance) {
  if (is_left_out(bootstrap)) {
    return(paste("Unknown.", bootstrap$reason, "Treat these figures as best guesses."))
  }
  if (is_left_out(group$unburned)) {
    return("Unknown.")
  }
  source <- if (
    bootstrap == "years"
  ) "which years happened to be studied" else "chance in the field data"
  opening <- paste0("Allowing for ", source, ", the chance of long-run growth is")
  if (is_left_out(group$calendars)) {
    return(paste0(opening, " ", percent(group$unburned$chance), "."))
  }
  plan <- group$calendars[group$calendars$chosen, ]
  paste0(
    opening, " ", percent(plan$chance), " with this calendar",
    if (plan$burns > 0) paste0(", and ", percent(group$unburned$chance), " without fire"), ".",
    if (plan$chance < assurance) {
      paste0(" No calendar reaches the ", 100 * assurance, "% aimed for.")
    }
  )
}

risk_words <- function(risk) {
  last <- risk[risk$year == max(risk$year), ]
  paste0(
    "by year ", last$year[[1]], ", ",
    listed(paste0(percent(last$extinction), " (", tolower(last$fire), ")")), "."
  )
}

stage_words <- function(shares) {
  if (anyNA(shares$elasticity)) {
    return("the shares are undefined; see the warnings.")
  }
  top <- which.max(shares$elasticity)
  paste0(
    "stage \u201c", shares$from[[top]], "\u201d matters most, with ",
    percent(shares$elasticity[[top]]), "."
  )
}

bootstrap_words <- function(bootstrap, settings) {
  if (is_left_out(bootstrap)) {
    return("There is no bootstrap, so any bands show the error of the simulation alone.")
  }
  drawn <- c(
    given = "The bootstrap draws came with the data.",
    individuals = "The bootstrap drew whole plants from the census, and estimated their rates.",
    parametric = "The bootstrap drew the fates and offspring of as many plants as were counted.",
    years = "The bootstrap drew the observed years again, with replacement."
  )
  paste0(
    drawn[[bootstrap]], if (bootstrap != "given") paste(" It made", settings$times, "draws."),
    " A likely range holds the middle ", 100 * settings$level,
    paste(
      "% of the draws, and a chance of growth is the share of draws that grow. Neither allows for",
      "a future unlike the years studied."
    )
  )
}

variation_words <- function(variation) {
  switch(variation$kind,
    none = "Each year takes the mean matrix for its time since fire.",
    elements = "Each year's rates are drawn from fitted distributions (Kaye 2001).",
    "Each year takes one of the observed matrices for its time since fire, at random."
  )
}

report_references <- c(
  paste(
    "Caswell, H. & Kaye, T. N. (2001) Stochastic demography and conservation of an endangered",
    paste(
      "perennial plant (Lomatium bradshawii) in a dynamic fire regime. Advances in Ecological",
      "Research 32, 1-51."
    )
  ),
  paste(
    "Kaye, T. N. (2001) Population viability analysis of endangered plant species: an evaluation",
    paste(
      "of stochastic methods and an application to a rare prairie plant. PhD dissertation, Oregon",
      "State University."
    )
  ),
  paste(
    "Satterthwaite, W. H., Menges, E. S. & Quintana-Ascencio, P. F. (2002) Assessing scrub",
    paste(
      "buckwheat population viability in relation to fire using multiple modeling techniques.",
      "Ecological Applications 12, 1672-1687."
    )
  )
)
