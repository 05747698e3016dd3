# A block holds the matrices of one group, one to a column, sorted by state. Bootstrap draws follow
# one another in the columns of the entry fields; the other fields are shared by all draws.
entry_fields <- c("values", "fertility", "clonal", "variance")
stage_fields <- c("n", "n_pooled")

#' Build a block
#' @param stages A character vector.
#' @param values A numeric matrix, with a row for each stored entry and a column for each matrix.
#' @param labels A data frame with a row for each matrix.
#' @param state An integer vector: each matrix's state, from 1.
#' @param rows,columns Integer vectors that place the entries of a sparse block, or `NULL`.
#' @noRd
new_block <- function(stages, values, labels, state, rows = NULL, columns = NULL) {
  list(
    stages = stages, rows = rows, columns = columns, values = values,
    fertility = NULL, clonal = NULL, variance = NULL, n = NULL, n_pooled = NULL,
    weight = rep.int(1, length(state)), labels = labels, state = state, lost_states = NULL
  )
}

#' The rows and columns of entries, from their places in storage order
#' @param places A numeric vector.
#' @param size An integer: the number of stages.
#' @noRd
sparse_positions <- function(places, size) {
  list(rows = as.integer((places - 1) %% size + 1), columns = as.integer((places - 1) %/% size + 1))
}

entry_rows <- function(block) {
  block$rows %||% rep.int(seq_along(block$stages), length(block$stages))
}

entry_columns <- function(block) {
  block$columns %||% rep(seq_along(block$stages), each = length(block$stages))
}

#' Keep some matrices of a block, in a new order
#' @param block A block.
#' @param keep An integer vector of positions.
#' @param state An integer vector that ranks the states of the kept matrices.
#' @noRd
slice_block <- function(block, keep, state = block$state[keep]) {
  force(state)
  count <- length(block$state)
  in_draws <- as.vector(outer(keep, seq(0, ncol(block$values) - 1, by = count), `+`))
  block <- change_fields(block, entry_fields, function(field) field[, in_draws, drop = FALSE])
  block <- change_fields(block, stage_fields, function(field) field[, keep, drop = FALSE])
  block$weight <- block$weight[keep]
  if (!is.null(block$census)) block$census$kept <- block$census$kept[keep]
  block$labels <- vctrs::vec_slice(block$labels, keep)
  block$state <- match(state, sort(unique(state)))
  block
}

#' Apply a function to those of some fields that a block has
#' @param block A block.
#' @param fields A character vector.
#' @param change A function of one matrix.
#' @noRd
change_fields <- function(block, fields, change) {
  for (field in fields) {
    if (!is.null(block[[field]])) block[[field]] <- change(block[[field]])
  }
  block
}

#' Put a block's stages in a new order
#' @param block A block.
#' @param stages A character vector: the same stages.
#' @noRd
reorder_stages <- function(block, stages) {
  if (identical(block$stages, stages)) {
    return(block)
  }
  block$census <- NULL
  place <- match(block$stages, stages)
  rows <- place[entry_rows(block)]
  columns <- place[entry_columns(block)]
  entries <- order(columns, rows)
  if (!is.null(block$rows)) block[c("rows", "columns")] <- list(rows[entries], columns[entries])
  block <- change_fields(block, entry_fields, function(field) field[entries, , drop = FALSE])
  block <- change_fields(block, stage_fields, function(field) field[order(place), , drop = FALSE])
  block$stages <- stages
  block
}

#' The survival part of every entry of a block that has a split
#' @param block A block.
#' @noRd
survival_values <- function(block) {
  survival <- block$values - block$fertility - (block$clonal %||% 0)
  survival * (survival > 4 * .Machine$double.eps * block$values)
}

#' Sum entries by column of the matrices: a row for each stage, a column for each matrix
#' @param block A block.
#' @param values A numeric matrix shaped like its values.
#' @noRd
stage_sums <- function(block, values) {
  sums <- matrix(0, length(block$stages), ncol(values))
  columns <- entry_columns(block)
  sums[unique(columns), ] <- rowsum(values, columns)
  sums
}

#' One column of values as a matrix with stage names
#' @param block A block.
#' @param values A numeric vector with a value for each stored entry.
#' @noRd
as_square <- function(block, values) {
  size <- length(block$stages)
  names <- list(block$stages, block$stages)
  if (is.null(block$rows)) {
    return(matrix(values, size, size, dimnames = names))
  }
  Matrix::sparseMatrix(
    block$rows, block$columns, x = values, dims = c(size, size), dimnames = names
  )
}

check_stage_count <- function(count, sparse, call) {
  most <- if (sparse) limits$sparse_stages else limits$dense_stages
  if (count > most) {
    fail("limit", c(
      "The matrices have {big(count)} stages, and the limit is {big(most)}.",
      i = if (!sparse) "Sparse matrices from the Matrix package can be larger."
    ), call)
  }
}

check_value_count <- function(count, call) {
  if (count > limits$values) {
    fail(
      "limit", "The set would hold {big(count)} values; the limit is {big(limits$values)}.", call
    )
  }
}

#' Check stage names
#' @param stages A character vector, or `NULL`.
#' @param what A string in cli's markup that says where they come from.
#' @param call An environment: the frame to blame.
#' @noRd
check_stage_names <- function(stages, what, call) {
  if (is.null(stages)) {
    return()
  }
  if (!is.character(stages) || anyNA(stages) || !all(nzchar(stages))) {
    fail("stages", paste(what, "must be text, with none missing or empty."), call)
  }
  if (anyDuplicated(stages)) {
    fail("stages", paste(what, "must not repeat {.val {stages[duplicated(stages)][[1]]}}."), call)
  }
}
