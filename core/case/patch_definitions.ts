/** Checks the `patches` of a case, which name parts of its faces and bodies. */
import { check, optional, options, rounded, rule, show, suggest, text } from "../base/check.ts";
import { CaseError, refuseIf } from "../base/errors.ts";
import { intersection, Shape, shapeSchema } from "../geometry/shape.ts";
import { FACE_NAMES } from "../grid/faces.ts";
import { faceSchema } from "../physics/boundary/face.ts";
import type { PatchSetup, Setup } from "../solver/setup.ts";
import type { CaseDefinition, PatchDefinition } from "./case.ts";

const patchSchema = options({
  on: text,
  within: optional(shapeSchema),
  part: optional(text),
  boundary: optional(faceSchema),
});

/** Accepts an object whose keys are names of the user's. */
export function namedSchema<T>(what: string): ReturnType<typeof rule<Record<string, T>>> {
  return rule(
    `an object of named ${what}`,
    (x) => x !== null && [Object.prototype, null].includes(Object.getPrototypeOf(x ?? 0)),
  );
}

/** A sentence that lists a body's named parts, if it has any. */
function partsOf(body: Shape | undefined): string | undefined {
  const names = [...body?.namedParts.keys() ?? []].map((name) => show(name));
  return names.length > 0 ? `Its parts are ${names.join(", ")}.` : undefined;
}

/** The error for a patch that no link of the grid ends on. */
export function emptyPatchError(
  { patches, bodies, frame, finest }: Pick<Setup, "patches" | "bodies" | "frame" | "finest">,
  name: string,
): CaseError {
  const { on } = patches.get(name)!;
  const parts = partsOf(bodies.get(on));
  return new CaseError(
    `patches[${show(name)}] holds no link: no fluid cell meets ${show(on)} within it.\n` +
      `Make sure that it holds a piece of ${show(on)} that touches the fluid, and is wider than ` +
      `a cell of ${rounded(frame.spacing / 2 ** finest)} m.${parts ? ` ${parts}` : ""}`,
  );
}

/** The points of a body's surface that belong to a named part of its mesh. */
function partOf(field: string, { on, part }: PatchDefinition, body: Shape | undefined): Shape {
  const region = body?.namedParts.get(part!);
  if (region) return region;
  throw new CaseError(
    `${field}.part = ${show(part)} is not a part of ${show(on)}.\n` +
      (partsOf(body) ?? "It has no named parts: use within."),
  );
}

function patchOf(
  name: string,
  definition: PatchDefinition,
  { faces, bodies }: Pick<Setup, "faces" | "bodies">,
  dimensions: number,
): PatchSetup {
  const field = `patches[${show(name)}]`;
  const { on, within, part, boundary } = check(field, patchSchema, definition);
  const wholes = [...bodies.keys(), ...FACE_NAMES.filter((_, face) => faces[face])];
  refuseIf(
    bodies.has(name) || FACE_NAMES.some((face) => face === name),
    `${field} has the name of a ${bodies.has(name) ? "body" : "face"}`,
    "Give the patch another name",
  );
  if (!wholes.includes(on)) {
    throw new CaseError(
      `${field}.on = ${show(on)} is no body or face of the case.\n${suggest(on, wholes)}`,
    );
  }
  refuseIf(
    !within && part === undefined,
    `${field} does not say which points of ${show(on)} it holds`,
    "Give it within: a shape, or part: the name of a part of a mesh",
  );
  refuseIf(
    (within?.dimensions ?? dimensions) !== dimensions,
    `${field}.within is ${within?.dimensions}D, but domain.size makes the case ${dimensions}D`,
    `Give every vector and shape ${dimensions} components`,
  );
  refuseIf(
    boundary?.settings.rule,
    `${field}.boundary has an on-node rule, which only a whole face can have`,
    "Leave out the rule",
  );
  refuseIf(
    boundary?.kind === "slip" && bodies.has(on),
    `${field}.boundary = slip() needs a face of the domain, and ${show(on)} is a body`,
    "Use wall(), inlet(…) or outlet()",
  );

  const regions = [
    within ?? [],
    part === undefined ? [] : partOf(field, definition, bodies.get(on)),
  ]
    .flat().map((shape) => new Shape(shape));
  return { on, region: regions.length > 1 ? intersection(...regions) : regions[0], boundary };
}

/** A case's patches by their names. */
export function patchesOfCase(
  { patches = {}, domain }: CaseDefinition,
  wholes: Pick<Setup, "faces" | "bodies">,
): Map<string, PatchSetup> {
  return new Map(
    Object.entries(patches).map((
      [name, patch],
    ) => [name, patchOf(name, patch, wholes, domain.size.length)]),
  );
}
