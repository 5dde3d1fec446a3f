# Writes the seeded cases and what R's gam package (1.22-1, on R 4.2.2) makes of them. Run it in this folder:
#   Rscript make.R
# Given the folder of samples that real_samples.py writes, it records R's forecasts for those instead,
# in the samples' order and without the samples themselves:
#   Rscript make.R FOLDER
suppressMessages(library(gam))
control <- gam.control(bf.epsilon = 1e-12, bf.maxit = 2000)

fit_both <- function(data, df, linear = NULL) {
  features <- grep("^x", names(data), value = TRUE)
  smooths <- paste(c(paste0("s(", features, ", df = ", df, ")"), linear), collapse = " + ")
  data$bank <- factor(data$bank)
  data$w <- data$w / mean(data$w)
  list(
    pooled = gam(as.formula(paste("y ~", smooths)), data = data, weights = w, control = control),
    feo = gam(as.formula(paste("y ~ bank +", smooths)), data = data, weights = w, control = control),
    data = data
  )
}

# The FEO forecast is the share-weighted mean of the forecasts for every bank.
forecasts <- function(fits, new) {
  banks <- levels(fits$data$bank)
  share <- tapply(fits$data$w, fits$data$bank, sum) / sum(fits$data$w)
  own <- sapply(banks, function(name) {
    new$bank <- factor(name, banks)
    predict(fits$feo, new)
  })
  data.frame(pooled = predict(fits$pooled, new), feo = drop(own %*% share))
}

f_test <- function(fits, case, df) {
  test <- anova(fits$pooled, fits$feo, test = "F")[2, ]
  data.frame(case, df, statistic = test$F, df_banks = test$Df, df_residual = test$`Resid. Df`, p_value = test$`Pr(>F)`)
}

save <- function(table, name) {
  numeric <- sapply(table, is.numeric)
  table[numeric] <- signif(table[numeric], 6)
  write.csv(table, paste0(name, ".csv"), row.names = FALSE, quote = FALSE)
}

panel <- function(banks, quarters) {
  data <- expand.grid(quarter = seq_len(quarters), bank = seq_len(banks))
  data$level <- rnorm(banks)[data$bank]
  data
}

cases <- list(
  # The paper's three smooths, with unequal banks and a factor that has two extreme quarters.
  paper = list(df = 4, draw = function() {
    d <- panel(8, 40)
    x1 <- exp(0.4 * d$level + rnorm(320, sd = 0.5))
    x2 <- c(rnorm(38, sd = 1.5), -14, 21)[d$quarter]
    y <- sqrt(x1) + tanh(x2 / 2) - 0.5 * d$level + rnorm(320, sd = 0.4)
    data.frame(y, x1, x2, x3 = x1 * x2, bank = d$bank, w = exp(rnorm(8, sd = 1.5))[d$bank] * runif(320, 1, 2))
  }),
  wiggly = list(df = 9, draw = function() {
    d <- panel(5, 50)
    x1 <- runif(250, 0, 10) + d$level
    data.frame(y = sin(1.5 * x1) + 0.1 * d$level + rnorm(250, sd = 0.5), x1, bank = d$bank, w = 1)
  }),
  # A long tail, a feature with seven values, unbalanced banks and a fractional df.
  awkward = list(df = 2.5, draw = function() {
    d <- panel(6, 45)
    d <- d[d$quarter > 4 * d$bank, ]
    x1 <- exp(rnorm(nrow(d), sd = 1.6))
    x2 <- sample(c(0, 1, 2, 3, 5, 8, 13), nrow(d), replace = TRUE)
    y <- log1p(x1) + sqrt(x2) + 0.1 * d$level + rnorm(nrow(d), sd = 0.6)
    data.frame(y, x1, x2, bank = d$bank, w = runif(nrow(d), 0.2, 5))
  }),
  outlier = list(df = 4, draw = function() {
    d <- panel(4, 40)
    x1 <- c(1500, rnorm(159))
    data.frame(y = sin(1.5 * asinh(x1)) + 0.1 * d$level + rnorm(160, sd = 0.3), x1, bank = d$bank, w = 1)
  }),
  # Fewer rows than B-splines.
  tiny = list(df = 4, draw = function() {
    d <- panel(3, 8)
    x1 <- rnorm(24) + d$level
    x2 <- runif(24)
    data.frame(y = x1^2 + x2 + d$level + rnorm(24, sd = 0.5), x1, x2, bank = d$bank, w = 1)
  })
)

# Two smooths with their own df, beside a line, a flag and a factor that all go with the bank's level.
save_mixed <- function() {
  d <- panel(7, 40)
  x1 <- exp(0.3 * d$level + rnorm(280, sd = 0.5))
  x2 <- rnorm(40, sd = 1.5)[d$quarter]
  size <- 10 + d$level + x1 + rnorm(280)
  secured <- runif(280) < plogis(d$level)
  grade <- as.character(cut(d$level / 2 + rnorm(280), c(-Inf, -0.7, 0, 0.7, Inf), c("A", "B", "C", "D")))
  y <- sqrt(x1) + sin(2 * x2) + 0.3 * size - secured + match(grade, LETTERS)^2 / 5 - 0.3 * d$level + rnorm(280, sd = 0.5)
  w <- exp(rnorm(7))[d$bank] * runif(280, 1, 2)
  data <- data.frame(signif(data.frame(y, x1, x2, size, w), 5), secured, grade, bank = d$bank)
  fits <- fit_both(data, c(2.5, 7), c("size", "secured", "grade"))
  save(cbind(data, forecasts(fits, data)), "mixed")
  save(f_test(fits, "mixed", NA)[-(1:2)], "mixed_f_test")
  term <- c("size", "securedTRUE", "gradeB", "gradeC", "gradeD")
  save(data.frame(term, pooled = coef(fits$pooled)[term], feo = coef(fits$feo)[term]), "mixed_params")
}

folder <- commandArgs(trailingOnly = TRUE)
tests <- NULL
if (length(folder) == 0) {
  set.seed(1)
  for (case in names(cases)) {
    data <- signif(cases[[case]]$draw(), 5)
    fits <- fit_both(data, cases[[case]]$df)
    # Rows of zero weight lie beyond the data: they check extrapolation.
    beyond <- data[1:2, ]
    for (name in grep("^x", names(data), value = TRUE)) {
      beyond[[name]] <- signif(range(data[[name]]) + c(-0.1, 0.1) * diff(range(data[[name]])), 5)
    }
    beyond$w <- 0
    data <- rbind(data, beyond)
    save(cbind(data, forecasts(fits, data)), case)
    tests <- rbind(tests, f_test(fits, case, cases[[case]]$df))
  }
  save(tests, "f_tests")
  save_mixed()
} else {
  results <- NULL
  for (category in c("CC", "FL", "CRE", "CI")) {
    data <- read.csv(file.path(folder, paste0(category, ".csv")))
    fits <- fit_both(data, 4)
    results <- rbind(results, cbind(category, round(forecasts(fits, data), 4)))
    tests <- rbind(tests, f_test(fits, category, 4))
  }
  save(results, "real_forecasts")
  save(tests, "real_f_tests")
}
cat("gam", as.character(packageVersion("gam")), "on", R.version.string, "\n")
