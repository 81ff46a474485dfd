# Fits one delta-GLM in JAGS for delta.py, as the paper describes it, and prints the seconds taken.
# Compiling the graph is not timed; adapting and burning in are, as is Opilio's warm-up.
# Arguments: folder model chains burn_in draws reference_depth standard_haul_km2
suppressMessages(library(rjags))
load.module("dic", quiet = TRUE)
arguments <- commandArgs(trailingOnly = TRUE)
numbers <- as.numeric(arguments[3:7])
hauls <- read.csv(file.path(arguments[1], "hauls.csv"))
positive <- hauls[hauls$density > 0, ]
cells <- aggregate(cbind(n = 1, m = density > 0) ~ row + column, hauls, sum)

# For each model: its priors, what a cell's hauls share, and a haul's distribution.
sigma <- "sigma ~ dunif(0.5, 4)"
eta <- "log_eta ~ dunif(-3, 3)"
cv <- sprintf("cv[c] <- exp(log_eta + mu[c]) * %.17g;", numbers[5])
parts <- list(
  lognormal = c(paste(sigma, "; b <- pow(sigma, -2)"), "a[c] <- mu[c] - sigma^2 / 2",
                "y[i] ~ dlnorm(a[cell[i]], b)"),
  gamma = c(paste(sigma, "; a <- pow(sigma, -2)"), "b[c] <- a / exp(mu[c])",
            "y[i] ~ dgamma(a, b[cell[i]])"),
  generalized_gamma = c(
    paste(sigma, "; unit ~ dunif(0, 1); lambda <- exp(-4 + unit * (4 - log(sigma)));",
          "kappa <- pow(lambda, -2); beta <- lambda / sigma;",
          "excess <- loggam(kappa + 1 / beta) - loggam(kappa)"),
    "b[c] <- excess - mu[c]",
    # dgen.gamma overflows near the lognormal, so Stacy's log density goes in as a Poisson zero.
    paste("z[i] <- beta * (log(y[i]) + b[cell[i]]);",
          "zero[i] ~ dpois(exp(z[i]) - kappa * z[i] + log(y[i]) + (loggam(kappa) - log(beta)))")),
  lognormal_cv = c(eta, paste(cv, "b[c] <- 1 / log(1 + cv[c]^2); a[c] <- mu[c] - 0.5 / b[c]"),
                   "y[i] ~ dlnorm(a[cell[i]], b[cell[i]])"),
  gamma_cv = c(eta, paste(cv, "a[c] <- pow(cv[c], -2); b[c] <- a[c] / exp(mu[c])"),
               "y[i] ~ dgamma(a[cell[i]], b[cell[i]])")
)[[arguments[2]]]

text <- sprintf("model {
  %s
  for (r in 1:max(row)) { alpha[r] ~ dunif(-10, 10); gamma[r] ~ dunif(-10, 10) }
  for (d in free) { alpha_depth[d] ~ dunif(-10, 10); gamma_depth[d] ~ dunif(-10, 10) }
  alpha_depth[reference] <- 0
  gamma_depth[reference] <- 0
  for (c in 1:length(n)) {
    logit(p[c]) <- alpha[row[c]] + alpha_depth[column[c]]
    m[c] ~ dbin(p[c], n[c])
    mu[c] <- gamma[row[c]] + gamma_depth[column[c]]
    %s
  }
  for (i in 1:length(y)) { %s }
}", parts[1], parts[2], parts[3])

data <- c(as.list(cells), list(
  y = positive$density,
  cell = match(paste(positive$row, positive$column), paste(cells$row, cells$column)),
  reference = numbers[4],
  free = setdiff(unique(cells$column), numbers[4])
))
if (arguments[2] == "generalized_gamma") data$zero <- 0 * data$y
starts <- lapply(seq_len(numbers[1]), function(seed) list(
  .RNG.name = "base::Mersenne-Twister", .RNG.seed = seed,
  gamma = as.vector(log(tapply(positive$density, positive$row, mean)))
))
model <- jags.model(textConnection(text), data, starts, numbers[1], n.adapt = 0, quiet = TRUE)
monitored <- c("alpha", "alpha_depth", "gamma", "gamma_depth", "deviance")
taken <- system.time({
  adapt(model, numbers[2], end.adaptation = TRUE, progress.bar = "none")
  draws <- jags.samples(model, monitored, numbers[3], progress.bar = "none")
})
for (name in monitored) writeBin(as.vector(draws[[name]]), file.path(arguments[1], name))
cat(taken[["user.self"]] + taken[["sys.self"]], taken[["elapsed"]])
