/** Scalars as finite volumes on all levels. */
import { rounded } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, less, mul, select, sub } from "../../kernel/expression.ts";
import { type Buffer, store, storeAll, WIDE } from "../../kernel/memory.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Solver } from "../../solver/solver.ts";
import { type Edge, edgesOf, inflowState, inflowThrough } from "./edges.ts";
import { musclSweep } from "./muscl.ts";
import { Rounds } from "./rounds.ts";
import type { Mixture, Transport } from "./species.ts";
import { VolumeInterface } from "./volume_interface.ts";
import { MASS_DIFFUSIVITY, mostDiffusivity, Volumes } from "./volumes.ts";

/** The fluxes through walls and open faces, which are also noted in `amounts`. */
function edgeTasks(
  volumes: Volumes,
  edges: readonly Edge[],
  amounts: Buffer,
  scope: Scope,
): Task[] {
  const { state: { level, units, setup: { lattice } }, mixture: { species }, carrier } = volumes;
  const rounds = new Rounds();
  edges.forEach(({ cell, direction, fraction, isOpen, rules }, number) => {
    const axis = lattice.velocities[direction].findIndex((step) => step !== 0);
    // A wall that is very near a centre is moved off, as far as an explicit step needs.
    const conductances = species.map(({ diffusivity }, k) =>
      Number(rules[k].isFixed) *
        Math.min(
          diffusivity / units.viscosity / fraction,
          2 * mostDiffusivity(lattice.dimensions),
        ) || 0
    );
    rounds.add(
      [level.siteAt(cell, WIDE), axis, number],
      [
        Number(isOpen),
        lattice.velocities[direction][axis],
        ...rules.flatMap(({ value, flux }, k) => [value, flux, conductances[k]]),
      ],
    );
  });
  return rounds.lists.flatMap((list) =>
    list.tasks(scope, ({ indices: [site, axis, number], reals: [isOpen, outwards, ...rules] }) => {
      const mass = mul(
        -1,
        isOpen,
        add(
          mul(outwards, carrier.momentum(site, axis)),
          mul(2 * MASS_DIFFUSIVITY, volumes.excess(site, "old")),
        ),
      );
      const gained = volumes.values(site, "old").map((own, k) => {
        const [value, flux, conductance] = rules.slice(3 * k);
        return add(
          mul(mass, select(less(0, mass), value, own)),
          mul(conductance, sub(value, own)),
          flux,
        );
      });
      const noted = gained.map((amount, component) =>
        store({ buffer: amounts, component, site: number }, amount)
      );
      return { stores: [...volumes.receive(site, mass, gained), ...noted] };
    })
  );
}

function checkDiffusivity(
  { name, species }: Mixture,
  { levels, setup }: Solver,
  alternative: string,
): void {
  const limit = mostDiffusivity(setup.frame.dimensions) * levels.at(-1)!.units.viscosity;
  const largest = Math.max(...species.map(({ diffusivity }) => diffusivity));
  if (largest <= limit) return;
  throw new CaseError(
    `${name}.diffusivity = ${largest} m²/s is past ${
      rounded(limit, 3)
    }, which finite volumes hold stable on the finest level.\n` +
      `Shorten the time step with a sound speed of ${
        rounded(1.01 * setup.fluid.soundSpeed * largest / limit, 3)
      } m/s or more${alternative}.`,
  );
}

/** The transport on each level. `alternative` ends the remedy for a diffusivity that is too high. */
export function finiteVolumes(
  mixture: Mixture,
  solver: Solver,
  scope: Scope,
  alternative: string = "",
): Transport[] {
  checkDiffusivity(mixture, solver, alternative);
  const levels = solver.levels.map((state) => new Volumes(state, mixture, scope));
  const joints = levels.slice(1).map((fine, k) => new VolumeInterface(levels[k], fine, scope));
  return levels.map((volumes, index): Transport => {
    const { state, carrier } = volumes;
    const sweep = musclSweep(volumes, scope);
    const edges = edgesOf(
      state,
      mixture,
      2 * state.level.frame.dimensions,
    );
    const buffer = inflowState(state, edges, mixture, scope);
    const atEdges = edgeTasks(volumes, edges, buffer, scope);
    return {
      values: (site) => volumes.values(site, "new"),
      mass: (site) => add(1, volumes.excess(site, "new")),
      stores: (cell, changed) => [
        ...carrier.stores(cell),
        ...changed ? storeAll(volumes.slots(cell.wideSite, "new"), changed) : [],
      ],
      advance: () => volumes.turn(),
      prepare: (scope) => ({
        afterBoundaries: [
          scope.sweep(state.level, sweep()),
          ...atEdges,
          ...joints[index - 1]?.fineTasks(scope) ?? [],
        ],
        after: joints[index]?.coarseTasks(scope),
      }),
      inflow: (wall, component, scope) =>
        inflowThrough(wall, edges, { buffer, component }, state, scope),
    };
  });
}
