/** How kernels reach memory: buffers, indices into them, loads and stores. */
import { type Expr, type Node, type Uniform, varies } from "./expression.ts";

/**
 * `components` arrays of `length` elements each, owned by a back end. An `index` buffer holds
 * integers from 0 to 2³¹ − 1. A `real` one holds numbers in the precision of the arithmetic. A
 * `population` one holds reals below 2 in size, which a back end may store in fewer bits.
 */
export interface Buffer {
  readonly type: "real" | "population" | "index";
  readonly components: number;
  readonly length: number;
}

/** An integer in a kernel. It serves only to address memory. */
export type Index = number | Node<"index">;

/** A displacement in cells along x, y and z. */
export type Offset = readonly [number, number, number];

/** One element of a buffer. */
export interface Address {
  readonly buffer: Buffer;
  readonly component: Index;
  readonly site: Index;
}

/** A write at the end of a kernel. */
export interface Store extends Address {
  readonly value: Expr;
}

/** A node that reads `buffer`; its arguments are the component and the site. */
export interface LoadNode<Type extends "real" | "index"> extends Node<Type> {
  readonly buffer: Buffer;
}

/**
 * The offset to a neighbour. For a buffer with more than one layer of padding around the cells, a
 * fourth number gives the layers.
 */
export type Reach = Offset | readonly [...Offset, number];

/** A cell's own site in a buffer with two layers around the active cells. */
export const WIDE: Reach = [0, 0, 0, 2];

/**
 * A way in which a sweep addresses memory: by the site at an offset from its cell, or the cell's
 * {@linkcode ordinal}.
 */
export type StencilEntry = Reach | "ordinal";

/** A node for an entry of a sweep's stencil. */
export interface NeighborNode extends Node<"index"> {
  readonly offset: StencilEntry;
}

/** The number of the item that a list kernel is working on. */
export const item: Node<"index"> = { type: "index", op: "item", args: [], varies: true };

/** The site at an offset from the cell that a sweep is working on. */
export function neighbor(offset: StencilEntry): NeighborNode {
  return { type: "index", op: "neighbor", args: [], varies: true, offset };
}

/**
 * The position of a cell among the cells that its sweep covers. It addresses buffers that hold only
 * those cells.
 */
export const ordinal: Node<"index"> = neighbor("ordinal");

/** An integer that the host sets through `value`, and each launch reads anew. */
export function indexUniform(value: number): Uniform<"index"> {
  return { type: "index", op: "uniform", args: [], varies: false, value };
}

function indexNode(op: string, a: Index, b: Index): Node<"index"> {
  return { type: "index", op, args: [a, b], varies: varies(a) || varies(b) };
}

/** a + b. */
export function indexAdd(a: Index, b: Index): Index {
  if (typeof a === "number" && typeof b === "number") return a + b;
  return b === 0 ? a : indexNode("indexAdd", a, b);
}

/** a · b. */
export function indexMul(a: Index, b: Index): Index {
  if (typeof a === "number" && typeof b === "number") return a * b;
  return b === 1 ? a : indexNode("indexMul", a, b);
}

/** The other member of the pair (2k, 2k + 1) if `bit` is 1, and `a` itself if it is 0. */
export function flip(a: Index, bit: Index): Index {
  return typeof a === "number" && typeof bit === "number" ? a ^ bit : indexNode("flip", a, bit);
}

/** The real number at an address, as it stood before the kernel's own stores. */
export function load({ buffer, component, site }: Address): LoadNode<"real"> {
  return { type: "real", op: "load", args: [component, site], varies: true, buffer };
}

/** The integer at an address of an index buffer. Only list kernels may use it. */
export function loadIndex({ buffer, component, site }: Address): LoadNode<"index"> {
  return { type: "index", op: "loadIndex", args: [component, site], varies: true, buffer };
}

/** Writes a value to an address. */
export function store(address: Address, value: Expr): Store {
  return { ...address, value };
}

/** Writes `values[k]` to `addresses[k]`, for each k. */
export function storeAll(addresses: readonly Address[], values: readonly Expr[]): Store[] {
  return addresses.map((address, k) => store(address, values[k]));
}

/** Loads all components of a buffer at a site. */
export function valuesAt(buffer: Buffer, site: Index): Expr[] {
  return slotsAt(buffer, site).map(load);
}

/** The addresses of all components of a buffer at a site. */
export function slotsAt(buffer: Buffer, site: Index): Address[] {
  return Array.from({ length: buffer.components }, (_, component) => ({ buffer, component, site }));
}

/**
 * Evaluates an index on the host. It must be a number, a uniform, or a {@linkcode flip} of those.
 */
export function indexValue(index: Index): number {
  if (typeof index === "number") return index;
  if (index.op === "uniform") return (index as Uniform<"index">).value;
  return indexValue(index.args[0] as Index) ^ indexValue(index.args[1] as Index);
}
