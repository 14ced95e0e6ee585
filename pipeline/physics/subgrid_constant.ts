/** The option that the subgrid models share. */
import { number, type Schema } from "../../core/base/check.ts";

/** Checks a subgrid model's `constant`, the mixing length as a share of the spacing. */
export const constantSchema: Schema<number> = number(
  "a number from 0 to 1; 0.1 to 0.2 is usual",
  (constant) => constant >= 0 && constant <= 1,
);
