// Reference figures from R, on the pooled rows.
import { csvParse } from "d3";
import { output } from "./programs.mjs";

/** Runs `code` with the file as `d`. It must give a data frame, whose rows come back. */
export async function inR(file, code) {
  const script = `library(survival); d <- read.csv(commandArgs(TRUE)[1], na.strings = c("", "NA"));
    write.csv(local({ ${code} }), row.names = FALSE)`;
  const text = await output("Rscript", ["-e", script.replaceAll("\n", " "), file]);
  const typed = (value) => (Number.isNaN(Number(value)) ? value : Number(value));
  return csvParse(text).map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, value]) => [name, typed(value)])),
  );
}

/** The fit's estimates and standard errors, without its intercept. */
export function fitInR(file, fit) {
  return inR(
    file,
    `f <- ${fit}; t <- data.frame(name = names(coef(f)), estimate = coef(f), error = sqrt(diag(vcov(f))));
    t[t$name != "(Intercept)", ]`,
  );
}

export function glm(formula, rows = "d") {
  return `glm(${formula}, binomial, ${rows}, control = list(epsilon = 1e-14, maxit = 50))`;
}
