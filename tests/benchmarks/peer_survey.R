# Domain means by R's survey package: Rscript peer_survey.R hajek FOLDER
# It writes FOLDER/answers.csv, and prints the package's version and the median seconds.

suppressPackageStartupMessages(library(survey))
folder <- commandArgs(trailingOnly = TRUE)[2]
units <- read.csv(file.path(folder, "sample.csv"))

means <- function() {
  design <- svydesign(ids = ~psu, strata = ~stratum, weights = ~weight, data = units)
  svyby(~y, ~domain, design, svymean)
}

found <- means()
answers <- data.frame(domain = found$domain, estimate = found$y, se = found$se)
write.csv(answers, file.path(folder, "answers.csv"), row.names = FALSE)
seconds <- replicate(3, system.time(means())[["elapsed"]])
cat(as.character(packageVersion("survey")), median(seconds), "\n")
