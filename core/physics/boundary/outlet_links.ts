/**
 * The pressure outlet. Beyond the face stands a copy of each last cell after its collision, with
 * the density that puts the outlet's pressure on the face between them. The copy keeps the
 * velocity and the viscous stress, so a developed flow leaves undisturbed.
 *
 * A non-reflecting outlet adds ρc · (u − ū) to that pressure, which is what an outgoing plane wave
 * carries. ū is a moving average of the normal velocity, so a steady flow still gets the set pressure.
 */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { Items } from "../../grid/items.ts";
import type { Link } from "../../grid/link.ts";
import type { FusedPass } from "../../kernel/backend.ts";
import { add, mul, sub } from "../../kernel/expression.ts";
import { load, store } from "../../kernel/memory.ts";
import { CS2, opposite } from "../../lattice/lattice.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { MovingAverage } from "../../solver/moving_average.ts";
import { sitesFrom } from "../../solver/populations.ts";
import { soundCrossingTime } from "../../solver/time_scales.ts";

/** The mean outflow ū at some cells of a non-reflecting outlet. It starts from the flow of the first step, with its full memory. */
export function meanOutflowOf({ scope, setup, units }: LevelState, cells: Items): MovingAverage {
  return new MovingAverage(scope, "mean outflow", ["outflow"], cells, {
    memory: 2 * soundCrossingTime(setup) / units.time,
    startsSteady: true,
    ifMissing: "seed",
  });
}

/** The links of one level that cross one outlet. */
export class OutletLinks {
  readonly #links = new ItemList();
  readonly #sources = new ItemList();
  readonly #sourceNumbers = new Map<number, number>();
  readonly #cells: Triple[] = [];
  #meanOutflow: MovingAverage | undefined;

  /** `index` is the outlet's place in `FACE_NAMES`. */
  constructor(readonly drive: FaceDrive, readonly index: number) {}

  /** Adds a link. Its source is the last cell before the face in line with the link's end. */
  add({ cell, direction }: Link): void {
    const { level, populations, setup: { lattice } } = this.drive.state;
    const beyond = level.frame.step(cell, lattice.velocities[direction]);
    const facing = perAxis((axis) =>
      level.frame.isBeyond(axis, beyond[axis]) ? cell[axis] : beyond[axis]
    );
    const source = level.isActive(facing) ? facing : cell;
    const owner = level.site(source);
    const number = getOrAdd(this.#sourceNumbers, owner, () => {
      this.#sources.add([this.#cells.length, ...populations.sitesOf(source)], [], owner);
      return this.#cells.push(source) - 1;
    });

    const inward = opposite(direction);
    const site = populations.linkSite(cell, direction);
    const indices = [site, direction, populations.linkSite(source, inward), inward, number];
    this.#links.add(indices, [2 * lattice.weights[direction]], owner);
  }

  /**
   * Two passes: one finds the density Δρ that each source cell lacks, and one sets each link's
   * incoming population to the source's plus 2 w Δρ. Call this once, after the last `add`.
   */
  fusedPasses(): FusedPass[] {
    const { index, drive: { state, face, densityDeviation } } = this;
    const { scope, populations, setup } = state;
    const shortfalls = { buffer: scope.allocate("real", 1, this.#sources.count), component: 0 };
    const items = new Items(this.drive.field, state.level, this.#cells.splice(0));
    const mean = face.settings.nonReflecting ? meanOutflowOf(state, items) : undefined;
    this.#meanOutflow = mean;
    this.#sourceNumbers.clear();
    return [
      ...this.#sources.fusedPasses(scope, ({ indices: [number, ...sites] }) => {
        const at = sitesFrom(setup.lattice, sites);
        const cell = state.cellOf(populations.afterCollision(at).map(load), at);
        const outflow = mul(index % 2 ? 1 : -1, cell.velocity[index >> 1]);
        const wave = mean
          ? mul(CS2 ** -0.5, sub(outflow, mean.including(number, [outflow])[0]))
          : 0;
        const shortfall = sub(add(densityDeviation, wave), cell.densityDeviation);
        const meanStores = mean?.stores(number, [outflow]) ?? [];
        return { stores: [store({ ...shortfalls, site: number }, shortfall), ...meanStores] };
      }),
      ...this.#links.fusedPasses(
        scope,
        ({ indices: [site, direction, sourceSite, inward, number], reals: [twiceWeight] }) => {
          const copied = load(populations.leaving(sourceSite, inward));
          const gain = mul(twiceWeight, load({ ...shortfalls, site: number }));
          return { stores: [store(populations.arriving(site, direction), add(copied, gain))] };
        },
      ),
    ];
  }

  /** Advances the mean outflow. Call it before each step. */
  update(): void {
    this.#meanOutflow?.beginStep();
  }
}
