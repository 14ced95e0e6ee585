/** One view of the flow, read again and again. Only the cells on its plane leave the device. */
import { Buffer } from "node:buffer";
import { rounded } from "../../core/base/check.ts";
import { perAxis } from "../../core/base/triple.ts";
import type { Vector } from "../../core/geometry/vector.ts";
import { CellSet } from "../../core/grid/cell_set.ts";
import type { Frame } from "../../core/grid/frame.ts";
import type { Task } from "../../core/kernel/backend.ts";
import { dot, less, select, sqrt } from "../../core/kernel/expression.ts";
import { type Buffer as DeviceBuffer, rank, store } from "../../core/kernel/memory.ts";
import { evaluate, unitOf } from "../../core/measure/quantities.ts";
import { Scope } from "../../core/solver/scope.ts";
import type { Solver } from "../../core/solver/solver.ts";
import { ColorScale } from "../output/color_scale.ts";
import { BODY, GAS } from "../output/figure.ts";
import type { Picture, View } from "./protocol.ts";

const LONGER_SIDE = 800;
const MOST_PIXELS = 250_000;

/** The pixels from which the colours' range is taken. */
const RANGE_SAMPLE = 4000;

/** What a pixel reads above a liquid's surface. */
const IN_GAS = 2 ** 127;

function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer).toString("base64");
}

/** The axes to the right, upwards and across a view. */
function axesOf({ setup: { frame } }: Solver, view: View): number[] {
  const normal = frame.dimensions === 2 ? 2 : view.axis;
  return [...[0, 1, 2].filter((axis) => axis !== normal), normal];
}

/** The position at shares of a view's width and height. */
export function positionIn(solver: Solver, view: View, at: readonly number[]): Vector {
  const { min, max } = solver.setup.frame.extent;
  const axes = axesOf(solver, view);
  const shares = [...at, view.depth];
  return min.map((start, axis) => start + (max[axis] - start) * shares[axes.indexOf(axis)]);
}

export class Plane {
  readonly attached: Solver["attached"];
  readonly #scope: Scope;
  readonly #tasks: Task[] = [];
  readonly #buffers: DeviceBuffer[] = [];
  readonly #size: readonly number[];
  /** For each pixel: its level, and its cell's place in that level's buffer or −1. */
  readonly #levels: Uint8Array;
  readonly #ranks: Int32Array;

  constructor(readonly solver: Solver, readonly view: View) {
    const { min, max } = solver.setup.frame.extent;
    const [right, up, normal] = axesOf(solver, view);
    const scope = this.#scope = new Scope(solver.backend);
    const sides = [right, up].map((axis) => max[axis] - min[axis]);
    const pixel = Math.max(
      Math.max(...sides) / LONGER_SIDE,
      Math.sqrt(sides[0] * sides[1] / MOST_PIXELS),
    );
    const [width, height] = this.#size = sides.map((side) => Math.max(8, Math.round(side / pixel)));
    [this.#levels, this.#ranks, this.attached] = [
      new Uint8Array(width * height),
      new Int32Array(width * height).fill(-1),
      solver.attached,
    ];
    for (const state of solver.levels) {
      const { frame, active, index, tile } = state.level;
      const cell = [0, 0, 0];
      const cellAt = (axis: number, share: number, frame: Frame = state.level.frame): number =>
        Math.max(
          0,
          Math.min(
            frame.shape[axis] - 1,
            Math.round(frame.coordinates(positionIn(solver, view, [share, share]))[axis]),
          ),
        );
      const layer = cell[normal] = cellAt(normal, 0);
      const columns = Array.from({ length: width }, (_, k) => cellAt(right, (k + 0.5) / width));
      const tileColumns = columns.map((_, k) => cellAt(right, (k + 0.5) / width, tile.frame));
      const place = [0, 0, 0].with(normal, cellAt(normal, 0, tile.frame));
      const cells = CellSet.box({
        min: perAxis((axis) => axis === normal ? layer : 0),
        max: perAxis((axis) => axis === normal ? layer + 1 : frame.shape[axis]),
      }).intersection(active);
      let k = 0;
      for (let row = 0; row < height; row++) {
        [cell[up], place[up]] = [frame, tile.frame].map((own) =>
          cellAt(up, 1 - (row + 0.5) / height, own)
        );
        for (let column = 0; column < width; column++, k++) {
          cell[right] = columns[column];
          place[right] = tileColumns[column];
          if (tile.zone.has(place[0], place[1], place[2])) {
            [this.#levels[k], this.#ranks[k]] = [index, cells.indexOf(cell[0], cell[1], cell[2])];
          }
        }
      }
      const hasGas = solver.setup.liquid !== undefined && view.quantity !== "fill";
      const buffer = scope.allocate("real", 1, cells.size);
      const { kernel, before } = state.sweepKernel(scope, (cell) => {
        const values = evaluate(view.quantity, cell, state);
        const value = values[view.component] ??
          (values.length > 1 ? sqrt(dot(values, values)) : values[0]);
        return {
          stores: [
            store(
              { buffer, component: 0, site: rank },
              hasGas ? select(less(evaluate("fill", cell, state)[0], 0.5), IN_GAS, value) : value,
            ),
          ],
        };
      });
      this.#buffers.push(buffer);
      if (cells.size > 0) {
        this.#tasks.push(...before, scope.sweep(state.level.subset(cells), kernel));
      }
    }
  }

  /** The picture of the present step. Its work is queued before this returns. */
  async read(probes: readonly Vector[]): Promise<Picture> {
    for (const task of this.#tasks) task.run();
    const { solver, view } = this;
    const levels = this.#levels;
    const ranks = this.#ranks;
    const [width, height] = this.#size;
    const values = (await Promise.all(this.#buffers.map((buffer) => solver.backend.read(buffer))))
      .flat();
    const valueAt = (pixel: number): number =>
      ranks[pixel] < 0 ? NaN : values[levels[pixel]][ranks[pixel]];
    const scale = ColorScale.fitting(
      new Float64Array(RANGE_SAMPLE).map((_, k) =>
        valueAt(Math.floor(k * 0.618034 % 1 * ranks.length))
      ).filter((value) => value !== IN_GAS),
    );
    const colors = new Uint8Array(ranks.length);
    const span = scale.max - scale.min;
    for (let k = 0; k < colors.length; k++) {
      colors[k] = valueAt(k) === IN_GAS
        ? 1
        : Math.max(2, Math.min(255, 2.5 + 253 * (valueAt(k) - scale.min) / span));
    }

    const [low, high] = [0, 1].map((share) => positionIn(solver, view, [share, share]));
    const [right, up, normal] = axesOf(solver, view);
    const stretch = (axis: number): string =>
      `${"xyz"[axis]} from ${rounded(low[axis])} to ${rounded(high[axis])} m`;
    return {
      width,
      height,
      colors: base64(colors),
      levels: base64(levels),
      palette: base64(
        Uint8Array.from(
          Array.from(
            { length: 256 },
            (_, k) => [BODY, GAS][k] ?? scale.colorOf(scale.min + span * (k - 2) / 253),
          ).flat(),
        ),
      ),
      range: [scale.min, scale.max].map((end) => rounded(end, 3)),
      caption: `${view.quantity} [${unitOf(view.quantity)}]; ${stretch(right)}, ${stretch(up)}${
        normal < low.length ? `, at ${"xyz"[normal]} = ${rounded(low[normal])} m` : ""
      }`,
      probes: probes.filter((at) => at[normal] === low[normal]).map((at) =>
        [right, up].map((axis) => (at[axis] - low[axis]) / (high[axis] - low[axis]))
      ),
    };
  }

  free(): void {
    this.#scope.free();
  }
}
