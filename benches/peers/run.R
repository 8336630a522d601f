# Times R on one workload. Usage: Rscript run.R REQUEST.json REPLY.json

paths <- commandArgs(trailingOnly = TRUE)
request <- jsonlite::fromJSON(paths[[1]])
data <- as.numeric(request$inputs$data)
model <- request$inputs$model
monthly <- ts(data, frequency = 12)
r_version <- paste("R", getRversion())

level_likelihood <- function() {
  system <- list(
    T = matrix(model$transition$values),
    Z = model$design$values,
    h = model$observation_covariance$values,
    V = matrix(model$state_covariance$values),
    a = model$start$mean,
    P = matrix(0),
    Pn = matrix(model$start$covariance)
  )
  count <- sum(!is.na(data))
  function() {
    # It returns the likelihood with the scale concentrated out.
    result <- KalmanLike(data, system)
    -count / 2 * (log(2 * pi) + 2 * result$Lik - log(result$s2) + result$s2)
  }
}

airline <- function(method) {
  function() coef(arima(monthly, c(0, 1, 1), c(0, 1, 1), method = method))
}

peers <- switch(request$workload,
  "kalman-level" = list(list(paste(r_version, "KalmanLike"), level_likelihood())),
  "arima-fit" = list(
    list(paste(r_version, "arima"), airline("CSS-ML")),
    list(paste(r_version, "arima (ML)"), airline("ML"))
  ),
  "arima-auto" = list(list(
    paste("forecast", packageVersion("forecast")),
    function() forecast::arimaorder(forecast::auto.arima(monthly))[1:6]
  ))
)

time_peer <- function(peer) {
  work <- peer[[2]]
  answer <- I(as.numeric(suppressMessages(work())))
  times <- numeric()
  while (length(times) < request$fewest_runs || sum(times) < request$least_seconds) {
    start <- Sys.time()
    work()
    times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
  }
  list(peer = peer[[1]], seconds = median(times), answer = answer)
}

jsonlite::write_json(lapply(peers, time_peer), paths[[2]], auto_unbox = TRUE, digits = NA)
