#' Average the matrices within each state
#'
#' @param x A matrix set, or anything that [matrix_set()] takes on its own.
#' @param weighted A logical. If `TRUE`, each column is weighted by its sample
#'   size, which is the same as pooling the plants. If `FALSE`, the mean is the
#'   plain one, with the set's `weight` if it has any. By default, columns are
#'   weighted if the set has sample sizes.
#' @param regime One of the [regimes], to average over the states as well, by how
#'   often the regime visits each.
#' @return A matrix set with one matrix in each state or, with a `regime`, a group
#'   of one matrix for each group and regime.
#'   The sample sizes of a state are the
#'   totals.
#' @export
#' @examples
#' mean_matrices(buckwheat_annual, weighted = FALSE) |> growth_rate()
mean_matrices <- function(x, weighted = NULL, regime = NULL) {
  x <- as_matrix_set(x)
  sized <- vapply(x$blocks, function(block) !is.null(block$n), logical(1))
  weighted <- check_flag(weighted %||% any(sized), "weighted")
  if (weighted) require_sample_sizes(x, "A weighted mean")
  x$blocks <- lapply(x$blocks, mean_block, weighted, x$state)
  if (is.null(regime)) x else mean_over_states(new_job(x, regime, vary_none(), seed = 0))
}

mean_over_states <- function(job) {
  stacks <- run_core(core_mean_matrices, job)$stacks
  regimes <- job$regime$table
  cases <- array(seq_along(stacks), c(nrow(regimes), length(job$draws), length(job$blocks)))
  one_block <- function(regime, group) {
    block <- job$blocks[[group]]
    mean <- new_block(
      block$stages, block$values, new_table(rows = 1), 1L, block$rows, block$columns
    )
    with_stack(mean, do.call(Map, c(c, stacks[cases[regime, , group]])))
  }
  group <- rep(seq_along(job$blocks), each = nrow(regimes))
  blocks <- Map(one_block, seq_len(nrow(regimes)), group)
  groups <- bind_labels(job$set$groups[group, ], vctrs::vec_rep(regimes, length(job$blocks)))
  new_matrix_set(groups, blocks, draws = job$set$draws)
}

mean_block <- function(block, weighted, state) {
  count <- length(block$state)
  pool_sums <- function(values, pool = block$state) unname(t(rowsum(t(values), pool)))
  weights <- matrix(block$weight, length(block$stages), count, byrow = TRUE)
  if (weighted) {
    observed <- pool_sums(block$n)[, block$state] > 0
    weights[observed] <- block$n[observed]
  }
  shares <- (weights / pool_sums(weights)[, block$state])[entry_columns(block), ]
  draw <- rep(seq_len(ncol(block$values) / count), each = count)
  pool <- (draw - 1) * max(block$state) + block$state
  mean <- change_fields(block, entry_fields, function(field) pool_sums(field * c(shares), pool))
  if (!is.null(block$n)) mean$n <- pool_sums(block$n)
  if (!is.null(block$n_pooled)) {
    # The mean is borrowed only if every column behind it is.
    mean$n_pooled <- t(t(pool_sums(block$n_pooled)) / tabulate(block$state))
  }
  mean$census <- NULL
  mean$labels <- block$labels[!duplicated(block$state), state]
  mean$state <- unique(block$state)
  mean$weight <- rep(1, length(mean$state))
  mean
}

#' Stop unless every column has a sample size
#' @inheritParams require_split
#' @noRd
require_sample_sizes <- function(x, purpose, call = caller_env()) {
  lacking <- unlist(lapply(x$blocks, function(block) {
    if (is.null(block$n)) rep(TRUE, length(block$state)) else colSums(is.na(block$n)) > 0
  }))
  if (any(lacking)) {
    fail("sample_size", c(
      paste(purpose, "needs the number of plants behind each column."),
      x = paste(
        "It is missing for",
        "{.field {describe_first(matrix_labels(x, draws = FALSE)[lacking, ])}}."
      ),
      i = "Give it with {.code matrix_set(x, n = ...)}, with one value for each stage."
    ), call)
  }
}
