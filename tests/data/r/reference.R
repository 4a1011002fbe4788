# Writes the R objects that the tests read, and the survey package's own figures for each design.
# Run it in this folder: Rscript reference.R
suppressMessages(library(survey))
set.seed(1)
s <- expand.grid(unit = 1:2, ssu = 1:3, psu = 1:4, stratum = c("north", "south", "west"))
n <- nrow(s)
s$area <- sample(c("A", "B", "C"), n, TRUE)
s$sex <- factor(sample(c("f", "m"), n, TRUE))
s$x <- round(rnorm(n, 10, 2), 1)
s$y <- round(20 + s$x + 2 * s$psu + rnorm(n, 0, 4), 1)
s$w <- round(runif(n, 10, 30))
s$psus <- c(6, 9, 20)[s$stratum]
s$ssus <- 4 + s$psu
s$units <- 200 * as.integer(s$stratum)
s$p <- s$psu / 10
s$half <- s$unit
two <- s[s$psu < 3, ]

clustered <- svydesign(~psu, strata = ~stratum, weights = ~w, fpc = ~psus, data = s, nest = TRUE)
staged <- svydesign(~ psu + ssu, strata = ~stratum, fpc = ~ psus + ssus, data = s, nest = TRUE)
element <- svydesign(~1, strata = ~stratum, fpc = ~units, data = s)
paired <- svydesign(~psu, strata = ~stratum, weights = ~w, data = two, nest = TRUE)
jackknife <- as.svrepdesign(clustered, "JKn", mse = TRUE)
sexes <- data.frame(sex = c("f", "m"), Freq = c(500, 1100))
totals <- c("(Intercept)" = 1500, x = 15500)
factors <- matrix(sample(c(1 - sqrt(0.5), 1, 1, 1 + sqrt(0.5)), n * 8, TRUE), n)
like_srvyr <- function(design) {
  class(design$variables) <- c("tbl_df", "tbl", "data.frame")
  structure(design, class = c("tbl_svy", class(design)))
}
designs <- list(
  simple = svydesign(~1, weights = ~w, data = s),
  element = element,
  clustered = clustered,
  rates = svydesign(~psu, strata = ~stratum, fpc = ~ I(4 / psus), data = s, nest = TRUE),
  staged = staged,
  staged_with_replacement = svydesign(~ psu + ssu, strata = ~stratum, weights = ~w, data = s, nest = TRUE),
  trimmed = trimWeights(clustered, upper = 25),
  element_subset = subset(element, sex == "f" & stratum != "west"),
  clustered_subset = subset(clustered, psu > 1 & (psu == 2 | stratum != "north")),
  staged_subset = subset(staged, psu > 1 & x > 10),
  srvyr = like_srvyr(clustered),
  jackknife = jackknife,
  jackknife_subset = subset(jackknife, sex == "m"),
  jackknife_post_stratified = postStratify(jackknife, ~sex, sexes),
  jackknife_calibrated = calibrate(jackknife, ~x, totals),
  jackknife_srvyr = like_srvyr(jackknife),
  fay = as.svrepdesign(paired, "Fay", fay.rho = 0.3, mse = TRUE),
  bootstrap = as.svrepdesign(paired, "subbootstrap", replicates = 20, mse = TRUE, compress = FALSE),
  combined = svrepdesign(
    data = s, weights = ~w, repweights = as.data.frame(factors * s$w), type = "ACS", mse = TRUE
  ),
  # The errors of these are not carried over in full.
  centred = as.svrepdesign(clustered, "JKn"),
  post_stratified = postStratify(clustered, ~sex, sexes),
  calibrated = calibrate(clustered, ~x, totals),
  calibrated_subset = subset(calibrate(clustered, ~x, totals), area != "C"),
  raked = rake(clustered, list(~sex), list(sexes)),
  brewer = svydesign(~psu, strata = ~stratum, fpc = ~p, data = s, nest = TRUE, pps = "brewer"),
  three_stages = svydesign(
    ~ psu + ssu + unit, strata = ~stratum, fpc = ~ psus + ssus + I(0 * psu + 5), data = s, nest = TRUE
  ),
  later_strata = svydesign(
    ~ psu + ssu, strata = ~ stratum + half, fpc = ~ psus + I(ssus + half), data = s, nest = TRUE
  )
)
figures <- lapply(names(designs), function(name) {
  means <- svyby(~y, ~area, designs[[name]], svymean)
  sums <- svyby(~y, ~area, designs[[name]], svytotal)
  data.frame(
    design = name, area = means$area, mean = coef(means), mean_se = SE(means), total = coef(sums),
    total_se = SE(sums)
  )
})
write.csv(do.call(rbind, figures), "expected.csv", row.names = FALSE)
designs$twophase <- twophase(list(~1, ~1), subset = ~ I(unit == 1), data = s)
designs$twophase_approx <- twophase(list(~1, ~1), subset = ~ I(unit == 1), data = s, method = "approx")
designs$pps <- svydesign(~1, fpc = ~p, data = two, pps = "overton")
designs$imputed <- svydesign(~1, weights = ~w, data = mitools::imputationList(list(two, two)))
saveRDS(designs, "designs.rds", compress = "xz")
saveRDS(designs$post_stratified, "design.rds", compress = "xz")

# A workspace as an afternoon's work leaves it.
few <- head(s[c("area", "y", "x")], 6)
fit <- glm(y ~ x, data = few)
odds <- list(as.raw(1:3), as.environment("package:stats"), .BaseNamespaceEnv, quote(a + b), sum)
save(few, fit, odds, file = "work.RData", compress = "xz")
save(few, fit, odds, file = "ascii.RData", compress = "xz", ascii = TRUE)
saveRDS(fit, "model.rds", compress = "xz")

named <- matrix(c(0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0), 4, dimnames = rep(list(c("D", "B", "C", "A")), 2))
nb <- structure(list(2L, c(1L, 3L), 2L, 0L), class = "nb", region.id = rownames(named))
saveRDS(
  list(
    named = named, logical = named > 0, bare = unname(named), frame = as.data.frame(named),
    sparse = Matrix(named, sparse = TRUE), nb = nb, listw = spdep::nb2listw(nb, zero.policy = TRUE)
  ),
  "neighbours.rds", compress = "xz"
)
