#' Compile the baseline twice, since BLAS wins on large matrices and inline code on small ones
#' @param path A string: the C++ file.
#' @return A list of environments, each with the compiled functions.
compile_loops <- function(path) {
  lapply(c(blas = "-O3", inline = "-O3 -DARMA_DONT_USE_BLAS"), function(flags) {
    makevars <- tempfile()
    writeLines(paste(c("CXXFLAGS", "CXX11FLAGS", "CXX14FLAGS", "CXX17FLAGS"), "=", flags), makevars)
    Sys.setenv(R_MAKEVARS_USER = makevars)
    loops <- new.env()
    Rcpp::sourceCpp(path, env = loops, cacheDir = tempfile(), rebuild = TRUE)
    loops
  })
}

#' Nanoseconds for each unit of work
#' @param run A function that does some work, and returns how many units it did.
per_unit <- function(run) {
  start <- Sys.time()
  units <- run()
  as.numeric(Sys.time() - start, units = "secs") * 1e9 / units
}

#' Time one case. The contenders take turns, and each ratio is the median over the rounds.
#' @param name A string.
#' @param case A list: the `unit`, and a function for `pyropop` and for each rival. The `loop`
#'   takes the compiled functions, and counts at its faster build.
#' @param loops What `compile_loops()` returned.
#' @param rounds A whole number.
time_case <- function(name, case, loops, rounds = 7) {
  peers <- Filter(function(peer) requireNamespace(peer, quietly = TRUE), c("popbio", "lefko3"))
  contenders <- case[intersect(c("pyropop", "base", peers), names(case))]
  if (!is.null(case$loop)) {
    contenders <- c(contenders, lapply(loops, function(built) function() case$loop(built)))
  }
  times <- replicate(rounds + 1, vapply(contenders, per_unit, numeric(1)))[, -1]
  ratios <- apply(times, 1, function(time) stats::median(time / times["pyropop", ]))
  data.frame(
    work = name, unit = case$unit, time = stats::median(times["pyropop", ]),
    baseline = min(ratios[c("base", names(loops))], na.rm = TRUE),
    popbio = ratios["popbio"], lefko3 = ratios["lefko3"], row.names = NULL
  )
}

#' The median of `per_unit()` over three rounds
#' @inheritParams per_unit
median_time <- function(run) stats::median(replicate(3, per_unit(run)))

#' The seconds that a job takes, and how many times as long a tenfold one does. They take turns.
#' @param job A function of a size, which returns a function that does the work.
tenfold <- function(job) {
  runs <- lapply(c(1, 10), job)
  times <- replicate(6, vapply(runs, function(run) system.time(run())[["elapsed"]], 1))[, -1]
  data.frame(seconds = stats::median(times[1, ]), ratio = stats::median(times[2, ] / times[1, ]))
}
