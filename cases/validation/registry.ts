import { aeolian, farField, pulse, reflection } from "./acoustics.ts";
import { adaptiveError, regridConservation } from "./adaptive.ts";
import { damBreak, gravityWave, poolAtRest, splash } from "./free_surface.ts";
import { coarsenedDam, coarsenedDrop, damTimeStep } from "./thuerey.ts";
import { gasTransport, shiftedPulse, shiftedWaves } from "./gas_waves.ts";
import { obliqueWedge, refinedTube, shiftedTube } from "./shocks.ts";
import { wideCavity, wideConservation } from "./wide_lattices.ts";
import { pulseReflection, vortexNoise } from "./astoul.ts";
import { quadtreeCylinder, quadtreeWave } from "./chen.ts";
import { gridSequence, oneWayPatch, rescaledPatch, uniformAcceleration } from "./dupuis.ts";
import { compactChannel, compactWave } from "./kutscher.ts";
import { overlappedDipole, pressureStep } from "./lagrava.ts";
import { oneWayCavity } from "./lin.ts";
import { bufferedCylinder, bufferedSphere, bufferedWave } from "./liu.ts";
import { stokesMode } from "./rheinlander.ts";
import { subgridChannel } from "./touil.ts";
import { circularCouette, sphereArray, stlSphere, voxelDuct } from "./bodies.ts";
import {
  defaultWallModel,
  otherWallModels,
  partialSlipChannel,
  reconstructedChannel,
  tiltedChannel,
} from "./channel.ts";
import { cumulantRates, fixedDensityCumulant } from "./cumulant.ts";
import { cavity } from "./ghia.ts";
import {
  heatedCavity,
  heatedChannel,
  heatedCube,
  overlappedChannel,
  overlappedCube,
  shiftedScalar,
} from "./heat.ts";
import { hybridVortex, hyperviscosity } from "./jacob.ts";
import { enhancedBgk } from "./karlin.ts";
import {
  filterTransfer,
  mixingLayerFilter,
  mixingLayerSmagorinsky,
  taylorGreenPeak,
} from "./large_eddies.ts";
import { dipoleCollision, galilean, stability } from "./malaspinas.ts";
import {
  atmosphereAtRest,
  condensation,
  cumulus,
  doubleDiffusion,
  moistBubble,
} from "./moist_air.ts";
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
import { wallCurvature, wallLaws } from "./wall_laws.ts";
import { modifiedBgk } from "./yang.ts";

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
  enhancedBgk,
  modifiedBgk,
  dipoleCollision,
  hyperviscosity,
  hybridVortex,
  filterTransfer,
  mixingLayerSmagorinsky,
  mixingLayerFilter,
  taylorGreenPeak,
  signature,
  channel,
  refinedCavity,
  plane,
  pipe,
  conservation,
  pressureStep,
  overlappedDipole,
  subgridChannel,
  uniformAcceleration,
  overlappedChannel,
  overlappedCube,
  oneWayPatch,
  oneWayCavity,
  stokesMode,
  rescaledPatch,
  gridSequence,
  vortexNoise,
  pulseReflection,
  quadtreeWave,
  quadtreeCylinder,
  bufferedWave,
  bufferedCylinder,
  bufferedSphere,
  compactWave,
  compactChannel,
  wallLaws,
  wallCurvature,
  defaultWallModel,
  otherWallModels,
  tiltedChannel,
  reconstructedChannel,
  partialSlipChannel,
  stlSphere,
  sphereArray,
  voxelDuct,
  circularCouette,
  heatedCavity,
  shiftedScalar,
  heatedChannel,
  heatedCube,
  condensation,
  moistBubble,
  atmosphereAtRest,
  doubleDiffusion,
  cumulus,
  pulse,
  reflection,
  farField,
  aeolian,
  wideConservation,
  wideCavity,
  refinedTube,
  shiftedTube,
  shiftedWaves,
  shiftedPulse,
  gasTransport,
  obliqueWedge,
  regridConservation,
  adaptiveError,
  poolAtRest,
  gravityWave,
  damBreak,
  splash,
  coarsenedDam,
  damTimeStep,
  coarsenedDrop,
];
