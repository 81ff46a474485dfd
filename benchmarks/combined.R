# MASS::glm.nb on a file of sets. Prints its time, then each parameter's estimate.
sets <- read.csv(commandArgs(trailingOnly = TRUE)[1])
sets$cell <- factor(sets$cell)
sets$vessel <- relevel(factor(sets$vessel), "Teleost")
taken <- system.time({
  fit <- MASS::glm.nb(count ~ 0 + cell + vessel + night + offset(log_offset), data = sets)
  errors <- sqrt(diag(vcov(fit)))
})
effects <- coef(fit)[!startsWith(names(coef(fit)), "cell")]
cat("seconds", taken[["elapsed"]], "\n")
cat("cpu_seconds", taken[["user.self"]] + taken[["sys.self"]], "\n")
cat(sprintf("%s %.12g\n", sub("^vessel", "q_", names(effects)), exp(effects)), sep = "")
cat(sprintf("k_c %.12g\n", fit$theta))
