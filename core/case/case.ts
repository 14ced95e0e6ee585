/** A flow problem as users describe it, and once it has been checked. */
import type { Shape } from "../geometry/shape.ts";
import type { Vector } from "../base/vector.ts";
import type { WarningKind } from "../base/warnings.ts";
import type { FaceName } from "../grid/faces.ts";
import type { Refinement } from "../grid/refinement.ts";
import type { LatticeName } from "../lattice/lattice.ts";
import type { IdealGas } from "../physics/gas/ideal_gas.ts";
import type { Collision } from "../solver/collision.ts";
import type { Coupling } from "../solver/coupling.ts";
import type { Face } from "../solver/face.ts";
import type { InitialState, Setup } from "../solver/setup.ts";

/** A piece of a face or of a body's surface. Its name works wherever that of a face or a body does. */
export interface PatchDefinition {
  /** The name of the face or the body. */
  readonly on: string;
  /** The patch has the points that lie in this shape. */
  readonly within?: Shape;
  /** The patch has the points of this named part of the body's mesh. */
  readonly part?: string;
  /** Default: the patch is only a name, and its points still count for their face or body too. */
  readonly boundary?: Face;
}

/** What {@linkcode defineCase} takes. Everything is in SI units. */
export interface CaseDefinition {
  readonly domain: {
    /** Two lengths make a 2D case, three a 3D one. Each is a whole number of spacings. */
    readonly size: Vector;
    /** The cell size on level 0, the coarsest. */
    readonly spacing: number;
    /** The lowest corner. Default: zeros. */
    readonly origin?: Vector;
    readonly periodic?: readonly ("x" | "y" | "z")[];
  };
  readonly fluid: {
    /** Kinematic, in m²/s. */
    readonly viscosity: number;
    /** Default: 1. */
    readonly density?: number;
    /** Default: `reference.speed / reference.mach`. */
    readonly soundSpeed?: number;
  } | IdealGas;
  /**
   * A typical top speed and its Mach number, which together set the time step. The default is 0.1,
   * or less where that keeps the relaxation time at most 1 and the compression near 0.5 %.
   */
  readonly reference?: { readonly speed: number; readonly mach?: number };
  /** A condition for each face that is not periodic. */
  readonly boundaries?: Readonly<Partial<Record<FaceName, Face>>>;
  readonly bodies?: Readonly<Record<string, Shape>>;
  /** Inlets, outlets and other named pieces of faces and bodies. No two may overlap. */
  readonly patches?: Readonly<Record<string, PatchDefinition>>;
  /** Where the bodies' walls lie: on their true surfaces (the default), or on the cells' sides. In a gas they may also have no friction. */
  readonly walls?: "interpolated" | "staircase" | "slip";
  readonly refine?: readonly Refinement[];
  /**
   * The flow at the start. What is left out is rest, at the case's level of pressure, which is
   * hydrostatic under gravity. A gas's pressure is absolute, and what is left out of it and the density follows from the gas's own
   * state. The viscous stress follows from the velocity.
   */
  readonly initial?: (position: Vector) => InitialState;
  /** A body force per mass, in m/s². */
  readonly acceleration?: Vector;
  /** Where the liquid is at the start. It turns the free surface on: the rest is a gas at rest, at zero pressure. */
  readonly liquid?: Shape;
  /** The share by which a liquid's own weight may compress it. Default: 0.05. */
  readonly maxCompression?: number;
  /** Default: the smallest that carries the collision. */
  readonly lattice?: LatticeName;
  /** Default: `recursiveRegularized()`, for a liquid incompressible and damped; and for a gas `compressible()`. */
  readonly collision?: Collision;
  /** How levels are joined. Default: `conservative()`, and for a liquid `gaussianOverlap()`. */
  readonly coupling?: Coupling;
  /** The kinds of warning that the case brings about on purpose, and that its runs do not give. */
  readonly acknowledge?: readonly WarningKind[];
}

/** A checked flow problem, from {@linkcode defineCase}. It may be simulated any number of times. */
export class Case {
  /** @internal */
  constructor(
    /** @internal */
    readonly setup: Setup,
    /** The time between two events, in seconds, unless `adaptTimeStep` shortens it. */
    readonly timeStep: number,
    /** @internal */
    readonly definition: CaseDefinition,
  ) {}
}
