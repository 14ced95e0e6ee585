/**
 * Bounce-back on lattices that reach the nearest neighbours. Halfway along a link, what comes back is
 * what was sent: f = f*. At another fraction q, Bouzidi et al. 2001 blend in a partner:
 *
 *     f = f* + s (partner − f*)
 *
 * For q < ½ the partner is what the cell behind has sent the same way, and s = 1 − 2q. For q > ½ it is
 * what the cell itself has sent backwards, and s = 1 − 1/(2q).
 *
 * A face's rule stands in for a cell behind that lies beyond it. Another level, or an inlet on a body, delivers too late, so
 * there the partner is what it delivered for the step before, which in a steady flow is the same.
 */
import { type Link, reversed } from "../../grid/link.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import type { LinkTracer } from "../../grid/link_tracer.ts";
import type { FusedPass, Task } from "../../kernel/backend.ts";
import { add, dot, type Expr, mul, sub } from "../../kernel/expression.ts";
import {
  type Address,
  type Buffer,
  type Index,
  item,
  load,
  store,
  valuesAt,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { opposite } from "../../lattice/lattice.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { SentCopies } from "../../solver/sent_copies.ts";
import { hydrostaticGradient } from "./hydrostatics.ts";

/** The share of a moving wall's momentum that the rule gives to a link with this fraction. */
export function wallShare(fraction: number): number {
  return Math.min(1, 0.5 / fraction);
}

/** Gives what comes back along a link in some direction, from what was sent, its partner and s. */
type Blend = (direction: Index, sent: Expr, partner: Expr, share: Expr) => Expr;

/** Under gravity, the partner first gets the weight of the fluid between its link and this one: w ρ c·a / c_s². */
function blendOn(state: LevelState): Blend {
  const { lattice } = state.setup;
  const gradient = hydrostaticGradient(state, { force: state.acceleration });
  const table = gradient.every((part) => part === 0) ? undefined : state.scope.upload("real", [
    lattice.weights,
    ...lattice.axes.map((axis) => lattice.velocities.map((c) => c[axis])),
  ]);

  return (direction, sent, partner, share) => {
    const [weight, ...c] = table ? valuesAt(table, direction) : [0];
    const mass = add(weight, state.isCompressible ? mul(0.5, add(sent, partner)) : 0);
    const rise = mul(dot(c, gradient), mass);
    return add(sent, mul(share, add(sub(partner, sent), rise)));
  };
}

/** The links of one level that end on walls, inlets and mirrors. */
export class BounceBack {
  readonly #halfway = new ItemList();
  readonly #mirrored = new ItemList();
  readonly #interpolated = new ItemList();
  /** Links that a thin part closes, with a fraction of a half or more, and with a smaller one. */
  readonly #thinFar = new ItemList();
  readonly #thinNear = new ItemList();
  /** Links with a fraction below a half, whose partner arrives too late for the step. */
  readonly #lagging = new ItemList();
  #lagged: Buffer | undefined;

  /** `copies` must have each cell whose links a thin part closes. */
  constructor(readonly state: LevelState, readonly copies: SentCopies) {
    // A wall model may read any of these cells' links.
    copies.cells.forEach((...cell) => {
      for (let direction = 0; direction < state.setup.lattice.rest; direction++) {
        copies.request({ cell, direction });
      }
    });
  }

  addHalfway({ cell, direction }: Link): void {
    const { level, populations } = this.state;
    this.#halfway.add([populations.linkSite(cell, direction), direction], [], level.site(cell));
  }

  /** Adds a link that a slip face reflects into another, which leaves the cell at its `end`. */
  addMirrored({ cell, direction, end }: LinkRow): void {
    const { level, populations } = this.state;
    const back = opposite(end!.direction);
    this.#mirrored.add(
      [
        populations.linkSite(cell, direction),
        direction,
        populations.linkSite(end!.cell, back),
        back,
      ],
      [],
      level.site(cell),
    );
  }

  /** Adds a link that ends on a body. */
  addCut(row: LinkRow, tracer: LinkTracer): void {
    const { cell, direction, fraction, isThin } = row;
    if (fraction === 0.5 && !isThin) return this.addHalfway(row);

    const { populations } = this.state;
    const isNear = fraction < 0.5;
    const share = isNear ? 1 - 2 * fraction : 1 - 0.5 / fraction;
    const back = opposite(direction);
    const sites = [
      populations.linkSite(cell, direction),
      direction,
      populations.linkSite(cell, back),
    ];
    if (isThin) {
      const list = isNear ? this.#thinNear : this.#thinFar;
      list.add([...sites, back, this.copies.numberOf(cell)], [share]);
    } else if (isNear && this.#arrivesLate(reversed(row), tracer)) {
      this.#lagging.add([...sites, back], [share]);
    } else {
      // Both partners lie on the link behind: what came along it, or what has just left by it.
      this.#interpolated.add([...sites, isNear ? direction : back], [share]);
    }
  }

  /** Whether what arrives along a link comes from another level, or from an inlet on a body. */
  #arrivesLate(link: Link, tracer: LinkTracer): boolean {
    const { level, setup: { lattice } } = this.state;
    if (level.isActive(level.frame.step(link.cell, lattice.velocities[link.direction]))) {
      return false;
    }
    const { destination, patch } = tracer.trace(link);
    return destination === "finer" || destination === "coarser" ||
      (patch?.shape !== undefined && patch.action === "bounce");
  }

  #laggedSlot(): Address {
    this.#lagged ??= this.state.scope.allocate("real", 1, this.#lagging.count);
    return { buffer: this.#lagged, component: 0, site: item };
  }

  /** Notes the partners that came late, before the collision overwrites it. */
  beforeSweep(): Task[] {
    const { scope, populations } = this.state;
    return this.#lagging.tasks(scope, ({ indices: [, , behind, back] }) => ({
      stores: [store(this.#laggedSlot(), load(populations.arriving(behind, back)))],
    }));
  }

  /** The rules that need one cell only. */
  fusedPasses(): FusedPass[] {
    const { scope, populations } = this.state;
    const turn = (
      { indices: [site, direction, toSite = site, back = direction] }: Item,
    ): Kernel => ({
      stores: [
        store(populations.arriving(toSite, back), load(populations.leaving(site, direction))),
      ],
    });
    return [...this.#halfway.fusedPasses(scope, turn), ...this.#mirrored.fusedPasses(scope, turn)];
  }

  /** The rules that need the whole sweep. Those of thin parts overwrite what others read, and so come last. */
  tasks(): Task[] {
    const { copies, state: { scope, populations } } = this;
    const blend = blendOn(this.state);
    const interpolate = ({ indices: [site, direction, behind, partner], reals }: Item): Kernel => {
      const sent = load(populations.leaving(site, direction));
      const value = blend(direction, sent, load(populations.leaving(behind, partner)), reals[0]);
      return { stores: [store(populations.arriving(site, direction), value)] };
    };
    const lag = ({ indices: [site, direction], reals: [share] }: Item): Kernel => {
      const sent = load(populations.leaving(site, direction));
      const value = blend(direction, sent, load(this.#laggedSlot()), share);
      return { stores: [store(populations.arriving(site, direction), value)] };
    };
    const close = (isNear: boolean) => ({ indices, reals }: Item): Kernel => {
      const [site, direction, behind, back, copy] = indices;
      const partner = isNear
        ? load(populations.arriving(behind, back))
        : copies.sent(copy, back)[0];
      const value = blend(direction, copies.sent(copy, direction)[0], partner, reals[0]);
      return { stores: [store(populations.arriving(site, direction), value)] };
    };
    return [
      ...this.#interpolated.tasks(scope, interpolate),
      ...this.#lagging.tasks(scope, lag),
      ...copies.tasks(),
      ...this.#thinFar.tasks(scope, close(false)),
      ...this.#thinNear.tasks(scope, close(true)),
    ];
  }
}
