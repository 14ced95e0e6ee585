/** 3MF: a zip archive of XML models, whose build places objects that have a mesh or are made of others. */
import { show } from "../../../core/base/check.ts";
import type { Vector } from "../../../core/base/vector.ts";
import { Table } from "../../../core/kernel/table.ts";
import { badFile } from "../../stream/input_file.ts";
import type { Content } from "../archive.ts";
import { decodeText } from "../file_content.ts";
import {
  checkTriangleCount,
  EXPORT_AGAIN,
  IN_PLACE,
  placed,
  type Placement,
  TriangleList,
  type Triangles,
} from "./triangles.ts";

const METRES: Readonly<Record<string, number>> = {
  micron: 1e-6,
  millimeter: 1e-3,
  centimeter: 0.01,
  inch: 0.0254,
  foot: 0.3048,
  meter: 1,
};

/** Objects within objects go no deeper than this, unless one holds itself. */
const DEEPEST = 100;

/** A use of an object. */
interface Instance {
  /** The object's model and its number there. */
  readonly key: string;
  readonly placement: Placement;
}

interface ModelObject {
  readonly name: string;
  /** Whether it is only there for the printer. */
  readonly isSupport: boolean;
  readonly vertices: Table<Float64Array>;
  readonly corners: Table<Float64Array>;
  readonly components: Instance[];
}

interface Model {
  readonly name: string;
  unit: number;
  readonly build: Instance[];
}

/** Paths within the archive ignore the case of their letters. */
function normalizedPath(path: string): string {
  return path.replace(/^\//, "").toLowerCase();
}

function instanceOf(model: Model, attributes: Readonly<Record<string, string>>): Instance {
  const elsewhere = Object.entries(attributes).find(([name]) => name.endsWith(":path"))?.[1];
  const numbers = attributes.transform?.trim().split(/\s+/).map(Number);
  const column = (k: number): Vector => [0, 1, 2].map((axis) => numbers![3 * k + axis]);
  return {
    key: `${attributes.objectid} of ${normalizedPath(elsewhere ?? model.name)}`,
    placement: numbers ? [column(0), column(1), column(2), column(3)] : IN_PLACE,
  };
}

/** Reads one model, and adds its objects to the others. */
async function readModel(
  path: string,
  { name, bytes }: Content,
  objects: Map<string, ModelObject>,
): Promise<Model> {
  const { SaxesParser } = await import("npm:saxes@6.0.0");
  const parser = new SaxesParser();
  const model: Model = { name, unit: METRES.millimeter, build: [] };
  let object: ModelObject | undefined;
  const refuse = (fault: string, remedy: string = EXPORT_AGAIN): never => {
    throw badFile(path, `${fault}, at line ${parser.line} of ${show(name)}`, remedy);
  };
  const numberIn = (text: string | undefined): number => text?.trim() ? Number(text) : NaN;

  parser.on("error", ({ message }) => refuse(`is damaged or cut short (${message})`));
  parser.on("opentag", ({ name: tag, attributes }) => {
    if (tag === "vertex") {
      object?.vertices.add([attributes.x, attributes.y, attributes.z].map(numberIn));
    } else if (tag === "triangle") {
      object?.corners.add([attributes.v1, attributes.v2, attributes.v3].map(numberIn));
    } else if (tag === "object") {
      object = {
        name: attributes.name ?? "",
        isSupport: /support$/.test(attributes.type),
        vertices: new Table(Float64Array),
        corners: new Table(Float64Array),
        components: [],
      };
      objects.set(`${attributes.id} of ${normalizedPath(name)}`, object);
    } else if (tag === "component") {
      object?.components.push(instanceOf(model, attributes));
    } else if (tag === "item") {
      model.build.push(instanceOf(model, attributes));
    } else if (tag === "model" && attributes.unit) {
      const isKnown = Object.hasOwn(METRES, attributes.unit);
      model.unit = isKnown
        ? METRES[attributes.unit]
        : refuse(`has the unit ${show(attributes.unit)}`);
    } else if (/:(beamlattice|booleanshape|levelset|displacementmesh)$/.test(tag)) {
      refuse(`has a shape that is no plain mesh, ${show(tag)}`, "Export it as triangles");
    }
  });
  parser.write(decodeText(bytes)).close();
  return model;
}

/** `files` has the models of the archive. */
export async function parse3mf(path: string, files: readonly Content[]): Promise<Triangles> {
  const objects = new Map<string, ModelObject>();
  const models = await Array.fromAsync(files, (file) => readModel(path, file, objects));
  // Only the root model has a build.
  const root = models.find(({ build }) => build.length > 0);
  if (!root) throw badFile(path, "places no object in its build", EXPORT_AGAIN);

  const counts = new Map<string, number>();
  const countIn = (instances: readonly Instance[], depth: number): number =>
    instances.reduce((sum, { key }) => {
      const object = objects.get(key);
      if (!object) throw badFile(path, `lacks the object ${show(key)}`, EXPORT_AGAIN);
      if (depth > DEEPEST) {
        throw badFile(path, `has the object ${show(key)} within itself`, EXPORT_AGAIN);
      }
      // An empty object counts too, since placing it takes time.
      const count = counts.get(key) ??
        Math.max(1, object.corners.rows) + countIn(object.components, depth + 1);
      counts.set(key, count);
      return sum + count;
    }, 0);
  checkTriangleCount(path, countIn(root.build, 0));

  const list = new TriangleList(path);
  const place = (
    { key, placement: [a, b, c, shift] }: Instance,
    outer: Placement,
    group: string,
  ): void => {
    const { name, isSupport, vertices, corners, components } = objects.get(key)!;
    if (isSupport) return;
    const placement: Placement = [
      placed(outer, a, 0),
      placed(outer, b, 0),
      placed(outer, c, 0),
      placed(outer, shift),
    ];
    list.startPart(name || group);
    list.add(
      vertices.values.subarray(0, 3 * vertices.rows),
      corners.values.subarray(0, 3 * corners.rows),
      placement,
    );
    for (const component of components) place(component, placement, name || group);
  };
  for (const item of root.build) place(item, IN_PLACE, "");
  return { ...list.finish(), unit: root.unit };
}
