// The couplings' formulas, on plain numbers.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { prolongation } from "../../../core/physics/coupling/buffered.ts";
import { flowCodec, populationsWith } from "../../../core/physics/coupling/codec.ts";
import { interpolateCompactly } from "../../../core/physics/coupling/compact.ts";
import { solveSharedVertex } from "../../../core/physics/coupling/direct.ts";
import { FILTERS } from "../../../core/physics/coupling/restriction.ts";
import { MIDPOINTS } from "../../../core/physics/coupling/vertex_edge.ts";
import { stressPopulations } from "../../../core/lattice/regularized.ts";
import { cellOf, symmetricPairs, tensor } from "../../../core/lattice/cell.ts";
import { LATTICES } from "../../../core/lattice/lattice.ts";
import { LevelState } from "../../../core/solver/level_state.ts";
import { assertClose } from "../../support/flows.ts";

const { D2Q9, D3Q19, D3Q27 } = LATTICES;
const dot = (a, b) => a.reduce((sum, x, k) => sum + x * b[k], 0);
const plus = (a, b, times = 1) => a.map((x, k) => x + times * b[k]);

/** The numbers of some expressions that read nothing. */
function evaluated(values) {
  const known = new Map();
  const rules = {
    add: (a, b) => a + b,
    sub: (a, b) => a - b,
    mul: (a, b) => a * b,
    div: (a, b) => a / b,
    neg: (a) => -a,
  };
  const valueOf = (node) => {
    if (typeof node === "number") return node;
    if (!known.has(node)) known.set(node, rules[node.op](...node.args.map(valueOf)));
    return known.get(node);
  };
  return values.map(valueOf);
}

/** As much of a level as a transfer reads. */
const levelOf = (lattice, index, molecularTime, eddyTime = 0) => ({
  setup: { lattice, collision: e.bgk() },
  level: { index },
  molecularTime,
  isCompressible: true,
  relaxationTimeOf: () => molecularTime + eddyTime,
  populationsOf: LevelState.prototype.populationsOf,
});

const cellWith = (lattice, populations) =>
  cellOf(lattice, populations, { acceleration: [0, 0, 0].slice(0, lattice.dimensions) });
const SHEAR = stressPopulations(D3Q19, tensor(D3Q19, (i, j) => 1e-4 * (1 + i + j + i * j)));
const FLOW = [0.01, 0.05, -0.02, 0.03, 0, 0, 0];
const CALM = populationsWith(FLOW, levelOf(D3Q19, 0, 1), levelOf(D3Q19, 0, 1));

Deno.test("midpoints are exact for a cubic, beside an end for a parabola, and else low by the curvature", () => {
  const at = ({ steps, weights }, curve) =>
    dot(weights, steps.map((step) => curve(0.3 + step / 2)));
  const cubic = (x) => 1 + x - 2 * x * x + x ** 3;
  const profile = (y) => 4 * 0.01 * y * (30 - y) / 30 ** 2;
  assertClose(at(MIDPOINTS.cubic, cubic), cubic(0.3), 1e-12);
  assertClose(at(MIDPOINTS.besideEnd, profile), profile(0.3), 1e-12);
  assertClose(at(MIDPOINTS.linear, profile), profile(0.3) - 0.01 / 30 ** 2, 1e-12);
});

Deno.test("the filters have the gains of Lagrava et al. and of Touil et al.", () => {
  const gains = (filter, lattice) =>
    lattice.axes.map((last) =>
      dot(
        FILTERS[filter](lattice),
        lattice.velocities.map((c) => (-1) ** dot(c.slice(0, last + 1), [1, 1, 1])),
      )
    );
  assertClose(gains("box", D2Q9), [-1 / 3, 1 / 9], 1e-12);
  assertClose(gains("weighted", D3Q19), [1 / 7, -1 / 7, 1 / 7], 1e-12);
  assertClose(
    FILTERS.weighted(D3Q19),
    D3Q19.velocities.map((c) => [1 / 7, 1 / 14, 1 / 28][dot(c, c)]),
    1e-12,
  );
  // The density, the velocity and the force pass as they are.
  assert.equal(flowCodec(D2Q9).unfiltered, 5);
});

Deno.test("the eddy viscosity changes level by Kolmogorov's scaling, there and back", () => {
  const fine = levelOf(D3Q19, 1, 0.506, 0.012);
  const coarse = levelOf(D3Q19, 0, 0.503, 0.012 * 2 ** (1 / 3));
  const pass = (codec, populations, from, to) =>
    codec.encode(codec.decode(cellWith(D3Q19, populations), from), from, to);
  const codec = flowCodec(D3Q19, true);
  const given = plus(CALM, SHEAR);
  const there = pass(codec, given, fine, coarse);
  assertClose(coarse.relaxationTimeOf(), 0.518119, 1e-6);
  assertClose(there, plus(CALM, SHEAR, 2 * coarse.relaxationTimeOf() / 0.518), 1e-15);
  assertClose(2 * coarse.relaxationTimeOf() / 0.518, 2.00046, 1e-5);
  assertClose(pass(codec, there, coarse, fine), given, 1e-15);
  // What is filtered is the same for sites whose non-equilibrium parts follow their own times.
  const filtered = (eddyTime) =>
    codec.decode(
      cellWith(D3Q19, plus(CALM, SHEAR, 0.506 + eddyTime)),
      levelOf(D3Q19, 1, 0.506, eddyTime),
    ).slice(codec.unfiltered);
  assertClose(filtered(0.3), filtered(0.012), 1e-15);
});

Deno.test("direct coupling recovers a site's flow on a face, an edge and a corner, and each variant hears its own level", () => {
  const pair = { coarse: levelOf(D3Q19, 0, 0.51), fine: levelOf(D3Q19, 1, 0.52) };
  const { velocities } = D3Q19;
  const whole = { coarse: plus(CALM, SHEAR), fine: plus(CALM, SHEAR, 0.52 / 1.02) };
  const flowIn = (populations) =>
    (({ densityDeviation, velocity }) => [densityDeviation, ...velocity])(
      cellWith(D3Q19, populations),
    );
  const numbersOf = ({ fine, coarse }) => ({ fine: evaluated(fine), coarse: evaluated(coarse) });
  for (const sides of [1, 2, 3]) {
    // The fine level lies where the first so many coordinates are negative.
    const onFine = (c) => c.slice(0, sides).every((step) => step >= 0);
    const onCoarse = (c) => c.slice(0, sides).some((step) => step <= 0);
    const shared = velocities.findIndex((c) => onFine(c) && onCoarse(c));
    for (
      const [heard, unheard, takes] of [["fine", "coarse", (c) => !onFine(c)], [
        "coarse",
        "fine",
        onCoarse,
      ]]
    ) {
      const met = (changed) =>
        numbersOf(solveSharedVertex(pair, {
          ...whole,
          ...changed && { [changed]: whole[changed].with(shared, whole[changed][shared] + 1e-4) },
          force: [0, 0, 0],
          takesCoarse: velocities.map((c) => Number(takes(c))),
        }, 3));
      for (const { fine, coarse } of [met(), met(unheard)]) {
        assertClose([fine, coarse], [whole.fine, whole.coarse], 1e-12);
      }
      const moved = met(heard);
      assert.ok(Math.abs(flowIn(moved.fine)[0] - FLOW[0]) > 1e-5);
      assertClose(flowIn(moved.fine), flowIn(moved.coarse), 1e-12);
    }
  }
});

Deno.test("the buffer's weights are exact for linear fields, and for no others", () => {
  for (const [dimensions, second] of [[2, 5 / 16], [3, 11 / 32]]) {
    const { offsets, weights } = prolongation(dimensions);
    for (let axis = 0; axis < dimensions; axis++) {
      assertClose([0, 1, 2].map((power) => dot(weights, offsets.map((c) => c[axis] ** power))), [
        1,
        1 / 4,
        second,
      ], 1e-15);
    }
  }
});

Deno.test("compact interpolation is exact for a quadratic velocity, towards both levels", () => {
  for (const lattice of [D2Q9, D3Q27]) {
    const { axes } = lattice;
    const term = (i, j, k) => Math.sin(1 + i + 3 * (j + k) + 5 * j * k);
    const slope = (i, j, x) => Math.cos(i + 2 * j) + 2 * dot(axes.map((k) => term(i, j, k)), x);
    const valuesAt = (x) => [
      1 + x[0] * x[1],
      ...axes.map((i) => i + dot(axes.map((j) => (Math.cos(i + 2 * j) + slope(i, j, x)) / 2), x)),
      ...axes.map(() => 0),
      ...symmetricPairs(lattice).map(([i, j]) => slope(i, j, x) + slope(j, i, x)),
    ];
    const corners = Array.from(
      { length: 2 ** axes.length },
      (_, k) => valuesAt(axes.map((axis) => (k >> axis & 1) - 0.5)),
    );
    for (
      const place of [[0, 0, 0], [0.25, -0.25, 0.25], [0.75, 0.25, -1]].map((x) =>
        x.slice(0, axes.length)
      )
    ) {
      assertClose(interpolateCompactly(lattice, corners, place, true), valuesAt(place), 1e-13);
    }
  }
});
