import { cumulantRates, fixedDensityCumulant } from "./cumulant.ts";
import { cavity } from "./ghia.ts";
import { galilean, stability } from "./malaspinas.ts";
import { channel, refinedCavity, signature } from "./rohde.ts";
import {
  cylinder,
  cylinder3d,
  fineCylinder,
  halfPrecisionCylinder,
  steadyCylinder,
} from "./schaefer_turek.ts";
import { conservation, pipe, plane } from "./schornbaum.ts";
import { smagorinsky } from "./smagorinsky.ts";
import type { Validation } from "./validation.ts";

/** What `eddyline validate` runs, in order. */
export const VALIDATIONS: readonly Validation[] = [
  cylinder,
  fineCylinder,
  halfPrecisionCylinder,
  steadyCylinder,
  cylinder3d,
  cavity,
  galilean,
  stability,
  smagorinsky,
  fixedDensityCumulant,
  cumulantRates,
  signature,
  channel,
  refinedCavity,
  plane,
  pipe,
  conservation,
];
