# Logistic mixed models by lme4's Laplace fit: Rscript peer_lme4.R logistic|crossed FOLDER
# It writes the domain effects, or the crossed cells' shares, to FOLDER/answers.csv, and prints the
# version and the CPU seconds of the fit.

suppressPackageStartupMessages(library(lme4))
job <- commandArgs(trailingOnly = TRUE)[1]
folder <- commandArgs(trailingOnly = TRUE)[2]
units <- read.csv(file.path(folder, "sample.csv"))

model <- switch(job,
  logistic = y ~ x1 + x2 + x3 + (1 | domain),
  crossed = y ~ x + (1 | area) + (1 | age) + (1 | area:age)
)
seconds <- system.time(fit <- glmer(model, units, binomial))
if (job == "logistic") {
  effects <- ranef(fit, condVar = FALSE)$domain
  answers <- data.frame(domain = rownames(effects), estimate = effects[, 1])
} else {
  # Within a cell, x is normal about its mean with a variance of 1.
  cells <- read.csv(file.path(folder, "cells.csv"))
  logits <- outer(predict(fit, cells), fixef(fit)[["x"]] * qnorm(ppoints(200)), "+")
  answers <- data.frame(domain = seq_len(nrow(cells)) - 1, estimate = rowMeans(plogis(logits)))
}
write.csv(answers, file.path(folder, "answers.csv"), row.names = FALSE)
cat(as.character(packageVersion("lme4")), seconds[["user.self"]] + seconds[["sys.self"]], "\n")
