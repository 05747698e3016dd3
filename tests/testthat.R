library(testthat)
library(pyropop)

test_check("pyropop")
