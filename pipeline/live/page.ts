/** The live page's three files. They hold nothing of any case: that comes by the socket, and is set as text. */
import { client } from "./client.ts";

/** The content security policy, by which the page may load only its own files. */
export const CONTENT_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; frame-ancestors 'none'";

const HTML = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Eddyline</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/page.css">
<header>
  <h1 id="title">Eddyline</h1>
  <span id="status">Waiting for a step…</span>
  <progress id="progress"></progress>
  <button id="pause">Pause</button>
</header>
<nav>
  <label>Quantity <select id="quantity"></select></label>
  <label>Component <select id="component"></select></label>
  <span id="plane" hidden>
    <label>Across <select id="axis"><option value="0">x<option value="1">y<option value="2" selected>z</select></label>
    <label>Place <input id="depth" type="range" min="0" max="1" step="0.005" value="0.5"></label>
  </span>
  <label><input id="outlines" type="checkbox" checked> Levels</label>
  <span id="notice" role="status">Click the picture to add a probe.</span>
</nav>
<canvas id="slice"></canvas>
<footer><span id="low"></span><canvas id="bar" width="255" height="1"></canvas><span id="high"></span><span id="caption"></span></footer>
<section id="plots"></section>
<script src="/page.js"></script>
</html>
`;

const STYLE =
  `body { font: 14px system-ui, sans-serif; margin: 0 auto; max-width: 1200px; padding: 12px 20px; color: #222; }
header, nav, footer { display: flex; flex-wrap: wrap; gap: 8px 16px; align-items: center; margin: 8px 0; }
h1 { font-size: 18px; margin: 0; }
button { min-width: 80px; padding: 4px; }
#status { font-variant-numeric: tabular-nums; }
#progress { flex: 1; }
#notice, #caption { color: #666; }
#slice { display: block; cursor: crosshair; }
#bar { width: 240px; height: 12px; }
#plots { display: grid; grid-template-columns: 1fr 1fr; gap: 4px 12px; }
#plots img { width: 100%; }
`;

/** The page's files by their paths. The script is the text of `client`, which the runtime has already stripped of its types. */
export const PAGE: ReadonlyMap<string, { readonly type: string; readonly text: string }> = new Map([
  ["/", { type: "text/html", text: HTML }],
  ["/page.css", { type: "text/css", text: STYLE }],
  ["/page.js", { type: "text/javascript", text: `(${client})(document);\n` }],
]);
