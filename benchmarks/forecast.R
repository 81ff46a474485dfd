# The forecast's two models in JAGS. Arguments: model, module, data (as R code), output, iterations.
# Prints the CPU seconds from compilation to the last draw.
suppressMessages(library(rjags))
arguments <- commandArgs(trailingOnly = TRUE)
if (arguments[2] != "none") load.module(arguments[2], quiet = TRUE)
data <- source(arguments[3])$value

models <- list(
  recruitment = "model {
    persistence ~ dnorm(0, 1e-4)
    intercept ~ dnorm(0, 1e-4)
    for (s in 1:3) { slope[s] ~ dnorm(0, 1e-4) }
    for (s in 1:4) {
      precision[s] ~ dgamma(1e-4, 1e-4)
      process_sd[s] <- pow(precision[s], -0.5)
    }
    state[1, 1] ~ dnorm(0, 1e-4)
    for (c in 2:n_cohorts) {
      state[1, c] ~ dnorm(intercept + persistence * state[1, c - 1], precision[1])
    }
    for (s in 2:4) {
      for (c in 1:n_cohorts) { state[s, c] ~ dnorm(slope[s - 1] * state[s - 1, c], precision[s]) }
    }
    for (i in 1:length(seen)) { seen[i] ~ dnorm(state[stage[i], cohort[i]], seen_precision[i]) }
    kept <- c(slope, persistence, intercept, process_sd, state[4, (n_cohorts - 2):n_cohorts])
  }",
  # JAGS has no cut. Each row of `recruits` gets a copy of the model to itself, which is its definition.
  residual = "model {
    for (k in 1:n_copies) {
      centre[k] ~ dnorm(0, 1e-4)
      for (j in 1:2) { precision[k, j] ~ dgamma(1e-4, 1e-4) }
      left[k, 1] ~ dnorm(seen[k, 1], seen_precision[1])
      for (y in 2:n) {
        survival[k, y] ~ dnorm(centre[k], precision[k, 1])
        left[k, y] ~ dnorm(
          survival[k, y] * (recruits[k, y - 1] + left[k, y - 1]) - landed[y], precision[k, 2])
        seen[k, y] ~ dnorm(left[k, y], seen_precision[y])
      }
      kept[1:5, k] <- c(centre[k], pow(precision[k, 1], -0.5), pow(precision[k, 2], -0.5),
        mean(survival[k, (n - 4):n]), left[k, n])
    }
  }"
)
start <- function(chain) {
  own <- if (arguments[1] == "recruitment") {
    list(slope = rep(0.9, 3), persistence = 0.5, intercept = 2, precision = rep(10, 4),
         state = matrix(4, 4, data$n_cohorts))
  } else {
    list(centre = rep(0.7, data$n_copies), precision = cbind(rep(100, data$n_copies), 0.1))
  }
  c(own, .RNG.name = "base::Mersenne-Twister", .RNG.seed = chain)
}

seconds <- system.time({
  model <- jags.model(textConnection(models[[arguments[1]]]), data, lapply(1:4, start),
                      n.chains = 4, n.adapt = 0, quiet = TRUE)
  adapt(model, 500, end.adaptation = TRUE, progress.bar = "none")
  update(model, 500, progress.bar = "none")
  draws <- jags.samples(model, "kept", as.integer(arguments[5]), progress.bar = "none")$kept
})
writeBin(as.vector(draws), arguments[4])
cat(seconds[["user.self"]] + seconds[["sys.self"]])
