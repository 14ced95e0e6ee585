/** What the live page and its server say to each other. */
import * as is from "../../core/base/check.ts";
import { check, options } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";

/** A plane and what is drawn on it. */
export interface View {
  readonly quantity: string;
  /** The component to draw, counted from 0, or −1 for the magnitude. */
  readonly component: number;
  /** The axis of the plane's normal. It is ignored in 2D. */
  readonly axis: number;
  /** The plane's place along its normal, as a share of the domain. It is ignored in 2D. */
  readonly depth: number;
}

/** A message from the page. The page asks for a frame when it has drawn the last, so a slow page is sent fewer. */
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
  /** The level of each pixel. */
  readonly levels: string;
  /** Red, green and blue of each colour. */
  readonly palette: string;
  /** The values at the ends of the colour bar. */
  readonly range: readonly number[];
  readonly caption: string;
  /** The probes on the plane, each as shares of the picture from its left and from its bottom. */
  readonly probes: readonly (readonly number[])[];
}

/** A message with all that the page shows of one step. */
export interface Frame {
  readonly type: "frame";
  readonly title: string;
  readonly status: string;
  /** The share of the run that is done, if the run has a known end. */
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

/** Returns the value in a JSON text, or null for anything else and for a text that is too long. */
function parseJson(message: unknown): { type?: unknown } | null {
  if (typeof message !== "string" || message.length > LONGEST_REQUEST) return null;
  try {
    return JSON.parse(message);
  } catch {
    return null;
  }
}

/** Returns the request in a message. Throws a `CaseError` if there is no valid one. */
export function parseRequest(message: unknown): Request {
  const value = parseJson(message);
  if (value === null) {
    throw new CaseError(
      `The message is no JSON text of up to ${LONGEST_REQUEST} characters.\nSend a request of the page.`,
    );
  }
  const type = check("message.type", is.oneOf(["frame", "pause", "probe"]), value.type);
  return check("message", SCHEMAS[type] as is.Schema<unknown>, value) as Request;
}
