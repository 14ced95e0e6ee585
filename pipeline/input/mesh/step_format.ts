/** STEP (ISO 10303-21), whose exact surfaces Open CASCADE turns into triangles. */
import { stripVTControlCharacters } from "node:util";
import { show } from "../../../core/base/check.ts";
import { badFile } from "../../stream/input_file.ts";
import { printNotice } from "../../stream/print_notice.ts";
import { decodeText } from "../file_content.ts";
import { EXPORT_AGAIN, TriangleList, type Triangles } from "./triangles.ts";

/** The most that a curve turns between two vertices, in radians. A circle then loses 0.2 % of its area. */
const ANGLE = 0.1;

/** The most that a triangle lies off its surface, as a share of the model's size. */
const DEFLECTION = 5e-4;

const PREFIXES: Readonly<Record<string, number>> = {
  KILO: 1e3,
  DECI: 0.1,
  CENTI: 0.01,
  MILLI: 1e-3,
  MICRO: 1e-6,
  NANO: 1e-9,
};

/** What the library gives for a file. */
interface Assembly {
  readonly success: boolean;
  readonly root: AssemblyNode;
  readonly meshes: readonly {
    readonly name: string;
    readonly attributes: { readonly position: { readonly array: readonly number[] } };
    readonly index: { readonly array: readonly number[] };
    /** The triangles of each face. */
    readonly brep_faces: readonly { readonly first: number; readonly last: number }[];
  }[];
}

interface AssemblyNode {
  readonly name: string;
  readonly meshes: readonly number[];
  readonly children: readonly AssemblyNode[];
}

/** The unit of length of a file's first geometric context, in metres. Without one it is the millimetre, as the library has it. */
function unitOf(text: string): number {
  const entity = (id: string): string => new RegExp(`${id}\\s*=([^;]*)`).exec(text)?.[1] ?? "";
  const metresIn = (unit: string, depth: number): number => {
    const measure = /CONVERSION_BASED_UNIT\s*\(\s*'[^']*'\s*,\s*(#\d+)/.exec(unit);
    const [, value, base] =
      /\(\s*([\d.eE+-]+)\s*\)\s*,\s*(#\d+)/.exec(measure ? entity(measure[1]) : "") ?? [];
    if (base && depth < 5) return Number(value) * metresIn(entity(base), depth + 1);
    const prefix = /SI_UNIT\s*\(\s*(?:\.(\w+)\.|\$)/.exec(unit);
    return prefix ? PREFIXES[prefix[1]] ?? 1 : 1e-3;
  };
  const assigned = /GLOBAL_UNIT_ASSIGNED_CONTEXT\s*\(\s*\(([^)]*)/.exec(text)?.[1].match(/#\d+/g) ??
    [];
  return metresIn(assigned.map(entity).find((unit) => unit.includes("LENGTH_UNIT")) ?? "", 0);
}

async function triangulate(path: string, text: string): Promise<Assembly> {
  const { default: start } = await import("npm:occt-import-js@0.0.23");
  const messages: string[] = [];
  const keep = (message: string): number =>
    messages.push(stripVTControlCharacters(message).replaceAll("*", "").trim());
  const library = await start({ print: keep, printErr: keep });
  try {
    const assembly: Assembly = library.ReadStepFile(new TextEncoder().encode(text), {
      linearUnit: "millimeter",
      linearDeflection: DEFLECTION,
      angularDeflection: ANGLE,
    });
    if (assembly.success) return assembly;
  } catch {
    messages.push("Open CASCADE has failed, or has run out of memory");
  }
  throw badFile(
    path,
    `cannot be read as STEP: ${messages.find(Boolean) ?? "it has no shape"}`,
    EXPORT_AGAIN,
  );
}

export async function parseStep(path: string, bytes: Uint8Array): Promise<Triangles> {
  const whole = decodeText(bytes);
  const start = whole.search(/ISO-10303-21/i);
  if (start < 0) {
    throw badFile(
      path,
      `is no STEP file: it starts with ${show(whole.slice(0, 20))}`,
      "Export the part as STEP",
    );
  }
  const text = whole.slice(start).replace(/\r\n?/g, "\n");
  if (!/END-ISO-10303-21/i.test(text)) {
    throw badFile(
      path,
      `has been cut short at byte ${bytes.length}, with no "END-ISO-10303-21"`,
      EXPORT_AGAIN,
    );
  }

  const { root, meshes } = await triangulate(path, text);
  const lost = meshes.flatMap((mesh) => mesh.brep_faces).filter(({ first, last }) => last < first);
  if (lost.length > 0) {
    printNotice(
      `Warning: ${lost.length} of the faces in ${show(path)} give no triangles, and are left out.`,
    );
  }

  const unit = unitOf(text);
  const size = 1e-3 / unit;
  const list = new TriangleList(path);
  const add = (node: AssemblyNode): void => {
    for (const { name, attributes, index } of node.meshes.map((k) => meshes[k])) {
      list.startPart(name || node.name);
      list.add(attributes.position.array.map((x) => size * x), index.array);
    }
    node.children.forEach(add);
  };
  add(root);
  return { ...list.finish(), unit };
}
