/**
 * One triangle of a mesh against a line or a point. These tests run millions of times, and allocate
 * nothing.
 */
import type { Point } from "../shape.ts";
import type { Mesh } from "./topology.ts";

/**
 * A triangle as a corner a and two sides u and v. One instance is loaded with many triangles in
 * turn.
 */
export class Triangle {
  ax = 0;
  ay = 0;
  az = 0;
  ux = 0;
  uy = 0;
  uz = 0;
  vx = 0;
  vy = 0;
  vz = 0;
  /** The normal u × v points outwards, and its length is twice the area. */
  nx = 0;
  ny = 0;
  nz = 0;

  /** Sets this object to one of a mesh's triangles. */
  load({ vertices, corners }: Mesh, triangle: number): this {
    const a = 3 * corners[3 * triangle];
    const b = 3 * corners[3 * triangle + 1];
    const c = 3 * corners[3 * triangle + 2];
    this.ax = vertices[a];
    this.ay = vertices[a + 1];
    this.az = vertices[a + 2];
    this.ux = vertices[b] - this.ax;
    this.uy = vertices[b + 1] - this.ay;
    this.uz = vertices[b + 2] - this.az;
    this.vx = vertices[c] - this.ax;
    this.vy = vertices[c + 1] - this.ay;
    this.vz = vertices[c + 2] - this.az;

    const { ux, uy, uz, vx, vy, vz } = this;
    this.nx = uy * vz - uz * vy;
    this.ny = uz * vx - ux * vz;
    this.nz = ux * vy - uy * vx;
    return this;
  }

  get area(): number {
    return Math.sqrt(this.nx ** 2 + this.ny ** 2 + this.nz ** 2) / 2;
  }

  /** The scalar product of the triangle's normal with a vector. */
  facing(x: number, y: number, z: number): number {
    return x * this.nx + y * this.ny + z * this.nz;
  }

  /**
   * The t at which `from` + t · `step` meets the triangle, or NaN. `slack` widens the triangle by a
   * share of its sides.
   */
  meets(from: Point, step: Point, slack: number): number {
    const dx = step[0];
    const dy = step[1];
    const dz = step[2];
    const inverse = 1 / this.facing(dx, dy, dz);
    const px = this.ax - from[0];
    const py = this.ay - from[1];
    const pz = this.az - from[2];
    const qx = py * dz - pz * dy;
    const qy = pz * dx - px * dz;
    const qz = px * dy - py * dx;
    const u = (qx * this.vx + qy * this.vy + qz * this.vz) * inverse;
    const v = -(qx * this.ux + qy * this.uy + qz * this.uz) * inverse;
    const isWithin = u >= -slack && v >= -slack && u + v <= 1 + slack;
    return isWithin ? this.facing(px, py, pz) * inverse : NaN;
  }

  /**
   * +1 if a ray leaves the solid through the triangle, −1 if it enters there, and 0 if it misses.
   */
  winding(from: Point, step: Point): number {
    return this.meets(from, step, 0) > 0 ? Math.sign(this.facing(step[0], step[1], step[2])) : 0;
  }

  squaredDistance(x: number, y: number, z: number): number {
    const { ux, uy, uz, vx, vy, vz } = this;
    const px = x - this.ax;
    const py = y - this.ay;
    const pz = z - this.az;
    const uu = ux * ux + uy * uy + uz * uz;
    const uv = ux * vx + uy * vy + uz * vz;
    const vv = vx * vx + vy * vy + vz * vz;
    const pu = px * ux + py * uy + pz * uz;
    const pv = px * vx + py * vy + pz * vz;
    const size = 4 * this.area ** 2;
    const u = vv * pu - uv * pv;
    const v = uu * pv - uv * pu;
    const isOverFace = u > 0 && v > 0 && u + v < size;
    const isDegenerate = size <= 1e-14 * uu * vv;
    if (isOverFace && !isDegenerate) return this.facing(px, py, pz) ** 2 / size;

    return Math.min(
      squaredDistanceToSegment(px, py, pz, ux, uy, uz),
      squaredDistanceToSegment(px, py, pz, vx, vy, vz),
      squaredDistanceToSegment(px - ux, py - uy, pz - uz, vx - ux, vy - uy, vz - uz),
    );
  }
}

/** The squared distance of p from the segment between the origin and s. */
export function squaredDistanceToSegment(
  px: number,
  py: number,
  pz: number,
  sx: number,
  sy: number,
  sz: number,
): number {
  const share = Math.max(
    0,
    Math.min(1, (px * sx + py * sy + pz * sz) / (sx * sx + sy * sy + sz * sz) || 0),
  );
  return (px - share * sx) ** 2 + (py - share * sy) ** 2 + (pz - share * sz) ** 2;
}

/**
 * A direction for rays that is parallel to no grid line, and hardly to any edge that someone has
 * drawn.
 */
export const ODD_DIRECTION: Point = [0.9617384519, 0.2137496603, 0.1713059824];
