/**
 * The steady Navier-Stokes flow through the FDA's nozzle at Re 500, by finite differences of second
 * order. With the stream function ψ, u = ψ_r / r and v = −ψ_x / r, and Ω is the vorticity over r:
 *
 *     ψ_xx + r (ψ_r / r)_r = −r² Ω,    u Ω_x + v Ω_r = ν (Ω_xx + Ω_rr + 3 Ω_r / r)
 *
 * Up to the expansion the grid's lines follow the wall. Lengths are in millimetres.
 */

const VISCOSITY = 1e6 * 0.0035 / 1056;
/** ψ on the wall, which is the flow rate over 2π. */
const ON_WALL = 5206.24 / (2 * Math.PI);
const INLET = -90;
const OUTLET = 140;

/** The share of each correction of Ω that is applied inside the fluid, and on the wall. */
const RELAXATION = { inside: 0.8, wall: 0.1 } as const;

/** One line of nodes from the axis to the wall. */
interface Line {
  /** The distance between its nodes. */
  readonly dr: number;
  /** The number of its node on the wall. */
  readonly wall: number;
  readonly psi: Float64Array;
  readonly omega: Float64Array;
}

/** An equation at a node: its residual, and the derivatives by the nodes below, here and above. */
type Equation = readonly [residual: number, below: number, here: number, above: number];

/** Corrects the nodes 1 to `end` − 1 of a line, by Thomas's algorithm. Returns the largest change. */
function relax(
  values: Float64Array,
  end: number,
  share: number,
  at: (j: number) => Equation,
): number {
  const ratios = new Float64Array(end);
  const changes = new Float64Array(end + 1);
  for (let j = 1; j < end; j++) {
    const [residual, below, here, above] = at(j);
    const pivot = here / share - below * ratios[j - 1];
    ratios[j] = above / pivot;
    changes[j] = (-residual - below * changes[j - 1]) / pivot;
  }
  let largest = 0;
  for (let j = end - 1; j > 0; j--) {
    changes[j] -= ratios[j] * changes[j + 1];
    values[j] += changes[j];
    largest = Math.max(largest, Math.abs(changes[j]));
  }
  return largest;
}

/** Poiseuille's flow in the local radius, which goes on as a jet beyond the expansion. */
function firstLine(x: number, nodes: number): Line {
  const radius = 2 + 4 * Math.min(1, Math.max(0, (-40 - x) / 22.685));
  const squareAt = (j: number): number => Math.min(1, j / nodes) ** 2;
  const fill = (value: (j: number) => number): Float64Array =>
    new Float64Array(3 * nodes + 1).map((_, j) => value(j));
  return {
    dr: radius / nodes,
    wall: x > 0 ? 3 * nodes : nodes,
    psi: fill((j) => ON_WALL * squareAt(j) * (2 - squareAt(j))),
    omega: fill((j) => j <= nodes ? 8 * ON_WALL / radius ** 4 : 0),
  };
}

/** Relaxes one line towards both equations. Returns the largest change of ψ. */
function relaxLine(lines: readonly Line[], i: number, dx: number): number {
  const { dr, wall, psi, omega } = lines[i];
  const [back, ahead] = [lines[i - 1], lines[i + 1] ?? lines[i]];
  const spread = (ahead.dr - back.dr) / (2 * dx * dr);
  const bend = (ahead.dr - 2 * dr + back.dr) / (dx * dx * dr);
  /** ∂²f/∂x² at a fixed r. Along a line of the grid, j changes by −j · spread per length. */
  const alongAxis = (b: Float64Array, f: Float64Array, a: Float64Array, j: number): number =>
    (a[j] - 2 * f[j] + b[j]) / dx ** 2 -
    j * spread * (a[j + 1] - a[j - 1] - b[j + 1] + b[j - 1]) / (2 * dx) +
    (j * spread) ** 2 * (f[j + 1] - 2 * f[j] + f[j - 1]) +
    j * (2 * spread ** 2 - bend) * (f[j + 1] - f[j - 1]) / 2;

  relax(omega, wall, RELAXATION.inside, (j) => {
    const u = (psi[j + 1] - psi[j - 1]) / (2 * j * dr * dr);
    const across = (back.psi[j] - ahead.psi[j]) / (2 * dx * j * dr * dr);
    const near = u > 0 ? back : ahead;
    const far = lines[u > 0 ? i - 2 : i + 2] ?? near;
    const upwind = j > near.wall
      ? omega[j] - near.omega[j]
      : 1.5 * omega[j] - 2 * near.omega[j] + 0.5 * far.omega[j];
    const diffusion = VISCOSITY / dr ** 2;
    const drift = (across - 3 * diffusion / j) / 2;
    const residual = Math.abs(u) * upwind / dx + drift * (omega[j + 1] - omega[j - 1]) -
      diffusion * (omega[j + 1] - 2 * omega[j] + omega[j - 1]) -
      VISCOSITY * alongAxis(back.omega, omega, ahead.omega, j);
    const here = 2 * diffusion + 2 * VISCOSITY / dx ** 2 + 1.5 * Math.abs(u) / dx;
    return [residual, -drift - diffusion, here, drift - diffusion];
  });
  omega[0] = (4 * omega[1] - omega[2]) / 3;

  const change = relax(psi, wall, 1, (j) => {
    const [below, above] = [j / (j - 0.5) / dr ** 2, j / (j + 0.5) / dr ** 2];
    const residual = below * (psi[j - 1] - psi[j]) + above * (psi[j + 1] - psi[j]) +
      alongAxis(back.psi, psi, ahead.psi, j) + (j * dr) ** 2 * omega[j];
    return [residual, below, -below - above - 2 / dx ** 2, above];
  });

  // Thom's condition on the pipe's wall, and on the face of the expansion.
  const stretch = 1 + (wall * dr * spread) ** 2;
  const onWall = 2 * stretch * (ON_WALL - psi[wall - 1]) / (wall * dr * dr) ** 2;
  omega[wall] += RELAXATION.wall * (onWall - omega[wall]);
  for (let j = back.wall + 1; j < wall; j++) {
    const onFace = 2 * (ON_WALL - psi[j]) / (j * dr * dx) ** 2;
    back.omega[j] += RELAXATION.wall * (onFace - back.omega[j]);
  }
  return change;
}

/** The speeds on the axis in m/s at some whole millimetres, with a multiple of 8 `nodes` along the throat's radius. */
export function nozzleSpeeds(stations: readonly number[], nodes: number): number[] {
  const dx = 8 / nodes;
  const count = Math.round((OUTLET - INLET) / dx) + 1;
  const lines = Array.from({ length: count }, (_, i) => firstLine(INLET + i * 8 / nodes, nodes));
  // The flow settles from the inlet onwards, and what lies far beyond the stations need not.
  const watched = (Math.max(...stations) + 20 - INLET) / dx;
  for (let change = Infinity; change > 1e-5 * ON_WALL;) {
    change = 0;
    for (let i = 1; i < count; i++) {
      const own = relaxLine(lines, i, dx);
      if (i < watched) change = Math.max(change, own);
    }
  }
  return stations.map((x) => {
    const { psi, dr } = lines[Math.round((x - INLET) / dx)];
    return (16 * psi[1] - psi[2]) / (6000 * dr * dr);
  });
}
