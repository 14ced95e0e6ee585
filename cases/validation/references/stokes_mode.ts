/**
 * A decaying mode of Stokes flow in the periodic unit square, on D2Q9 with the patch [0.2, 0.6]²
 * joined by matching moments (Rheinländer 2005). Each level's time step is the square of its
 * spacing h, and the first moments of the populations are the velocity itself.
 */

const VISCOSITY = 0.01;
const TAU = 0.5 + 3 * VISCOSITY;
const K = 2 * Math.PI;

const VELOCITIES = [-1, 0, 1].flatMap((x) => [-1, 0, 1].map((y) => [x, y]));
const CX = VELOCITIES.map(([x]) => x);
const CY = VELOCITIES.map(([, y]) => y);
const WEIGHTS = VELOCITIES.map(([x, y]) => (x ? 1 / 6 : 2 / 3) * (y ? 1 / 6 : 2 / 3));

/** The nine populations of each node, by its numbers along x and y. */
type Grid = number[][][];

/**
 * A moment's polynomial at each velocity, and the factor by which it is larger on the coarse level.
 */
interface Moment {
  readonly polynomial: readonly number[];
  readonly factor: number;
}

function moment(factor: number, polynomial: (x: number, y: number) => number): Moment {
  return { factor, polynomial: VELOCITIES.map(([x, y]) => polynomial(x, y)) };
}

const U = moment(1, (x) => x);
const V = moment(1, (_, y) => y);
const XX = moment(2, (x) => x * x);
const YY = moment(2, (_, y) => y * y);
const XY = moment(2, (x, y) => x * y);
const XYY = moment(4, (x, y) => x * (y * y - 1 / 3));
const XXY = moment(4, (x, y) => y * (x * x - 1 / 3));
const XXYY = moment(8, (x, y) => (x * x - 1 / 3) * (y * y - 1 / 3));

function dot(a: readonly number[], b: readonly number[]): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += a[k] * b[k];
  return sum;
}

function exactU(x: number, y: number, time: number): number {
  return -Math.exp(-2 * K * K * VISCOSITY * time) * Math.cos(K * x) * Math.sin(K * y);
}

/**
 * A square of nodes at time 0, with f = 3 w (c·u − h τ (c·∇)(c·u)). The mode has no shear strain.
 */
function startGrid(count: number, origin: number, h: number): Grid {
  const places = Array.from({ length: count }, (_, k) => origin + k * h);
  return places.map((x) =>
    places.map((y) => {
      const u = exactU(x, y, 0);
      const v = -exactU(y, x, 0);
      const stretch = K * Math.sin(K * x) * Math.sin(K * y);
      return VELOCITIES.map(([cx, cy], i) =>
        3 * WEIGHTS[i] * (cx * u + cy * v - h * TAU * (cx * cx - cy * cy) * stretch)
      );
    })
  );
}

/** BGK with the linear equilibrium w (ρ + 3 c·u). */
function collide(populations: readonly number[]): number[] {
  const density = populations.reduce((sum, f) => sum + f);
  const u = dot(U.polynomial, populations);
  const v = dot(V.polynomial, populations);
  return populations.map((f, i) => {
    const equilibrium = WEIGHTS[i] * (density + 3 * (CX[i] * u + CY[i] * v));
    return f - (f - equilibrium) / TAU;
  });
}

/** One periodic step. On the patch, the populations that wrap round are replaced afterwards. */
function advance(grid: Grid): Grid {
  const collided = grid.map((column) => column.map(collide));
  const wrap = (k: number): number => (k + grid.length) % grid.length;
  return grid.map((column, x) =>
    column.map((_, y) => CX.map((cx, i) => collided[wrap(x - cx)][wrap(y - CY[i])][i]))
  );
}

/** Solves linear equations by Gauss-Jordan elimination. Each row ends with its right-hand side. */
function solve(equations: readonly (readonly number[])[]): number[] {
  let rows = [...equations];
  for (let column = 0; column < rows.length; column++) {
    const [pivot, ...rest] = rows.slice(column).sort((a, b) =>
      Math.abs(b[column]) - Math.abs(a[column])
    );
    const eliminate = (row: readonly number[]): number[] =>
      row.map((value, k) => value - row[column] / pivot[column] * pivot[k]);
    rows = [...rows.slice(0, column).map(eliminate), pivot, ...rest.map(eliminate)];
  }
  return rows.map((row, k) => row.at(-1)! / row[k]);
}

/**
 * Completes the 18 populations of a fine node on the patch's outline and of its coarse partner, so
 * that six moments match. The vector (nx, ny) points into the patch: along an axis on an edge, and
 * along a diagonal at a corner.
 */
function matchMoments(populations: readonly number[], nx: number, ny: number): number[] {
  const moments = [U, V, XY, XXYY, nx ? XX : XXY, ny ? YY : XYY];
  const fromOutside = VELOCITIES.map(([cx, cy]) => cx * nx > 0 || cy * ny > 0);
  const fromInside = VELOCITIES.map(([cx, cy]) => (!nx || cx * nx < 0) && (!ny || cy * ny < 0));
  const isUnknown = [...fromOutside, ...fromInside];

  const known = populations.map((f, k) => isUnknown[k] ? 0 : f);
  const unknowns = [...isUnknown.keys()].filter((k) => isUnknown[k]);
  const solution = solve(moments.map(({ polynomial, factor }) => {
    const row = [...polynomial.map((p) => factor * p), ...polynomial.map((p) => -p)];
    return [...unknowns.map((k) => row[k]), -dot(row, known)];
  }));
  return known.map((f, k) => isUnknown[k] ? solution[unknowns.indexOf(k)] : f);
}

/** The rows of the matrix that does what `matchMoments` does, which is linear. */
function matchingMatrix(nx: number, ny: number): number[][] {
  const indices = Array.from({ length: 18 }, (_, k) => k);
  const columns = indices.map((k) => matchMoments(indices.map((j) => Number(j === k)), nx, ny));
  return indices.map((row) => columns.map((column) => column[row]));
}

/**
 * The coarse nodes and weights that give the value at a fine node of an edge that is `length`
 * coarse cells long. Between two nodes it is a cubic, which is one-sided beside a corner.
 */
function stencil(fineNode: number, length: number): { node: number; weight: number }[] {
  const place = fineNode / 2;
  if (Number.isInteger(place)) return [{ node: place, weight: 1 }];

  const first = Math.max(0, Math.min(length - 3, Math.floor(place) - 1));
  const nodes = [first, first + 1, first + 2, first + 3];
  return nodes.map((node) => ({
    node,
    weight: nodes.reduce(
      (product, other) => other === node ? product : product * (place - other) / (node - other),
      1,
    ),
  }));
}

/** The largest error of u over all nodes until time 2, with `count` coarse cells along a side. */
export function stokesModeError(count: number): number {
  const h = 1 / count;
  const corner = count / 5;
  const length = 2 * count / 5;
  const inwardsAt = (node: number): number => Number(node === 0) - Number(node === 2 * length);
  const line = Array.from({ length: 2 * length + 1 }, (_, node) => node);
  const outline = line.flatMap((x) => line.map((y) => [x, y]))
    .filter((node) => node.some(inwardsAt));
  const matrices = outline.map(([x, y]) => matchingMatrix(inwardsAt(x), inwardsAt(y)));

  /** The coarse populations at a fine node of the outline. */
  const partnerOf = (grid: Grid, x: number, y: number): number[] => {
    const terms = stencil(x, length).flatMap((a) =>
      stencil(y, length).map((b) => ({
        populations: grid[corner + a.node][corner + b.node],
        weight: a.weight * b.weight,
      }))
    );
    return WEIGHTS.map((_, i) =>
      terms.reduce((sum, { populations, weight }) => sum + weight * populations[i], 0)
    );
  };

  let coarse = startGrid(count, 0, h);
  let fine = startGrid(line.length, corner * h, h / 2);
  let worst = 0;
  for (let step = 1; step <= 2 * count ** 2; step++) {
    const next = advance(coarse);
    const partners = outline.map(([x, y]) => [partnerOf(coarse, x, y), partnerOf(next, x, y)]);
    for (const share of [0.25, 0.5, 0.75, 1]) {
      fine = advance(fine);
      for (const [k, [x, y]] of outline.entries()) {
        const [before, after] = partners[k];
        const partner = before.map((f, i) => f + share * (after[i] - f));
        const both = fine[x][y].concat(partner);
        const matched = matrices[k].map((row) => dot(row, both));
        fine[x][y] = matched.slice(0, 9);
        const isShared = x % 2 === 0 && y % 2 === 0;
        if (share === 1 && isShared) next[corner + x / 2][corner + y / 2] = matched.slice(9);
      }
    }

    coarse = next;

    // The coarse nodes under the patch are stepped with the others, and their values are unused.
    const isCovered = (node: number): boolean => node > corner && node < corner + length;
    const note = (populations: readonly number[], x: number, y: number): void => {
      const error = dot(U.polynomial, populations) - exactU(x * h, y * h, step * h * h);
      worst = Math.max(worst, Math.abs(error));
    };
    for (const [x, column] of coarse.entries()) {
      for (const [y, node] of column.entries()) {
        if (!(isCovered(x) && isCovered(y))) note(node, x, y);
      }
    }
    for (const [x, column] of fine.entries()) {
      for (const [y, node] of column.entries()) note(node, corner + x / 2, corner + y / 2);
    }
  }
  return worst;
}
