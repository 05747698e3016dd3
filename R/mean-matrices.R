#' Average the matrices within each state
#'
#' @param x A matrix set, or anything that [matrix_set()] takes on its own.
#' @param weighted A logical. If `TRUE`, each column is weighted by its sample
#'   size, which is the same as pooling the plants. If `FALSE`, the mean is the
#'   plain one, with the set's `weight` if it has any. By default, columns are
#'   weighted if the set has sample sizes, or had them before its years were resampled.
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
  sized <- vapply(x$blocks, function(block) !is.null(block$n %||% block$drawn), logical(1))
  weighted <- check_flag(weighted %||% any(sized), "weighted")
  if (weighted) require_weights(x)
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
  draw <- rep(seq_len(ncol(block$values) / count), each = count)
  pool <- (draw - 1) * max(block$state) + block$state
  sizes <- block$n %||% drawn_sizes(block)
  weighed <- if (weighted && is.null(block$n)) pool else block$state
  weights <- matrix(block$weight, length(block$stages), length(weighed), byrow = TRUE)
  if (weighted) {
    observed <- pool_sums(sizes, weighed)[, weighed] > 0
    weights[observed] <- sizes[observed]
  }
  shares <- (weights / pool_sums(weights, weighed)[, weighed])[entry_columns(block), ]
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
  mean$drawn <- NULL
  if (is.null(block$n) && !is.null(sizes)) with_drawn_sizes(mean, pool_sums(sizes, pool)) else mean
}

#' Keep sample sizes that differ from draw to draw, which a block's `n` cannot hold
#' @param block A block.
#' @param sizes A numeric matrix, with a row for each stage and a column for each of its values'.
#' @noRd
with_drawn_sizes <- function(block, sizes) {
  block$drawn <- list(sizes = sizes, stages = block$stages, labels = block$labels)
  block
}

#' Those sizes, for the matrices that a block now has; `NULL` if it has been joined to others
#' @inheritParams with_drawn_sizes
#' @noRd
drawn_sizes <- function(block) {
  drawn <- block$drawn
  if (is.null(drawn) || !setequal(names(drawn$labels), names(block$labels))) {
    return(NULL)
  }
  kept <- vctrs::vec_match(block$labels[names(drawn$labels)], drawn$labels)
  columns <- outer(kept, seq(0, ncol(drawn$sizes) - 1, by = nrow(drawn$labels)), `+`)
  drawn$sizes[match(block$stages, drawn$stages), c(columns), drop = FALSE]
}

require_weights <- function(x, call = caller_env()) {
  drawn <- vapply(x$blocks, function(block) is.null(block$n) && !is.null(block$drawn), logical(1))
  if (!any(drawn)) {
    return(require_sample_sizes(x, "A weighted mean", call))
  }
  sizes <- lapply(x$blocks, function(block) block$n %||% drawn_sizes(block) %||% NA)
  if (anyNA(sizes, recursive = TRUE)) {
    fail("sample_size", c(
      "A weighted mean needs sample sizes, and some of these resampled years lack them.",
      i = "Group the set before resampling it, or ask for {.code weighted = FALSE}."
    ), call)
  }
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
