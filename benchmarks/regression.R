# survreg on a file of hours, event, count and covariates. Prints the seconds for a fit and for some warm-started
# bootstrap refits, and the log-likelihood.
library(survival)
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[1])
formula <- reformulate(names(data)[-(1:3)], "Surv(hours, event)")
seconds <- min(replicate(3, system.time(fit <<- survreg(formula, data, weights = count, dist = arguments[2]))[["elapsed"]]))
refit <- function(i) {
  data$count <- as.vector(rmultinom(1, sum(data$count), data$count))
  survreg(formula, data[data$count > 0, ], weights = count, dist = arguments[2], init = c(coef(fit), log(fit$scale)))$scale
}
set.seed(1)
cat(seconds, system.time(sapply(seq_len(as.integer(arguments[3])), refit))[["elapsed"]], format(fit$loglik[2], digits = 12))
