# Times gstat for kriging.py and prints the best time in seconds. Reading and writing are not timed.
# Arguments: samples.csv nodes.csv output.csv drift|ordinary repeats nugget partial_sill range_km
suppressMessages(library(gstat))
arguments <- commandArgs(trailingOnly = TRUE)
samples <- read.csv(arguments[1])
nodes <- read.csv(arguments[2])
numbers <- as.numeric(arguments[5:8])
model <- vgm(nugget = numbers[2], psill = numbers[3], range = numbers[4], model = "Sph")

predict_nodes <- function() {
  if (arguments[4] == "drift") {
    # gstat searches by quadrant only within a radius. This one excludes no sample.
    krige(density ~ depth_m, ~ x_km + y_km, samples, nodes, model,
          omax = 8, maxdist = 1000, debug.level = 0)
  } else {
    krige(density ~ 1, ~ x_km + y_km, samples, nodes, model, nmax = 32, debug.level = 0)
  }
}

seconds <- Inf
for (attempt in seq_len(numbers[1])) {
  seconds <- min(seconds, system.time(result <- predict_nodes())[["elapsed"]])
}
write.csv(data.frame(estimate = result$var1.pred, variance = result$var1.var),
          arguments[3], row.names = FALSE)
cat(seconds)
