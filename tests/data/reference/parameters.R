# Writes parameters.csv. Run it from the root of the clone, with lme4, metafor and survey.
suppressMessages({library(lme4); library(metafor); library(survey)})
example <- function(name) read.csv(paste0("assets/examples/", name, ".csv"))
rows <- function(model, coefficients, covariance, variances, correlation = NULL, likelihood = NULL) {
  figures <- list(estimate = coefficients, se = sqrt(diag(as.matrix(covariance))),
                  variance = variances, correlation = correlation, likelihood = likelihood)
  data.frame(model, figure = rep(names(figures), lengths(figures)), value = unname(unlist(figures)))
}
mixed <- function(model, fit, ...) {
  rows(model, fixef(fit), vcov(fit), as.data.frame(VarCorr(fit))$vcov, ...)
}
exact <- lmerControl(optimizer = "bobyqa")

corn <- example("corn_sample")
hectares <- corn_hectares ~ corn_pixels + soybean_pixels + (1 | county)
ml <- lmer(hectares, corn, REML = FALSE, control = exact)
income <- example("income_sample")
income$poor <- as.integer(income$income < 12000)
binary <- glmer(poor ~ earners + (1 | district), income, binomial, nAGQ = 25,
                control = glmerControl(optimizer = "bobyqa"))
milk <- rma(expenditure, sei = se, mods = ~major_area, data = example("milk"),
            control = list(threshold = 1e-12))
line <- svyglm(meals ~ api99, svydesign(~1, strata = ~type, fpc = ~stratum_size, weights = ~weight,
                                        data = example("schools_stratified")))
slope <- lm(corn_hectares ~ 0 + corn_pixels, corn, weights = 1 / corn_pixels)

# The share employed in each district and month, taken as published with a variance of 0.1/n.
people <- example("labour_force_sample")
people$employed <- as.integer(people$status == "employed")
panel <- aggregate(cbind(employed, claimant, n = 1) ~ district + month, people, sum)
panel$time <- as.integer(factor(panel$month))
series <- rma.mv(employed / n, 0.1 / n, mods = ~ I(claimant / n) + month, data = panel,
                 random = list(~ 1 | district, ~ time | district), struct = "AR")

write.csv(rbind(
  mixed("eblup", lmer(hectares, corn, control = exact)),
  mixed("eblup ml", ml, likelihood = c(logLik(ml), AIC(ml))),
  mixed("ebp", lmer(log(income) ~ schooling + earners + urban + (1 | district), income, control = exact)),
  mixed("logistic", binary),
  rows("fay-herriot", coef(milk), vcov(milk), milk$tau2),
  rows("two-level", coef(line), vcov(line), NULL),
  rows("convex", coef(slope), vcov(slope), NULL),
  rows("rao-yu", coef(series), vcov(series), c(series$sigma2, series$tau2), series$rho)
), "tests/data/reference/parameters.csv", row.names = FALSE)
