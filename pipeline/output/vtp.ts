/** A wall's facets as VTK's XML PolyData. docs/formats.md describes the format. */
import { Buffer } from "node:buffer";
import { pointOf } from "../../core/geometry/shape.ts";
import type { Facet } from "../../core/measure/surface.ts";
import { escapeXml } from "./xml.ts";

/** The version of what Eddyline adds to PolyData. */
export const SURFACE_FORMAT = 1;

/** The components of a quantity on each facet. */
export interface FacetArray {
  readonly name: string;
  readonly values: readonly (readonly number[])[];
}

function dataArray(name: string, components: number, data: Float64Array | Int32Array): string {
  const header = new BigUint64Array([BigInt(data.byteLength)]);
  const bytes = Buffer.concat([new Uint8Array(header.buffer), new Uint8Array(data.buffer)]);
  const type = data instanceof Int32Array ? "Int32" : "Float64";
  return `<DataArray type="${type}" Name="${escapeXml(name)}" NumberOfComponents="${components}" ` +
    `NumberOfTuples="${data.length / components}" format="binary">` +
    `${bytes.toString("base64")}</DataArray>`;
}

/** An array of values on the facets. A 2D vector gets a third component, which ParaView needs. */
function realArray({ name, values }: FacetArray): string {
  const rows = values[0]?.length === 2 ? values.map(pointOf) : values;
  return dataArray(name, rows[0]?.length ?? 1, Float64Array.from(rows.flat()));
}

/** Returns the text of a `.vtp` file. Its facets are quadrilaterals in 3D and lines in 2D, and share their corners. */
export function surfaceText(
  facets: readonly Facet[],
  arrays: readonly FacetArray[],
  time: number,
): string {
  const pointIndices = new Map<string, number>();
  const points: (readonly number[])[] = [];
  const connectivity = Int32Array.from(facets.flatMap(({ corners }) => corners), (corner) => {
    const key = corner.map((x) => x.toPrecision(9)).join();
    if (!pointIndices.has(key)) {
      pointIndices.set(key, points.length);
      points.push(pointOf(corner));
    }
    return pointIndices.get(key)!;
  });

  const cornersPerFacet = facets[0]?.corners.length ?? 4;
  const kind = cornersPerFacet === 2 ? "Lines" : "Polys";
  const geometry = [
    { name: "normal", values: facets.map(({ normal }) => normal) },
    { name: "area", values: facets.map(({ area }) => [area]) },
  ];
  return [
    '<?xml version="1.0"?>',
    '<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">',
    "<PolyData><FieldData>",
    dataArray("TimeValue", 1, Float64Array.of(time)),
    dataArray("EddylineFormat", 1, Int32Array.of(SURFACE_FORMAT)),
    `</FieldData><Piece NumberOfPoints="${points.length}" NumberOf${kind}="${facets.length}">`,
    `<Points>${dataArray("Points", 3, Float64Array.from(points.flat()))}</Points>`,
    `<${kind}>`,
    dataArray("connectivity", 1, connectivity),
    dataArray("offsets", 1, Int32Array.from(facets, (_, k) => cornersPerFacet * (k + 1))),
    `</${kind}><CellData>`,
    ...[...arrays, ...geometry].map(realArray),
    "</CellData></Piece></PolyData></VTKFile>\n",
  ].join("\n");
}
