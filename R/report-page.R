# A report's HTML. Text enters only through htmltools' tags, which escape it.

html <- function(name, ...) htmltools::tag(name, list(...))

#' The whole page, as a string
#' @param study What [study_set()] returned.
#' @param warnings A character vector.
#' @inheritParams study_set
#' @noRd
report_page <- function(study, warnings, settings) {
  style <- readLines(system.file("report.css", package = "pyropop"))
  body <- html(
    "body", html("h1", settings$title),
    answer_section(study, length(warnings), settings), frequency_section(study),
    calendar_section(study, settings), risk_section(study, settings), stage_section(study),
    html("h2", "Warnings about the data"),
    if (length(warnings) == 0) html("p", "None was found.") else html(
      "ul", lapply(warnings, html, name = "li")
    ),
    methods_section(study, settings)
  )
  paste0(
    '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n',
    '<meta name="viewport" content="width=device-width, initial-scale=1">\n',
    html("title", settings$title), "\n<style>\n", paste(style, collapse = "\n"),
    "\n</style>\n</head>\n",
    body, "\n</html>"
  )
}

#' A finding in words, or the reason that it is left out
#' @param finding A finding.
#' @param words A function of the finding.
#' @noRd
said <- function(finding, words) {
  if (is_left_out(finding)) paste("Left out.", finding$reason) else words(finding)
}

answer_section <- function(study, warnings, settings) {
  card <- function(heading, ...) {
    items <- list(...)
    html(
      "section", html("h3", heading),
      html(
        "dl",
        unname(
          Map(function(term, text) list(html("dt", term), html("dd", text)), names(items), items)
        )
      )
    )
  }
  one_group <- function(group, name) {
    unburned <- list(said(group$unburned, unburned_words))
    names(unburned) <- if (group$states > 1) "Without fire" else "As in the data"
    rlang::exec(
      card, paste0(name, ": ", headline(group)), !!!unburned,
      "How often to burn" = said(group$critical, frequency_words),
      "Recommended calendar" = list(
        said(group$calendars, calendar_words), calendar_strip(group$calendars)
      ),
      "How sure" = certainty_words(group, study$bootstrap, settings$assurance)
    )
  }
  together <- function(calendars) {
    chance <- calendars$chance[calendars$chosen]
    paste(
      c(
        calendar_words(calendars, "the worst off"),
        if (!is.na(chance)) paste0("The chance that all grow is ", percent(chance), ".")
      ),
      collapse = " "
    )
  }
  list(
    html("h2", "The answer"), unname(Map(one_group, study$groups, names(study$groups))),
    if (!is.null(study$joint)) {
      card(
        "If one calendar must serve them all",
        "Recommended calendar" = list(said(study$joint, together), calendar_strip(study$joint))
      )
    },
    if (warnings > 0) html(
      "p",
      paste0(
        "Before acting, read the ", if (warnings == 1) "warning" else paste(warnings, "warnings"),
        " about the data, near the end."
      )
    )
  )
}

calendar_strip <- function(calendars) {
  if (is_left_out(calendars) || calendars$burns[calendars$chosen] == 0) {
    return(NULL)
  }
  burns <- strsplit(calendars$schedule[calendars$chosen], "")[[1]] == "B"
  year <- function(number, burn) {
    html("li", class = if (burn) "burn", html("b", number), if (burn) "burn" else "rest")
  }
  html("ol", class = "calendar", Map(year, seq_along(burns), burns))
}

#' A section on one finding: a figure of the groups that have it, and a line for each group
#' @inheritParams report_page
#' @param finding A string: the finding's name.
#' @param heading,text Strings.
#' @param plot A function of the findings, stacked with a `group` column.
#' @param words A function of one group's finding, or `NULL`.
#' @noRd
evidence_section <- function(study, finding, heading, text, plot, words = NULL) {
  findings <- lapply(study$groups, `[[`, finding)
  absent <- vapply(findings, is_left_out, logical(1))
  told <- absent | !is.null(words)
  lines <- vapply(findings[told], said, "", words)
  figure <- if (!all(absent)) {
    tables <- lapply(
      findings[!absent],
      function(table) {
        new_table(as.list(table)[setdiff(names(table), c("group", attr(table, "roles")$groups))])
      }
    )
    rows <- ceiling(length(tables) / 2)
    drawn <- plot(vctrs::vec_rbind(!!!tables, .names_to = "group")) +
      (
        if (length(findings) > 1) ggplot2::facet_wrap(
          ".panel", ncol = 2, scales = if (finding == "stage_shares") "free" else "fixed"
        )
      ) +
      ggplot2::theme(legend.position = "bottom")
    list(
      html("p", text),
      htmltools::plotTag(
        print(drawn), heading, width = 600, height = 80 + 170 * rows, pixelratio = 2.5,
        suppressSize = "xy"
      )
    )
  }
  list(
    html("h2", heading), figure,
    if (any(told)) html("ul", lapply(paste0(names(lines), ": ", lines), html, name = "li"))
  )
}

percent_axis <- function(title, labels = function(share) paste0(100 * share, "%"), ...) {
  ggplot2::scale_y_continuous(title, labels = labels, ...)
}

#' Lines with bands, in a panel for each group
#' @param data A data frame.
#' @param x,y,colour Strings that name columns.
#' @param reference A number at which to draw a line, or `NULL`.
#' @noRd
banded_lines <- function(data, x, y, reference = NULL, colour = character()) {
  data[c(".x", ".y", ".lower", ".upper")] <- c(data[c(x, y)], bounds_of(data, y))
  base_plot(data, colour, "group") +
    ggplot2::aes(.data$.x, .data$.y, ymin = .data$.lower, ymax = .data$.upper) +
    ggplot2::facet_null() + reference_line(reference) +
    ggplot2::geom_ribbon(alpha = 0.2, colour = NA) + ggplot2::geom_line()
}

growth_lines <- function(data, x) {
  banded_lines(data, x, "lambda", 1) +
    percent_axis(
      "Yearly change in the population",
      function(lambda) sprintf("%+g%%", round(100 * (lambda - 1), 6))
    )
}

frequency_section <- function(study) {
  evidence_section(
    study, "curve", "Growth and the frequency of fire",
    paste(
      paste(
        "Long-run growth if fires come at random. A population persists where the line is above",
        "the dashes."
      ),
      if (!is_left_out(study$bootstrap)) "The band is the likely range."
    ),
    function(data) {
      growth_lines(data, "frequency") + ggplot2::scale_x_continuous(
        "Years with a fire, in 100", labels = function(share) 100 * share
      )
    }
  )
}

calendar_section <- function(study, settings) {
  evidence_section(
    study, "calendars", "What each burn buys",
    paste(
      paste(
        "Growth under the best calendar for each number of burns. The dot is the one recommended.",
        "Well-timed burns can do better than as many random fires."
      )
    ),
    function(data) {
      growth_lines(data, "burns") +
        ggplot2::geom_point(data = function(all) all[all$chosen, ], size = 3) +
        ggplot2::scale_x_continuous(
          paste("Burns in", settings$rotation, "years"), breaks = whole_breaks
        )
    }
  )
}

risk_section <- function(study, settings) {
  loss <- if (settings$is_relative) "a tenth of today's size" else paste(
    big(settings$threshold), "plants"
  )
  random <- !vapply(study$groups, `[[`, logical(1), "varies")
  evidence_section(
    study, "risk", "Risk over time",
    paste0(
      "The chance of having fallen below ", loss,
      if (is.null(settings$weights)) ", counting all stages alike",
      ". The bands show the error of the simulation, not of the field data.",
      if (any(random)) {
        paste0(
          " For ", listed(names(study$groups)[random]),
          paste(
            ", the model has no good and bad years, so the risk under a fixed calendar is left",
            "out. What is shown is the risk from random fires alone."
          )
        )
      }
    ),
    function(data) {
      banded_lines(
        data, "year", "extinction", colour = "fire"
      ) + percent_axis("Risk", limits = c(0, 1)) +
        ggplot2::scale_x_continuous("Years from now", breaks = whole_breaks)
    },
    risk_words
  )
}

stage_section <- function(study) {
  evidence_section(
    study, "stage_shares", "Which stages matter",
    paste(
      "Each stage's share in the growth rate (its elasticity), under the recommended calendar if",
      paste(
        "there is one. A 1% gain in the survival and offspring of a stage with a share of 50%",
        "adds about 0.5% to yearly growth. It does not say which gains are easy to make."
      )
    ),
    function(data) {
      base_plot(data, panels = "group") + ggplot2::facet_null() +
        ggplot2::geom_col(
          ggplot2::aes(joined_factor(data, "from"), .data$elasticity), width = 0.7,
          position = "identity", na.rm = TRUE
        ) +
        percent_axis("Share in growth") + ggplot2::labs(x = "Stage") + slanted_labels(data$from)
    },
    stage_words
  )
}

methods_section <- function(study, settings) {
  model <- function(group, name) {
    html("li", paste0(
      name, ": ", counted(group$stages, "stage"), " and ", group$matrices,
      if (group$matrices == 1) " matrix." else " matrices.",
      if (group$states > 1) paste0(
        " From ", counted(group$states - 1, "year"),
        " after a fire, rates are taken to stay as they are."
      ),
      if (!is_left_out(group$calendars)) paste(
        " The calendars are",
        if (
          attr(group$calendars, "proven")
        ) "proven best." else "the best found by simulation, and are not proven best."
      )
    ))
  }
  list(
    html("h2", "Methods"),
    html("p", paste(
      paste(
        "The model is a stage-structured matrix model whose rates depend on the years since fire",
        "(Caswell & Kaye 2001)."
      ),
      variation_words(settings$variation),
      paste(
        "Growth is the long-run stochastic growth rate. Risk is the share of 2,000 simulated",
        paste(
          "futures that cross the threshold (Satterthwaite et al. 2002). The model leaves out",
          paste(
            "crowding, chance among very few plants, and the effects of fire on other species. It",
            "assumes that every planned burn happens and covers the whole population."
          )
        )
      ),
      if (settings$min_gap > 1) {
        paste("Calendars keep burns at least", settings$min_gap, "years apart.")
      }
    )),
    html("ul", unname(Map(model, study$groups, names(study$groups)))),
    html("p", bootstrap_words(study$bootstrap, settings)),
    html("ul", class = "small", lapply(report_references, html, name = "li")),
    html("p", class = "small", paste0(
      "Made on ", format(Sys.Date()), " with pyropop ", utils::packageVersion("pyropop"), " and R ",
      getRversion(), ". Seed: ", big_plain(settings$seed), "."
    ))
  )
}
