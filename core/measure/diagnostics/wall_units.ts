/** The height of the first cells on walls in wall units, y⁺ = (Δx/2) √(τ_w/ρ) / ν. */
import type { Triple } from "../../base/triple.ts";
import { setOf } from "../../grid/cells.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, div, dot, type Expr, mul, sqrt, sub, uniform } from "../../kernel/expression.ts";
import { item, valuesAt } from "../../kernel/memory.ts";
import { type Cell, norm, tensor } from "../../lattice/cell.ts";
import type { ModelledWall } from "../../solver/component.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { boundaryNames, conditionOn, type Setup } from "../../solver/setup.ts";
import type { Solver } from "../../solver/solver.ts";
import { Measurement } from "../measurement.ts";
import { axisLinksOn } from "./prescribed_flow.ts";

/** y⁺ over the wetted cells of one wall. */
export interface WallUnits {
  readonly wall: string;
  readonly mean: number;
  readonly peak: number;
}

/** The names of the bodies, faces and patches that have a no-slip condition of their own. */
export function noSlipWalls(setup: Setup): string[] {
  return boundaryNames(setup).filter((name) =>
    setup.bodies.has(name) ? setup.walls !== "slip" : conditionOn(setup, name)?.kind === "wall"
  );
}

function modelledWallsOf({ models }: LevelState): ModelledWall[] {
  return models.flatMap(({ modelledWalls = [] }) => modelledWalls);
}

/** The names of the walls that have a wall model on any rank. */
export function modelledWallNames({ levels, grid }: Solver): string[] {
  const own = levels.flatMap(modelledWallsOf).map(({ patch }) => patch);
  return grid[0].communicator.allGather("checking the walls", own).flat();
}

/** y⁺ from the wall shear stress over the density, in lattice units. */
function yPlusOf(stress: Expr, { setup, units }: LevelState): Expr {
  return mul(uniform(0.5 * units.viscosity / setup.fluid.viscosity), sqrt(stress));
}

/**
 * A cell's shear stress over its density, √(σ:σ / 2), where σ = (1 − 1/(2τ)) Π without its trace.
 * At a wall that is the wall's stress, whatever its direction and its own speed.
 */
function shearStressOf(cell: Cell, state: LevelState): Expr {
  const { lattice, inertia, nonEquilibriumStress: stress } = cell;
  const mean = mul(1 / lattice.dimensions, add(...lattice.axes.map((i) => stress[i][i])));
  const shear = tensor(lattice, (i, j) => i === j ? sub(stress[i][i], mean) : stress[i][j]);
  const share = sub(1, div(0.5, state.relaxationTimeOf(cell)));
  return div(mul(0.5, share, norm(shear)), inertia);
}

function resolvedTasks(state: LevelState, wall: string, scope: Scope): Task[] {
  const { level, occupancy } = state;
  const modelled = modelledWallsOf(state).filter(({ patch }) => patch === wall);
  const touching: Triple[] = [...axisLinksOn(state, wall).map(({ cell }) => cell)];
  const cells = setOf(touching).difference(setOf(modelled.flatMap(({ cells }) => cells)));
  if (cells.size === 0 && !level.subdomain) return [];

  return state.sweep(scope, (cell) => {
    const isFilled = occupancy.isFilled(cell.site);
    const yPlus = mul(isFilled, yPlusOf(shearStressOf(cell, state), state));
    return { sums: [isFilled, yPlus], maxima: [yPlus] };
  }, level.subset(cells));
}

function modelledTask(state: LevelState, { cells, stress }: ModelledWall, scope: Scope): Task {
  const shares = scope.upload("real", [cells.map((cell) => state.level.shareOf(cell))]);
  const [share] = valuesAt(shares, item);
  const vector = valuesAt(stress, item);
  const yPlus = mul(share, yPlusOf(sqrt(dot(vector, vector)), state));
  return scope.list(cells.length, { sums: [share, yPlus], maxima: [yPlus] });
}

/** Measures the terms from which {@linkcode wallUnitsOf} makes a wall's figures. */
export function wallUnitsMeasurement(solver: Solver, wall: string): Measurement {
  const measurement = new Measurement(solver, 3, (scope) =>
    solver.levels.flatMap((state) => {
      const modelled = modelledWallsOf(state)
        .filter(({ patch }) => patch === wall)
        .map((each) => [modelledTask(state, each, scope)]);
      return [resolvedTasks(state, wall, scope), ...modelled].map((tasks) => ({ tasks, scale: 1 }));
    }));
  measurement.maxima = 1;
  measurement.purpose = "checking the walls";
  return measurement;
}

/** A wall's figures from the value of its {@linkcode wallUnitsMeasurement}. */
export function wallUnitsOf(wall: string, [cells, sum, peak]: readonly number[]): WallUnits {
  return { wall, mean: cells > 0 ? sum / cells : 0, peak };
}
