# The multilevel model's special cases by metafor and lme4. In this folder: Rscript reference.R
# It simulates cells.csv, and writes each model's standard deviations and predictions.
# The files are from metafor 3.8.1 and lme4 1.1.31. The warnings that 'struct' is unused are harmless.

suppressPackageStartupMessages({
  library(metafor)
  library(lme4)
})
set.seed(22)

# 20 areas on a grid of 4 rows, each row a region, by 3 ages and 4 years.
cells <- expand.grid(year = 1:4, age = 0:2, area = 0:19)
cells$region <- cells$area %/% 5
cells$domain <- 3 * cells$area + cells$age
cells$cell <- seq_len(nrow(cells))
adjacent <- 1 * (as.matrix(dist(cbind(0:19 %/% 5, 0:19 %% 5), "manhattan")) == 1)
laplacian <- diag(rowSums(adjacent)) - adjacent
scale <- exp(mean(log(diag(MASS::ginv(laplacian)))))
spatial <- solve(scale * laplacian + diag(20) / 20)
dimnames(spatial) <- list(0:19, 0:19)

effect <- function(level, sd) rnorm(max(level) + 1, 0, sd)[level + 1]
cells$x <- round(rnorm(nrow(cells)), 2)
truth <- with(cells, {
  0.3 * x + 0.7 * age + effect(area, 0.5) + effect(region, 0.5) + effect(domain, 0.3) +
    0.8 * drop(t(chol(spatial)) %*% rnorm(20))[area + 1] + effect(cell, 0.35) +
    as.vector(replicate(60, arima.sim(list(ar = 0.6), 4, sd = 0.4)))
})
cells$n <- sample(8:40, nrow(cells), replace = TRUE)
cells$variance <- round(2 / cells$n, 4)
cells$y <- round(rnorm(nrow(cells), truth, sqrt(cells$variance)), 3)
cells$cases <- rbinom(nrow(cells), cells$n, plogis(0.7 * truth - 1.5))
# Two domains have no sample, and one misses a year.
cells[cells$domain %in% c(7, 40) | cells$cell == 2, c("y", "cases")] <- NA
write.csv(cells, "cells.csv", row.names = FALSE, na = "")
cells$place <- cells$area
latest <- cells[cells$year == 4, ]
same <- function(data, column) outer(data[[column]], data[[column]], "==")
sds <- predictions <- NULL

keep <- function(model, sd, cell, estimate, variance = NA) {
  sds <<- rbind(sds, data.frame(model, effect = names(sd), sd))
  predictions <<- rbind(predictions, data.frame(model, cell, estimate, variance))
}

# rma.mv predicts each effect apart. The variance of their sum, and the unsampled cells, come from
# its own marginal covariance M and its own coefficients, by Henderson's formula.
normal <- function(model, data, groups, fixed = ~x, V = diag(data$variance), rho = NULL) {
  seen <- !is.na(data$y)
  terms <- c(sprintf("~ 1 | %s", groups), if (!is.null(rho)) "~ year | domain")
  X <- model.matrix(fixed, data)
  fit <- rma.mv(
    data$y[seen], V[seen, seen],
    mods = X[seen, ], intercept = FALSE, random = lapply(terms, as.formula), data = data[seen, ],
    R = if ("place" %in% groups) list(place = spatial), Rscale = "none", struct = "AR", rho = rho
  )
  shapes <- lapply(groups, function(group) {
    if (group == "place") spatial[data$area + 1, data$area + 1] else same(data, group)
  })
  variances <- setNames(fit$sigma2, groups)
  if (!is.null(rho)) {
    shapes <- c(shapes, list(same(data, "domain") * rho^abs(outer(data$year, data$year, "-"))))
    variances["drift"] <- fit$tau2
  }
  G <- Reduce(`+`, Map(`*`, variances, shapes))
  gain <- G[, seen] %*% solve(fit$M)
  estimate <- drop(X %*% coef(fit) + gain %*% resid(fit))
  rest <- X - gain %*% X[seen, ]
  variance <- diag(G - gain %*% G[seen, ] + rest %*% vcov(fit) %*% t(rest))

  # Those predictions are the sums of its own ranef().
  effects <- ranef(fit)
  own <- Map(function(group, one) one[as.character(data[seen, group]), 1], groups, effects[groups])
  if (!is.null(rho)) own$drift <- effects[["~year | domain"]][with(data[seen, ], paste(year, "|", domain)), 1]
  stopifnot(isTRUE(all.equal(fitted(fit) + Reduce(`+`, own), estimate[seen], check.attributes = FALSE)))
  keep(model, sqrt(variances), data$cell, estimate, variance)
}

normal("crossed", latest, c("area", "age", "cell"))
normal("regions", latest, c("area", "age", "region", "cell"))
normal("neighbours", latest, c("area", "age", "place", "cell"))
lasting <- c("domain", "area", "age", "cell")
normal("repeated", cells, lasting, ~ x + factor(year), rho = 0.6)
overlap <- with(cells, sqrt(outer(variance, variance)) * 0.5^abs(outer(year, year, "-")))
normal("overlapping", cells, lasting, ~ x + factor(year), overlap * same(cells, "domain"), 0.6)

# With nAGQ = 0, the coefficients and effects are the joint mode. The default is Laplace's fit.
formula <- cbind(cases, n - cases) ~ x + (1 | area) + (1 | age) + (1 | cell)
for (points in 0:1) {
  fit <- glmer(formula, latest, binomial, nAGQ = points, control = glmerControl(tolPwrss = 1e-12))
  shares <- predict(fit, latest, type = "response", allow.new.levels = TRUE)
  keep(c("modes", "laplace")[points + 1], sqrt(unlist(VarCorr(fit))), latest$cell, shares)
}

write.csv(sds, "sds.csv", row.names = FALSE)
predictions[3:4] <- signif(predictions[3:4], 10)
write.csv(predictions, "predictions.csv", row.names = FALSE, na = "")
cat("metafor", format(packageVersion("metafor")), "lme4", format(packageVersion("lme4")), "\n")
