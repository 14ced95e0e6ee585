/** A liquid's free surface as a component of its case. */
import { show } from "../../base/check.ts";
import { refuseIf } from "../../base/errors.ts";
import type { Shape } from "../../geometry/shape.ts";
import type { Frame } from "../../grid/frame.ts";
import { ThinParts } from "../../grid/thin_parts.ts";
import type { Lattice } from "../../lattice/lattice.ts";
import type { Component, LevelComponent } from "../../solver/component.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Setup } from "../../solver/setup.ts";
import type { Solver } from "../../solver/solver.ts";
import { Filling } from "./filling.ts";
import { LiquidLevel } from "./liquid_level.ts";
import { verticalOf } from "./vertical.ts";

/**
 * Refuses a body that is thinner than a cell. A liquid's walls are the sides of solid cells, so it
 * would run through such a body.
 */
function checkThickness({ level, setup: { bodies } }: LevelState): void {
  if (bodies.size === 0) return;
  const { frame, zone, covered, active } = level;
  const nearSolid = frame.dilate(zone.difference(covered).difference(active), 3);
  for (const [name, shape] of bodies) {
    refuseIf(
      new ThinParts(level, { shapes: new Map([[name, shape]]), leavesCornersOpen: true }).cells
        .difference(nearSolid).size > 0,
      `bodies[${show(name)}] is in places thinner than a cell of ${frame.spacing} m, ` +
        "which does not work with a liquid's free surface",
      "Make it two cells thick, or use a smaller domain.spacing",
    );
  }
}

/**
 * A liquid under a gas of constant pressure, tracked by the fill ε = m/ρ of each cell (Thürey and
 * Rüde 2008). Cells are liquid, empty, or part of the interface between those.
 */
export class FreeSurface implements Component {
  readonly name: string = "liquid";
  readonly quantities: readonly string[] = ["fill"];
  #filling: Filling | undefined;

  /** `shape` is where the liquid is at the start. */
  constructor(readonly shape: Shape) {}

  /**
   * Returns the liquid at the start, on the cells of a frame. The last result is cached, since
   * every level asks for it.
   */
  fillingOn(
    { bodies, acceleration }: Pick<Setup, "bodies" | "acceleration">,
    frame: Frame,
  ): Filling {
    if (this.#filling?.frame.spacing !== frame.spacing) {
      this.#filling = new Filling({ liquid: this.shape, bodies, acceleration }, frame);
    }
    return this.#filling;
  }

  valuesPerSite({ dimensions }: Lattice): number {
    return 9 + dimensions;
  }

  bindLevels({ levels }: Solver): LevelComponent[] {
    const finest = levels.at(-1)!;
    checkThickness(finest);
    const filling = (): Filling => this.fillingOn(finest.setup, finest.level.frame);
    return levels.map((state) => new LiquidLevel(state, state === finest, filling));
  }
}

/** The free surface of a case, if it has a liquid. */
export function freeSurfaceOf({ components }: Pick<Setup, "components">): FreeSurface | undefined {
  return components.find((component) => component instanceof FreeSurface);
}

/** The axis across which a picture cuts by default: z, unless that would lie level with a liquid's surface. */
export function defaultSliceAxisOf(setup: Setup): number {
  return freeSurfaceOf(setup) && verticalOf(setup.acceleration).axis === 2 ? 1 : 2;
}
