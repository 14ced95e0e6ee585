import { aeolianRod, farFieldPulse, outletEcho, soundPulse } from "./acoustics.ts";
import { adaptiveError, regridConservation } from "./adaptive.ts";
import { circularCouette, sphereArray, stlSphere, voxelDuct } from "./bodies.ts";
import {
  cylinder,
  cylinder3d,
  fineCylinder,
  halfPrecisionCylinder,
  quadtreeCylinder,
  steadyCylinder,
} from "./channel_cylinder.ts";
import { dipoleCollision, overlappedDipole } from "./dipole.ts";
import { backwardFacingStep, forkedPipe, laminarNozzle, ventilatedRoom } from "./internal_flows.ts";
import { coarseStartedChannel, oneWayPatch, rescaledPatch } from "./forced_channel.ts";
import { firstStepAtInterface, interfaceChannel } from "./forced_interface.ts";
import { damBreak, gravityWave, poolAtRest, splash } from "./free_surface.ts";
import { decayingGasWaves, shiftedPulse, shiftedWaves } from "./gas_waves.ts";
import {
  heatedCavity,
  heatedChannel,
  heatedCube,
  overlappedChannel,
  overlappedCube,
  shiftedScalarFlows,
} from "./heat.ts";
import { pulseAtInterface, vortexAtInterface } from "./interface_noise.ts";
import { lidCavity } from "./lid_cavity.ts";
import { coarsenedColumn, coarsenedDrop, columnWithAdaptiveStep } from "./liquid_cubes.ts";
import { mixingLayerFilter, mixingLayerSmagorinsky } from "./mixing_layer.ts";
import {
  atmosphereAtRest,
  condensation,
  cumulus,
  doubleDiffusion,
  moistBubble,
} from "./moist_air.ts";
import { pipePoiseuille, planePoiseuille } from "./poiseuille.ts";
import { pressureDrivenChannel } from "./pressure_driven_channel.ts";
import { compactChannel, pressureStep } from "./pressure_step.ts";
import { refinedBox } from "./refined_box.ts";
import { oneWayCavity, refinedCavity } from "./refined_cavity.ts";
import { subgridChannel } from "./refined_channel.ts";
import { bufferedWave, compactWave } from "./refined_shear_wave.ts";
import { thinShearLayer } from "./shear_layer.ts";
import {
  cumulantRatesWave,
  filteredWave,
  fixedDensityCumulantWave,
  hybridWave,
  movingShearWave,
  quadtreeWave,
  smagorinskyWave,
} from "./shear_wave_decay.ts";
import { obliqueWedge, refinedTube, shiftedTube } from "./shocks.ts";
import { stokesMode } from "./stokes_mode.ts";
import { openChannel, openPipe } from "./straight_ducts.ts";
import { hybridTaylorGreen, taylorGreenPeak } from "./taylor_green.ts";
import {
  channelWithOtherModels,
  partialSlipChannel,
  reconstructedChannel,
  tiltedChannel,
  turbulentChannel,
} from "./turbulent_channel.ts";
import { noisyStream, uniformAcceleration } from "./uniform_stream.ts";
import type { Validation } from "./validation.ts";
import { bufferedCylinder, bufferedSphere } from "./wakes.ts";
import { laminarWallChannel, streamOverWall } from "./wall_laws.ts";
import { wideCavity, wideConservation } from "./wide_lattices.ts";

/** What `eddyline validate` runs, in order. */
export const VALIDATIONS: readonly Validation[] = [
  cylinder,
  fineCylinder,
  halfPrecisionCylinder,
  steadyCylinder,
  cylinder3d,
  lidCavity,
  movingShearWave,
  noisyStream,
  smagorinskyWave,
  fixedDensityCumulantWave,
  cumulantRatesWave,
  thinShearLayer,
  pressureDrivenChannel,
  dipoleCollision,
  hybridWave,
  hybridTaylorGreen,
  filteredWave,
  mixingLayerSmagorinsky,
  mixingLayerFilter,
  taylorGreenPeak,
  firstStepAtInterface,
  interfaceChannel,
  refinedCavity,
  planePoiseuille,
  pipePoiseuille,
  refinedBox,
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
  coarseStartedChannel,
  vortexAtInterface,
  pulseAtInterface,
  quadtreeWave,
  quadtreeCylinder,
  bufferedWave,
  bufferedCylinder,
  bufferedSphere,
  compactWave,
  compactChannel,
  streamOverWall,
  laminarWallChannel,
  turbulentChannel,
  channelWithOtherModels,
  tiltedChannel,
  reconstructedChannel,
  partialSlipChannel,
  stlSphere,
  sphereArray,
  voxelDuct,
  circularCouette,
  openChannel,
  openPipe,
  forkedPipe,
  backwardFacingStep,
  laminarNozzle,
  ventilatedRoom,
  heatedCavity,
  shiftedScalarFlows,
  heatedChannel,
  heatedCube,
  condensation,
  moistBubble,
  atmosphereAtRest,
  doubleDiffusion,
  cumulus,
  soundPulse,
  outletEcho,
  farFieldPulse,
  aeolianRod,
  wideConservation,
  wideCavity,
  refinedTube,
  shiftedTube,
  shiftedWaves,
  shiftedPulse,
  decayingGasWaves,
  obliqueWedge,
  regridConservation,
  adaptiveError,
  poolAtRest,
  gravityWave,
  damBreak,
  splash,
  coarsenedColumn,
  columnWithAdaptiveStep,
  coarsenedDrop,
];
