import * as is from "../../core/base/check.ts";
import { check, optional, options, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Shape } from "../../core/geometry/shape.ts";
import type { Vector } from "../../core/base/vector.ts";
import { voxelShape } from "../../core/geometry/voxels.ts";
import { badFile, type Path, pathOf, unreadable } from "../stream/input_file.ts";
import { readBytes } from "./file_content.ts";
import { readSlice, slicesIn } from "./png_slices.ts";

const MAX_VOXELS = 1e9;

/** How {@linkcode loadVoxels} reads. */
export interface VoxelOptions {
  /** A voxel's side in metres. */
  readonly spacing: number;
  /** The voxels along x, y and perhaps z. A raw file needs it: one byte each, x fastest. */
  readonly shape?: readonly number[];
  /** Says whether a grey value is solid. An image of two values does not need this: the greater one is solid. */
  readonly solid?: (value: number) => boolean;
  /** The lowest corner. Default: zeros. */
  readonly origin?: Vector;
}

/** A porous medium from an image. */
export interface VoxelShape extends Shape {
  /** The image's sides in metres, for `domain.size`. */
  readonly size: Vector;
  /** The share of the voxels that are not solid. */
  readonly porosity: number;
}

interface Image {
  readonly shape: readonly number[];
  /** The grey values, in parts that follow each other. */
  readonly parts: readonly (Uint8Array | Uint16Array)[];
}

async function readRaw(path: string, shape: readonly number[] | undefined): Promise<Image> {
  const bytes = await readBytes(path, MAX_VOXELS / 1e6);
  const count = shape?.reduce((a, b) => a * b);
  if (shape && count === bytes.length) return { shape, parts: [bytes] };

  const fault = shape
    ? `but the shape ${show(shape)} has ${count} voxels`
    : "and does not say its shape";
  const side = Math.round(Math.cbrt(bytes.length));
  const example = side ** 3 === bytes.length ? `, such as ${show([side, side, side])}` : "";
  throw badFile(
    path,
    `ends at byte ${bytes.length}, ${fault}`,
    `Give the shape of a whole file with one byte per voxel and no header${example}`,
  );
}

async function readStack(paths: readonly string[]): Promise<Image> {
  let sides: number[] | undefined;
  const parts = await Array.fromAsync(paths, (path) =>
    readSlice(path, (width, height) => {
      sides ??= [width, height];
      if (width !== sides[0] || height !== sides[1]) {
        throw badFile(
          path,
          `has ${width} × ${height} pixels, and ${show(paths[0])} ${sides.join(" × ")}`,
          "Keep only the slices of one image in their folder",
        );
      }
      if (width * height * paths.length > MAX_VOXELS) {
        throw badFile(
          path,
          `makes an image of ${width} × ${height} × ${paths.length}, past the limit of a billion voxels`,
          "Crop it",
        );
      }
    }));
  return { shape: paths.length > 1 ? [...sides!, paths.length] : sides!, parts };
}

/** Returns a table that has 1 for each grey value that is solid. */
function solidValues(file: string, { parts }: Image, solid: VoxelOptions["solid"]): Uint8Array {
  const table = new Uint8Array(2 ** 16);
  for (const part of parts) for (let k = 0; k < part.length; k++) table[part[k]] = 1;
  const values = [...table.keys()].filter((value) => table[value]);
  if (!solid && values.length !== 2) {
    throw badFile(
      file,
      `has ${values.length} grey values, from ${values[0]} to ${values.at(-1)}, and not two`,
      `Say which are solid, such as solid: (value) => value > ${(values[0] + values.at(-1)!) >> 1}`,
    );
  }
  for (const value of values) {
    table[value] = Number(solid ? Boolean(solid(value)) : value === values[1]);
  }
  return table;
}

const schema = options({
  spacing: is.positive,
  shape: optional(
    is.refine(
      is.listOf(is.integer(1)),
      "two or three counts",
      ({ length }) => length === 2 || length === 3,
    ),
  ),
  solid: optional(
    is.callback<NonNullable<VoxelOptions["solid"]>>("(value) => whether it is solid"),
  ),
  origin: optional(is.vector),
});

/**
 * Reads a porous medium of up to a billion voxels: a raw file, a folder of PNG slices along z, or one
 * PNG file for 2D. Slices are ordered by the numbers in their names, and their top is +y.
 *
 * @example
 * ```ts
 * import { loadVoxels } from "eddyline";
 * await Deno.writeFile("rock.raw", new Uint8Array(8 ** 3).map((_, k) => Number(k % 5 === 0)));
 * const rock = await loadVoxels("rock.raw", { shape: [8, 8, 8], spacing: 4e-6 });
 * console.log(rock.porosity, rock.size);
 * ```
 */
export async function loadVoxels(path: Path, settings: VoxelOptions): Promise<VoxelShape> {
  const file = pathOf("loadVoxels", path);
  const given = check("loadVoxels", schema, settings);
  const { spacing } = given;
  const { isDirectory } = await Deno.stat(file).catch((error) => unreadable(file, error));
  const isPng = isDirectory || /\.png$/i.test(file);
  const paths = isDirectory ? await slicesIn(file) : [file];
  const image = isPng ? await readStack(paths) : await readRaw(file, given.shape);

  const { shape, parts } = image;
  const { origin = shape.map(() => 0) } = given;
  const shapeFits = `${given.shape ?? shape}` === `${shape}`;
  const originFits = origin.length === shape.length;
  if (!shapeFits || !originFits) {
    const key = originFits ? "shape" : "origin";
    throw new CaseError(
      `loadVoxels.${key} = ${show(given[key])} does not suit an image of ${shape.join(" × ")}.\n` +
        "Leave it out.",
    );
  }

  const table = solidValues(file, image, given.solid);
  const solid = new Uint8Array(parts.length * parts[0].length);
  let solidCount = 0;
  let voxel = 0;
  for (const part of parts) {
    for (let k = 0; k < part.length; k++, voxel++) {
      solid[voxel] = table[part[k]];
      solidCount += solid[voxel];
    }
  }

  return Object.assign(voxelShape({ shape, solid, spacing, origin }, file), {
    size: shape.map((voxels) => voxels * spacing),
    porosity: 1 - solidCount / solid.length,
  });
}
