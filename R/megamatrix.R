#' The matrix of a year with a partial burn
#'
#' A fire that burns part of a population splits it by years since fire. The
#' megamatrix projects all those parts together (Satterthwaite et al. 2002, Table
#' 3). The analyses build it themselves from a regime's `fraction`; this function
#' is for seeing it, or for using it elsewhere.
#'
#' @param x A matrix set with one group, or a list of matrices. A state with a pool
#'   gives its mean matrix.
#' @param fraction A number: the share of the population that burns. 0 gives a year
#'   without fire.
#' @return A square matrix, which is sparse if the set's matrices are. It has a
#'   block for each state in the set's order, named like `"0: small"`.
#' @export
#' @examples
#' optimistic <- subset(buckwheat_mean, scenario == "optimistic")
#' growth_rate(megamatrix(optimistic, 0.25))$lambda
#' growth_rate(optimistic, regime_interval(1, fraction = 0.25))$lambda
megamatrix <- function(x, fraction) {
  job <- new_choice_job(x, vary_none(), 0, 1)
  refuse_draws(job$set)
  if (length(job$blocks) > 1) {
    fail("argument", "{.arg x} must have one group. Choose one with {.fn subset}.")
  }
  block <- job$blocks[[1]]
  names <- c(
    outer(
      block$stages, state_labels(job$set, block), function(stage, state) paste0(state, ": ", stage)
    )
  )
  check_stage_count(length(names), !is.null(block$rows), job$call)
  options <- list(fraction = check_number(fraction, "fraction", min = 0, max = 1))
  entries <- run_core(core_megamatrix, job, options)$columns
  size <- length(names)
  if (!is.null(block$rows)) {
    return(
      Matrix::sparseMatrix(
        entries$row, entries$column, x = entries$value, dims = c(size, size),
        dimnames = list(names, names)
      )
    )
  }
  place <- (entries$column - 1) * size + entries$row
  replace(
    matrix(0, size, size, dimnames = list(names, names)), sort(unique(place)),
    rowsum(entries$value, place)
  )
}
