/**
 * The pressure outlet. Beyond the face stands a copy of each last cell after its collision, with
 * the density that puts the outlet's pressure on the face between them. The copy keeps the
 * velocity and the viscous stress, so a developed flow leaves undisturbed.
 *
 * A non-reflecting outlet adds ρc · (u − ū) to that pressure, which is what an outgoing plane wave
 * carries. ū is a moving average of the normal velocity, so a steady flow still gets the set pressure.
 * A resistance acts on quick changes through the same term, since its own pressure lags by some steps.
 */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { Items } from "../../grid/items.ts";
import type { Link } from "../../grid/link.ts";
import type { Patch } from "../../grid/patch.ts";
import type { FusedPass } from "../../kernel/backend.ts";
import { add, dot, type Expr, min, mul, sub } from "../../kernel/expression.ts";
import { type Buffer, load, slotsAt, store, storeAll, valuesAt } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { CS2, opposite } from "../../lattice/lattice.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { MovingAverage } from "../../solver/moving_average.ts";
import { sitesFrom } from "../../solver/populations.ts";
import { soundCrossingTime } from "../../solver/time_scales.ts";
import { Backflow } from "./backflow.ts";
import type { HeldOutlet } from "./outlet_control.ts";
import type { OutletImpedance } from "./outlet_impedance.ts";
import type { OutletWeight } from "./outlet_pressure.ts";

/** The mean outflow ū at some cells of a non-reflecting outlet. It starts from the flow of the first step, with its full memory. */
export function meanOutflowOf(
  { scope, setup, units }: LevelState,
  cells: Items,
  seconds: number = 2 * soundCrossingTime(setup),
): MovingAverage {
  return new MovingAverage(scope, "mean outflow", ["outflow"], cells, {
    memory: seconds / units.time,
    startsSteady: true,
    ifMissing: "seed",
  });
}

/** The links of one level that cross one outlet on a face. */
export class OutletLinks {
  readonly #links = new ItemList();
  readonly #sources = new ItemList();
  readonly #sourceNumbers = new Map<number, number>();
  readonly #cells: Triple[] = [];
  #meanOutflow: MovingAverage | undefined;
  #backflow: Backflow | undefined;

  /** An outlet on a patch, or with a resistance, has `held` numbers. */
  constructor(
    readonly drive: FaceDrive,
    readonly impedance: OutletImpedance,
    readonly patch: Patch,
    links: readonly Link[],
    readonly weight: OutletWeight,
    readonly held: HeldOutlet | undefined,
  ) {
    for (const link of links) this.#add(link);
  }

  /** A link's source is the last cell before the face in line with the link's end. */
  #add({ cell, direction }: Link): void {
    const { level, populations, setup: { lattice } } = this.drive.state;
    const c = lattice.velocities[direction];
    const beyond = level.frame.step(cell, c);
    const facing = perAxis((axis) =>
      level.frame.isBeyond(axis, beyond[axis]) ? cell[axis] : beyond[axis]
    );
    const source = level.isActive(facing) ? facing : cell;
    const owner = level.site(source);
    const number = getOrAdd(this.#sourceNumbers, owner, () => {
      const copy = this.held?.cells.indexOf(...cell) ?? 0;
      this.#sources.add([this.#cells.length, copy, ...populations.sitesOf(source)], [], owner);
      return this.#cells.push(source) - 1;
    });

    const inward = opposite(direction);
    const site = populations.linkSite(cell, direction);
    const indices = [site, direction, populations.linkSite(source, inward), inward, number];
    const halfway = perAxis((axis) =>
      source[axis] + (source[axis] === cell[axis] ? c[axis] / 2 : 0)
    );
    this.#links.add(
      indices,
      [
        2 * lattice.weights[direction],
        ...c.slice(0, lattice.dimensions),
        ...this.weight.columnsAt(halfway),
      ],
      owner,
    );
  }

  /**
   * Two passes: one finds the density Δρ that each source cell lacks, and one sets each link's
   * incoming population to the source's plus 2 w Δρ. Call this once.
   */
  fusedPasses(): FusedPass[] {
    const { state, densityDeviation, field } = this.drive;
    const { scope, populations, level, setup } = state;
    const shortfalls = scope.allocate("real", 1 + setup.lattice.dimensions, this.#sources.count);
    const cells = new Items(field, level, this.#cells.splice(0));
    this.#meanOutflow = this.#meanOver(cells);
    // A liquid's outlet has a rule of its own for what comes in, and creeping flow has no kinetic energy.
    const treatsBackflow = setup.corrections.has("backflow") && setup.components.length === 0 &&
      !setup.collision.method.isLinear;
    if (treatsBackflow) {
      this.#backflow = new Backflow(this.impedance, this.patch.face!, cells);
    }
    this.#sourceNumbers.clear();
    return [
      ...this.#sources.fusedPasses(scope, (source) => this.#sourceKernel(source, shortfalls)),
      ...this.#links.fusedPasses(scope, ({ indices, reals: [twiceWeight, ...rest] }) => {
        const [site, direction, sourceSite, inward, number] = indices;
        const copied = load(populations.leaving(sourceSite, inward));
        const [shortfall, ...drag] = valuesAt(shortfalls, number);
        const c = rest.splice(0, drag.length);
        const rise = mul(this.#isHolding, this.weight.rise(rest, densityDeviation));
        const gain = mul(twiceWeight, add(shortfall, rise, this.#backflow ? dot(c, drag) : 0));
        return { stores: [store(populations.arriving(site, direction), add(copied, gain))] };
      }),
    ];
  }

  /** 0 in the first step of an outlet with a resistance, which takes over the fluid's pressure then, and otherwise 1. */
  get #isHolding(): Expr {
    return this.drive.face.settings.resistance ? sub(1, this.held!.isStarting) : 1;
  }

  #meanOver(cells: Items): MovingAverage | undefined {
    const { drive: { state }, impedance } = this;
    const longestStep = state.units.time * state.setup.timing.subSteps ** state.level.index;
    return impedance.isZero
      ? undefined
      : meanOutflowOf(state, cells, impedance.memory(longestStep));
  }

  #sourceKernel({ indices: [number, copy, ...sites] }: Item, shortfalls: Buffer): Kernel {
    const { held, drive } = this;
    const index = this.patch.face!;
    const { state, face, densityDeviation } = drive;
    const mean = this.#meanOutflow;
    const at = sitesFrom(state.setup.lattice, sites);
    const cell = state.cellOf(state.populations.afterCollision(at).map(load), at);
    const outflow = mul(index % 2 ? 1 : -1, cell.velocity[index >> 1]);

    const share = face.settings.nonReflecting ? 1 : min(1, this.impedance.relative);
    const wave = mean
      ? mul(CS2 ** -0.5, share, sub(outflow, mean.including(number, [outflow])[0]))
      : 0;
    const backflow = this.#backflow?.termsAt(number, cell.velocity);
    const set = add(
      densityDeviation,
      wave,
      held ? add(held.at(copy).density, held.at(copy).trim) : 0,
      backflow?.densityDeviation ?? 0,
    );
    const shortfall = mul(this.#isHolding, sub(set, cell.densityDeviation));
    const values = [shortfall, ...backflow?.drag ?? []];
    return {
      stores: [
        ...storeAll(slotsAt(shortfalls, number).slice(0, values.length), values),
        ...mean?.stores(number, [outflow]) ?? [],
        ...backflow?.stores ?? [],
      ],
    };
  }

  /** Call this before each step. */
  update(): void {
    this.#meanOutflow?.beginStep();
    this.#backflow?.update();
  }
}
