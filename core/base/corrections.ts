/**
 * The changes of method since the first release that alter a flow. A new run has all of them. A checkpoint
 * lists those of its run, and a resume goes on with just those, so that no result mixes two methods.
 * The names are part of the checkpoint format, and never change.
 */
export const CORRECTIONS = [
  // The lattice's density 1 stands for the case's own level of pressure, and not for zero.
  "pressureDatum",
  // A Mach number that the case leaves open follows from its flow, and is not always 0.1.
  "chosenMach",
  // Under gravity, a case that gives no initial pressure starts with the hydrostatic one.
  "hydrostaticStart",
  // In f32, each cell carries the part of a weak body force that rounding has dropped.
  "weakForces",
  // The default rates of enhancedBgk() are never above the shear's.
  "enhancedRates",
  // Interpolated walls give back the mass that they make or lose.
  "wallMass",
  // A link whose wall lies beyond its middle is interpolated by a parabola.
  "quadraticWalls",
  // A body's links keep their true lengths beside inlets, outlets, mirrors and interfaces.
  "wallsAtFaces",
  // An inlet or a blowing body delivers its velocity times its true area.
  "exactInflow",
  // Fluid that enters through an outlet brings no more energy than its pressure gives it.
  "backflow",
  // An outlet's pressure varies over it with the weight of the fluid.
  "hydrostaticOutlets",
  // Bodies, and the refined zones around them, repeat across periodic edges.
  "periodicBodies",
  // Solids that touch at a corner or an edge let no fluid pass.
  "sealedCorners",
  // Interfaces and the rules of walls allow for the weight of the fluid between the places that they mix.
  "hydrostaticBalance",
  // The edge of an overlap shows models a sound flow, and prefers no axis or side beside a wall.
  "overlapEdges",
  // The load on a body includes the gap between its staircases on two levels, and counts each link once.
  "closedLoads",
  // Scalars move with the mass that the flow's links carry through open patches, and populations have a carrier.
  "scalarMass",
] as const;

export type Correction = typeof CORRECTIONS[number];

/** The corrections that a run has. */
export type Corrections = ReadonlySet<Correction>;
