/** The index of a checkpoint of format 1. */
import * as v from "npm:valibot@1.6.0";

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const positive = v.pipe(v.number(), v.gtValue(0));
const numberType = v.picklist(["f16", "f32", "f64"]);
const corner = v.tuple([v.number(), v.number(), v.number()]);

/** The start and the count of some 64-bit numbers. */
const block = v.tuple([count, count]);

const pieceSchema = v.object({
  type: numberType,
  components: v.pipe(count, v.maxValue(1000)),
  length: count,
  start: count,
  layout: v.optional(v.object({
    sites: block,
    owned: v.optional(block),
    bounds: v.object({ min: corner, max: corner }),
  })),
});

const partSchema = v.looseObject({
  key: v.string(),
  file: v.optional(v.string()),
  values: v.record(v.string(), v.unknown()),
  fields: v.record(
    v.string(),
    v.object({ ...pieceSchema.entries, pieces: v.optional(v.array(pieceSchema)) }),
  ),
});

/** The finest level that a grid of format 1 can have. */
const MAX_LEVEL = 12;

/** The whole index, but for its checksums. */
export const indexSchema = v.object({
  release: v.string(),
  step: count,
  time: v.number(),
  precision: numberType,
  settings: v.looseObject({
    "domain.size": v.array(positive),
    "domain.spacing": positive,
    "domain.periodic": v.array(v.string()),
    coupling: v.string(),
    bodies: v.array(v.string()),
  }),
  units: v.record(v.string(), v.number()),
  adapted: v.optional(v.object({
    maxLevel: v.pipe(count, v.minValue(1), v.maxValue(MAX_LEVEL)),
    level: v.pipe(count, v.maxValue(MAX_LEVEL)),
    cells: v.array(count),
  })),
  epochs: v.optional(v.array(v.object({ step: count, time: v.number(), pace: positive }))),
  parts: v.array(partSchema),
});

/** The index of a file. */
export type OldIndex = v.InferOutput<typeof indexSchema>;

/** A level, a model or an operator. A name that its owner used again has a number after it, from 2 on. */
export type OldPart = v.InferOutput<typeof partSchema>;

/**
 * One process's copy of a buffer: its components one after another, each in the order of its sites.
 * For a buffer of cells, `layout.sites` holds the rows of those sites, with the layers around the level, and
 * `layout.owned` the rows of the cells that count in results. For a list, `layout.sites` holds the key of
 * each item, or −1 for an item of another rank. Some lists have no layout.
 */
export type Piece = v.InferOutput<typeof pieceSchema>;
