import type * as e from "eddyline";

/** The boundaries of a case that has the same condition on all its faces. */
export function allFaces(dimensions: number, face: e.Face): e.CaseDefinition["boundaries"] {
  const axes = ["x", "y", "z"].slice(0, dimensions);
  const names = axes.flatMap((axis) => [`${axis}Min`, `${axis}Max`]);
  return Object.fromEntries(names.map((name) => [name, face]));
}
