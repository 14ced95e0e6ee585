/** What the live page and its server say to each other. */
import * as is from "../../core/base/check.ts";
import { check, options } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";

/** A plane and what is drawn on it. */
export interface View {
  readonly quantity: string;
  /** From 0, or −1 for the magnitude. */
  readonly component: number;
  /** The plane's normal, and its place along that as a share of the domain. In 2D neither counts. */
  readonly axis: number;
  readonly depth: number;
}

/** From the page. It asks for a frame when it has drawn the last, so a slow one is sent fewer. */
export type Request =
  | { readonly type: "frame"; readonly view: View }
  | { readonly type: "pause"; readonly paused: boolean }
  /** `at` is a share of the picture from its left, and from its bottom. */
  | { readonly type: "probe"; readonly view: View; readonly at: readonly number[] };

/** A slice, row by row from the top. Its arrays of bytes are in base64. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  /** A colour from 1 to 255 for each pixel, or 0 in a body. */
  readonly colors: string;
  readonly levels: string;
  /** Red, green and blue of each colour. */
  readonly palette: string;
  readonly range: readonly number[];
  readonly caption: string;
  /** The probes on the plane, as in a request. */
  readonly probes: readonly (readonly number[])[];
}

/** To the page. */
export interface Frame {
  readonly type: "frame";
  readonly title: string;
  readonly status: string;
  /** From 0 to 1, if the run has an end in view. */
  readonly progress?: number;
  readonly paused: boolean;
  readonly dimensions: number;
  /** The axis that a new page should cut across. */
  readonly sideAxis: number;
  readonly quantities: readonly { readonly name: string; readonly components: number }[];
  readonly view: View;
  readonly picture: Picture;
  readonly plots: readonly { readonly title: string; readonly svg: string }[];
}

/** Any message to the page. */
export type Reply = Frame | { readonly type: "refusal"; readonly message: string };

/** The characters in the longest request. */
export const LONGEST_REQUEST = 2000;

const share = is.number("a share from 0 to 1", (x) => x >= 0 && x <= 1);
const view = options({
  quantity: is.text,
  component: is.integer(-1, 5),
  axis: is.integer(0, 2),
  depth: share,
});
const SCHEMAS = {
  frame: options({ type: is.text, view }),
  pause: options({ type: is.text, paused: is.flag }),
  probe: options({
    type: is.text,
    view,
    at: is.refine(is.listOf(share), "two shares", ({ length }) => length === 2),
  }),
};

/** The request in a message, or a `CaseError`. */
export function parseRequest(message: unknown): Request {
  let value: { type?: unknown } | null;
  try {
    value = typeof message === "string" && message.length <= LONGEST_REQUEST
      ? JSON.parse(message)
      : null;
  } catch {
    value = null;
  }
  if (value === null) {
    throw new CaseError(
      `The message is no JSON text of up to ${LONGEST_REQUEST} characters.\nSend a request of the page.`,
    );
  }
  const type = check("message.type", is.oneOf(["frame", "pause", "probe"]), value.type);
  return check("message", SCHEMAS[type] as is.Schema<unknown>, value) as Request;
}
