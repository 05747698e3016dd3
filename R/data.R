#' Bradshaw's desert parsley after fire
#'
#' Matrices for *Lomatium bradshawii*, an endangered prairie herb, from burning
#' experiments at two sites in western Oregon, 1988-1993. The stages are
#' yearlings (`Y`), vegetative plants with one or two leaves and with more (`V1`,
#' `V2`), and reproductive plants with one, two and more umbels (`R1` to `R3`).
#' The first row is reproduction.
#'
#' @format Matrix sets, by `site`, whose state is `years_since_fire`: 0 in the
#'   year of a fire, up to 3 for three or more.
#' * `lomatium_averaged` has one matrix for each state.
#' * `lomatium_detailed` has 15 for each site, labelled by `year` and by
#'   `treatment`: T0 was unburned, T1 burned in 1988 and 1991, and T2 burned in
#'   1988, 1989 and 1991.
#' @section Corrections and flaws:
#' Of the 1,080 entries of `lomatium_detailed`, 29 are reconstructed, because the
#' available copy of Table A1 is damaged, mostly in the entries from `V2` to
#' `V1`. They were solved for from the 30 growth rates of Table 3b, and the means
#' and variances of Kaye's (2001) Table 2.3. All 30 rates now agree within 0.0006.
#'
#' At Rose Prairie in the year of a fire, the survival of `R3` sums to 1.061 in
#' both sets. It is left so, since the published growth rates use it. The sample
#' sizes were not published.
#' @source Caswell, H. & Kaye, T. N. (2001) Stochastic demography and
#'   conservation of an endangered perennial plant (*Lomatium bradshawii*) in a
#'   dynamic fire regime. *Advances in Ecological Research* 32, 1-51. Tables 1, 2
#'   and A1. The field data were collected by K. Pendergrass, K. Finley, B.
#'   Kauffman and T. Kaye.
#' @examples
#' lomatium_detailed
#' growth_rate(lomatium_averaged)
"lomatium_averaged"

#' @rdname lomatium_averaged
#' @format NULL
"lomatium_detailed"

#' The fates of Bradshaw's desert parsley
#'
#' How many *Lomatium bradshawii* plants of each stage met each fate a year later,
#' summed over five years. Stages and treatments are as in [lomatium_detailed];
#' the source calls the first three stages S, V2 and V3.
#'
#' @format A tibble with `site`, `treatment`, `from`, `fate` (a stage, or
#'   `"dead"`) and `count`.
#' @section Corrections and flaws:
#' The two site headings are swapped in print, and are put right here: the three
#' `R3` plants printed under unburned Fisher Butte give Rose Prairie's rates in the
#' source's Table 2.3. The counts have more deaths than the matrices' survival
#' implies.
#' @source Kaye, T. N. (2001) *Population viability analysis of endangered plant
#'   species: an evaluation of stochastic methods and an application to a rare
#'   prairie plant*. PhD dissertation, Oregon State University.
#'   Table 2.1.
#' @examples
#' xtabs(count ~ fate + from, lomatium_fates)
"lomatium_fates"

#' Scrub buckwheat after fire
#'
#' Matrices for *Eriogonum longifolium* var. *gnaphalifolium*, a threatened herb
#' of central Florida, from Archbold Biological Station, 1990-1998. The stages are
#' `new`, `small`, `vegetative`, `flowering` and `dormant`. The first row is
#' reproduction. The paper's projections start from 2, 63, 406, 46 and 21 plants.
#'
#' @format Matrix sets, by `scenario` (optimistic or pessimistic fertility), whose
#'   state is `years_since_fire`: 0 in the year of a fire, 1, and 2 for two or more.
#' * `buckwheat_mean` has one matrix for each state.
#' * `buckwheat_annual` has 16 for each scenario, labelled by `year`, with sample
#'   sizes. A column with too few plants is a mean over years; `n_pooled` is
#'   then the size of that pooled sample.
#' @section Corrections and flaws:
#' Three misprints in the annual matrices are corrected. Each correction restores
#' the mean that the paper's Table 2 gives.
#'
#' | Matrix | Entry | Printed | Used |
#' |---|---|---|---|
#' | burned, 1994 | flowering to dormant | 0.526 | 0.053 |
#' | after burn, 1992 | vegetative to small | 0.139 | 0.014 |
#' | unburned, 1996 | new to flowering, and to dormant | 0.100 and 0 | 0 and 0.100 |
#'
#' The means of the annual matrices still differ from `buckwheat_mean` in a few
#' entries: optimistic unburned fertility is 1.468 against 1.424.
#' @source Satterthwaite, W. H., Menges, E. S. & Quintana-Ascencio, P. F. (2002)
#'   Assessing scrub buckwheat population viability in relation to fire using
#'   multiple modeling techniques. *Ecological Applications* 12, 1672-1687. Tables
#'   1 and 2.
#' @examples
#' growth_rate(buckwheat_mean, regime_interval(c(3, 5, 10, 20)))
"buckwheat_mean"

#' @rdname buckwheat_mean
#' @format NULL
"buckwheat_annual"

#' Five rare perennials of Oregon
#'
#' Yearly matrices for 27 populations of *Astragalus tyghensis*, *Cimicifuga
#' elata*, *Haplopappus radiatus*, *Lomatium bradshawii* and *Lomatium cookii*.
#' The first row is reproduction. The entries are as printed, with no corrections.
#'
#' @format A matrix set of 207 matrices, by `species` and `population`. Each
#'   population is one pool, in which `interval` numbers the years in printed
#'   order. Use [regime_iid()] to draw from it.
#' @source Kaye, T. N. (2001) *Population viability analysis of endangered plant
#'   species: an evaluation of stochastic methods and an application to a rare
#'   prairie plant*. PhD dissertation, Oregon State University.
#'   Table A.1.
#' @examples
#' subset(oregon_perennials, species == "Lomatium cookii") |> growth_rate(regime_iid())
"oregon_perennials"

#' Means and variances for Bradshaw's desert parsley
#'
#' The mean matrix of *Lomatium bradshawii* under each burning treatment, with the
#' variance of each entry over five years (divisor *n*), for use with
#' [vary_elements()]. Stages and treatments are as in [lomatium_detailed].
#'
#' @format A matrix set with variances, by `site` and `treatment`.
#' @source Table 2.3 of the dissertation cited in [lomatium_fates].
#' @examples
#' growth_rate(lomatium_moments, regime_iid(), vary_elements("normal", "cap"), years = 1000)
"lomatium_moments"
