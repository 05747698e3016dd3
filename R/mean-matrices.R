#' Average the matrices within each state
#'
#' @param x A matrix set, or anything that [matrix_set()] takes on its own.
#' @param weighted A logical. If `TRUE`, each column is weighted by its sample
#'   size, which is the same as pooling the plants. If `FALSE`, the mean is the
#'   plain one, with the set's `weight` if it has any. By default, columns are
#'   weighted if the set has sample sizes.
#' @return A matrix set with one matrix in each state. Its sample sizes are the
#'   totals. Columns marked as `pooled` count only where there are no others.
#' @export
#' @examples
#' mean_matrices(buckwheat_annual, weighted = FALSE) |> growth_rate()
mean_matrices <- function(x, weighted = NULL) {
  x <- as_matrix_set(x)
  sized <- vapply(x$blocks, function(block) !is.null(block$n), logical(1))
  weighted <- check_flag(weighted %||% any(sized), "weighted")
  if (weighted) require_sample_sizes(x, "A weighted mean")
  x$blocks <- lapply(x$blocks, mean_block, weighted, x$state)
  x
}

mean_block <- function(block, weighted, state) {
  count <- length(block$state)
  pool_sums <- function(values, pool = block$state) unname(t(rowsum(t(values), pool)))
  weights <- matrix(block$weight, length(block$stages), count, byrow = TRUE)
  # A column borrowed from a pooled sample holds no plants that the other columns do not.
  own <- if (!is.null(block$n)) block$n * !(block$pooled %||% FALSE)
  if (weighted) {
    observed <- pool_sums(own)[, block$state] > 0
    weights[observed] <- own[observed]
  }
  shares <- (weights / pool_sums(weights)[, block$state])[entry_columns(block), ]
  draw <- rep(seq_len(ncol(block$values) / count), each = count)
  pool <- (draw - 1) * max(block$state) + block$state
  mean <- change_fields(block, entry_fields, function(field) pool_sums(field * c(shares), pool))
  if (!is.null(own)) mean$n <- pool_sums(own)
  if (!is.null(own) && !is.null(block$pooled)) {
    mean$pooled <- pool_sums(1 - block$pooled) == 0
    mean$n[mean$pooled] <- block$n[, !duplicated(block$state)][mean$pooled]
  }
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
