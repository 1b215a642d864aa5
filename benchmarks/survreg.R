# 1,000 warm-started bootstrap refits with survreg. Prints the seconds and the replicates' standard error of the shape.
library(survival)
data <- read.csv(commandArgs(TRUE)[1])
fit <- survreg(Surv(time, event) ~ 1, data)
start <- c(coef(fit), log(fit$scale))
refit <- function(i) 1 / survreg(Surv(time, event) ~ 1, data[sample(nrow(data), replace = TRUE), ], init = start)$scale
set.seed(1)
seconds <- system.time(shapes <- sapply(1:1000, refit))[["user.self"]] # so that other work does not lengthen the loop
cat(seconds, sd(shapes))
