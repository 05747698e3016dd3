# Settings that the vignettes share.
knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 3.2, dpi = 80, out.width = "100%"
)
options(cli.progress_show_after = Inf, pyropop.threads = 2, width = 90, knitr.kable.NA = "")
ggplot2::theme_set(ggplot2::theme_bw() + ggplot2::theme(panel.spacing = ggplot2::unit(4, "mm")))
local({
  colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
  options(ggplot2.discrete.colour = colours, ggplot2.discrete.fill = colours)
})
set.seed(1)
