/** The free surface as a model: its passes after each step of the finest level, and its quantities. */
import type { Task } from "../../kernel/backend.ts";
import type { Boundaries } from "../boundary/boundaries.ts";
import { checkThickness } from "../../case/liquid_case.ts";
import { div, dot, type Expr, mul, uniform } from "../../kernel/expression.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Clock } from "../../solver/clock.ts";
import type { Component, LevelComponent } from "../../solver/component.ts";
import { conversion, stamping } from "./conversion.ts";
import type { LiquidLevel } from "./liquid_level.ts";
import { massExchange } from "./mass_exchange.ts";
import { Notes } from "./notes.ts";
import { clamp } from "./phases.ts";
import { markGround, mirroring, tapping } from "./surface_faces.ts";

/** Spray falls by one cell in so many steps: about as fast as the liquid ever moves. */
const STEPS_PER_FALL = 8;

function surfaceComponent(
  state: LiquidLevel,
  boundaries: Boundaries,
  scope: Scope,
  clock: Clock,
): LevelComponent {
  const { level, phases, vertical } = state;
  const notes = new Notes(level, scope);
  const isFalling = uniform(0);
  const mirror = mirroring(state, scope);
  const now = (): number => clock.timeOf(Math.max(0, state.step - 0.5) / 2 ** level.index);
  checkThickness(level, state.setup);
  markGround(state, notes, scope);
  const afterBoundaries: Task[] = [
    ...tapping(state, boundaries, notes, scope, now),
    ...mirror((site) => [phases.earlier(site)]),
    scope.sweep(level, massExchange(state, notes, isFalling)),
    ...mirror((site) => [notes.news(site), notes.share(site), ...notes.velocity(site)]),
    scope.sweep(level, stamping(state, notes)),
    scope.sweep(level, conversion(state, notes)),
  ];
  return {
    advance(): void {
      phases.turn();
      isFalling.value = Number(vertical.hasGravity && state.step % STEPS_PER_FALL === 0);
    },
    prepare: () => ({ afterBoundaries }),
  };
}

/** What is per volume counts the liquid in the cell alone. */
function quantitiesOf(state: LiquidLevel): LevelComponent["quantities"] {
  const fill = (cell: Cell): Expr => clamp(div(state.massOf(cell), cell.density), 0, 1);
  return {
    fill: (cell) => [fill(cell)],
    density: (cell) => [state.massOf(cell)],
    momentum: (cell) => cell.momentum.map((component) => mul(fill(cell), component)),
    kineticEnergy: (cell) => [mul(0.5, fill(cell), dot(cell.momentum, cell.velocity))],
  };
}

/** A case with a liquid attaches it by itself. */
export const FREE_SURFACE: Component = {
  name: "liquid",
  quantities: ["fill"],
  bindLevels: ({ levels, boundaries, clock }, scope) =>
    (levels as LiquidLevel[]).map((state, index) => ({
      ...state.hasSurface && surfaceComponent(state, boundaries[index], scope, clock),
      quantities: quantitiesOf(state),
    })),
};
