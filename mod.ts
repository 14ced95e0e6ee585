/**
 * Eddyline: a lattice Boltzmann flow solver whose run is an RxJS stream of time steps.
 *
 * @module
 */
export { type BackendName, type BackendStatus, findBackends } from "./backends/open_backend.ts";
export { measureRoofline, type Roofline } from "./backends/roofline.ts";
export type { Precision } from "./core/kernel/backend.ts";
export { type Face, type FaceVelocity } from "./core/solver/face.ts";
export { type FaceName } from "./core/grid/faces.ts";
export { inlet, outlet, slip, wall } from "./core/physics/boundary/face.ts";
export { type Motion, moving } from "./core/physics/boundary/moving_body.ts";
export type { Case, CaseDefinition, PatchDefinition } from "./core/case/case.ts";
export type { InitialState } from "./core/solver/setup.ts";
export { defineCase } from "./core/case/define_case.ts";
export { bgk } from "./core/physics/collision/bgk.ts";
export type { Collision } from "./core/solver/collision.ts";
export { cumulant, type CumulantOptions } from "./core/physics/collision/cumulant.ts";
export { enhancedBgk, type EnhancedBgkOptions } from "./core/physics/collision/enhanced_bgk.ts";
export {
  type HybridOptions,
  hybridRegularized,
} from "./core/physics/collision/hybrid_regularized.ts";
export { modifiedBgk, type ModifiedBgkOptions } from "./core/physics/collision/modified_bgk.ts";
export { mrt, type MrtRates } from "./core/physics/collision/mrt.ts";
export { recursiveRegularized } from "./core/physics/collision/recursive_regularized.ts";
export { trt } from "./core/physics/collision/trt.ts";
export { compressible, type CompressibleOptions } from "./core/physics/gas/compressible.ts";
export { type GasOptions, type IdealGas, idealGas } from "./core/physics/gas/ideal_gas.ts";
export { bfecc, type BfeccOptions } from "./core/physics/coupling/bfecc.ts";
export { bufferedOverlap } from "./core/physics/coupling/buffered.ts";
export { compactInterpolation } from "./core/physics/coupling/compact.ts";
export { conservative } from "./core/physics/coupling/conservative.ts";
export type { Coupling } from "./core/solver/coupling.ts";
export { directCoupling } from "./core/physics/coupling/direct.ts";
export { momentMatching } from "./core/physics/coupling/moment_matching.ts";
export {
  filteredOverlap,
  oneWay,
  type OverlapOptions,
  rescaledOverlap,
  subgridOverlap,
} from "./core/physics/coupling/vertex_overlap.ts";
export { CaseError, DivergenceError, InterruptedError } from "./core/base/errors.ts";
export type { Warning, WarningKind } from "./core/base/warnings.ts";
export type { Diagnostics } from "./core/measure/diagnostics/examiner.ts";
export { frontalArea } from "./core/geometry/frontal_area.ts";
export { polygon } from "./core/geometry/polygon.ts";
export { type Section, section, type SectionOptions } from "./core/geometry/section.ts";
export { box, circle, cylinder, implicit, sphere } from "./core/geometry/primitives.ts";
export { rotate, translate } from "./core/geometry/rigid_motions.ts";
export {
  difference,
  intersection,
  type Opening,
  outside,
  type Shape,
  union,
} from "./core/geometry/shape.ts";
export type { Vector } from "./core/base/vector.ts";
export { inside, near, type Refinement } from "./core/grid/refinement.ts";
export type { Expr } from "./core/kernel/expression.ts";
export * as kernel from "./core/kernel/language.ts";
export type { LatticeName } from "./core/lattice/lattice.ts";
export type { Field } from "./core/measure/field.ts";
export type { Quantity } from "./core/measure/quantities.ts";
export type { SurfaceQuantity } from "./core/measure/surface_values.ts";
export type { AirState, BaseLayer } from "./core/physics/scalar/base_state.ts";
export { coarseStart, type CoarseStartOptions } from "./pipeline/control/coarse_start.ts";
export { branch } from "./pipeline/control/branch.ts";
export { progress } from "./pipeline/control/progress.ts";
export type { Every } from "./pipeline/stream/schedule.ts";
export {
  type Flag,
  runScript,
  type ScriptDefinition,
  type ScriptInput,
} from "./pipeline/control/script.ts";
export { until, type UntilOptions } from "./pipeline/control/until.ts";
export {
  type AirfoilOptions,
  type AirfoilShape,
  loadAirfoil,
} from "./pipeline/input/airfoil/load_airfoil.ts";
export {
  loadMesh,
  loadStl,
  type MeshShape,
  type StlOptions,
} from "./pipeline/input/mesh/load_mesh.ts";
export type { StlShape } from "./pipeline/input/mesh/mesh_shape.ts";
export {
  loadVoxels,
  type VoxelOptions,
  type VoxelShape,
} from "./pipeline/input/voxels/load_voxels.ts";
export { loadSounding, type SoundingOptions } from "./pipeline/input/sounding/load_sounding.ts";
export type { Sounding } from "./pipeline/input/sounding/sounding.ts";
export { live, type LiveOptions } from "./pipeline/live/live.ts";
export { cloudCover, liquidWaterPath } from "./pipeline/measure/clouds.ts";
export { type EnergySpectrum, energySpectrum } from "./pipeline/measure/energy_spectrum.ts";
export { farField, type FarFieldOptions } from "./pipeline/measure/far_field.ts";
export { flowRate, meanOver } from "./pipeline/measure/flow_rate.ts";
export { forces } from "./pipeline/measure/forces.ts";
export { heatFlow, nusselt, scalarFlow } from "./pipeline/measure/heat_flow.ts";
export { integral } from "./pipeline/measure/integral.ts";
export { microphone, ring } from "./pipeline/measure/microphone.ts";
export { permeability } from "./pipeline/measure/permeability.ts";
export { probe } from "./pipeline/measure/probe.ts";
export { type Profile, profile } from "./pipeline/measure/profile.ts";
export { torque } from "./pipeline/measure/torque.ts";
export type { Curve, PlotAxis } from "./pipeline/output/chart.ts";
export { type Hdf5Options, writeHdf5 } from "./pipeline/output/write_hdf5.ts";
export { type PlotOptions, writePlot } from "./pipeline/output/write_plot.ts";
export { type PngOptions, writePng } from "./pipeline/output/write_png.ts";
export { type SurfaceOptions, writeSurface } from "./pipeline/output/write_surface.ts";
export { adapt, type AdaptOptions } from "./pipeline/physics/adapt.ts";
export { deconvolutionFilter } from "./pipeline/physics/deconvolution_filter.ts";
export { heat, type HeatOptions } from "./pipeline/physics/heat.ts";
export { holdBulkVelocity } from "./pipeline/physics/hold_bulk_velocity.ts";
export { model, type ModelCell, type ModelDefinition } from "./pipeline/physics/model.ts";
export { moistAir } from "./pipeline/physics/moist_air.ts";
export type { MoistAirOptions } from "./pipeline/physics/moist_air_options.ts";
export { runningMeans } from "./pipeline/physics/running_means.ts";
export { scalar } from "./pipeline/physics/scalar.ts";
export type { ScalarOptions } from "./pipeline/physics/scalar_options.ts";
export { shearImprovedSmagorinsky } from "./pipeline/physics/shear_improved_smagorinsky.ts";
export { smagorinsky, type SmagorinskyOptions } from "./pipeline/physics/smagorinsky.ts";
export { sponge, type SpongeOptions } from "./pipeline/physics/sponge.ts";
export { vreman } from "./pipeline/physics/vreman.ts";
export { wallModel, type WallModelOptions } from "./pipeline/physics/wall_model.ts";
export { describeFile, type FileDescription } from "./pipeline/replay/describe.ts";
export { replay } from "./pipeline/replay/replay.ts";
export { checkpoint, type CheckpointOptions } from "./pipeline/resume/checkpoint.ts";
export type { Sample } from "./pipeline/stream/sample.ts";
export { coefficients } from "./pipeline/signal/coefficients.ts";
export { collect } from "./pipeline/signal/collect.ts";
export { mapValue } from "./pipeline/signal/map_value.ts";
export {
  type BandLevels,
  soundLevel,
  type SoundLevelOptions,
} from "./pipeline/signal/sound_level.ts";
export { type Spectrum, spectrum } from "./pipeline/signal/spectrum.ts";
export { type Statistics, statistics } from "./pipeline/signal/statistics.ts";
export type { WindowOptions } from "./pipeline/signal/window_options.ts";
export type { WelchOptions } from "./pipeline/signal/welch.ts";
export { type CsvOptions, writeCsv } from "./pipeline/output/write_csv.ts";
export { type WavOptions, writeWav } from "./pipeline/output/write_wav.ts";
export { simulate, type SimulateOptions } from "./pipeline/stream/simulate.ts";
export type { Step, Surface } from "./pipeline/stream/step.ts";
export { adaptTimeStep } from "./pipeline/physics/adapt_time_step.ts";
export { waveGauge } from "./pipeline/measure/wave_gauge.ts";
export { type MeshOptions, writeMesh } from "./pipeline/output/write_mesh.ts";
export { gaussianOverlap } from "./core/physics/coupling/gaussian.ts";
export { type Cluster, mpi } from "./backends/mpi/cluster.ts";
export { type PlanOptions, planPartition } from "./pipeline/control/plan_partition.ts";
export type { LevelPlan, PartitionPlan } from "./core/case/dry_run.ts";
