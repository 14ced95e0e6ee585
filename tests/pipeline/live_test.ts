import assert from "node:assert/strict";
import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import * as fc from "fast-check";
import { takeWhile, tap } from "rxjs";
import * as e from "eddyline";
import { parseRequest } from "../../pipeline/live/protocol.ts";
import { after, lastOf, obstacleCourse, refusal, taylorGreen, WASM } from "../support/flows.ts";
import { chromium, slowTest } from "../support/system.ts";

const HOSTILE = "<img src=x onerror=alert(1)>";
const VIEW = { quantity: "velocity", component: -1, axis: 2, depth: 0.5 };

/** Starts a run with a live page. The run lasts until the end of its scope. */
async function startLiveRun(dimensions = 2) {
  const { promise, resolve } = Promise.withResolvers();
  const state = { step: 0, isOver: false };
  const ended = lastOf(
    e.simulate(obstacleCourse({ dimensions }, 12), { ...WASM, threads: 1 }),
    e.scalar(HOSTILE, { diffusivity: 0.01, initial: ([x]) => x }),
    e.live({ port: 0, title: HOSTILE, onListen: resolve }),
    e.branch(e.forces("ball")),
    tap(({ step }) => state.step = step),
    takeWhile(() => !state.isOver),
  );
  return Object.assign(state, {
    url: new URL(await promise),
    async [Symbol.asyncDispose]() {
      state.isOver = true;
      using last = await ended;
      await last.closed;
    },
  });
}

async function eventually(condition) {
  for (let tries = 0; !condition(); tries++) {
    assert.ok(tries < 3000, `never: ${condition}`);
    await sleep(10);
  }
}

async function socketTo({ url }) {
  const socket = new WebSocket(`ws://${url.host}/socket`);
  const replies = [];
  socket.onmessage = ({ data }) => replies.push(JSON.parse(data));
  await eventually(() => socket.readyState === WebSocket.OPEN);
  const send = (message) =>
    socket.send(typeof message === "string" ? message : JSON.stringify(message));
  return {
    socket,
    send,
    async ask(message) {
      send(message);
      await eventually(() => replies.length > 0);
      return replies.shift();
    },
  };
}

slowTest(
  "Chromium",
  "the page draws, shows names as text, adds a probe at a click, and pauses",
  async () => {
    await using run = await startLiveRun(3);
    const browser = await (await import("playwright-core")).chromium.launch({
      executablePath: chromium(),
    });
    try {
      const page = await browser.newPage();
      const faults = [];
      const foreign = [];
      page.on("pageerror", (error) => faults.push(error));
      page.on("dialog", (dialog) => faults.push(dialog));
      page.on("request", (sent) => {
        const isOwn = sent.url().startsWith("data:") || sent.url().startsWith(run.url.href);
        if (!isOwn) foreign.push(sent.url());
      });
      await page.goto(run.url.href);
      await page.waitForSelector('img[alt="force(ball)"]');
      const colors = await page.$eval("#slice", (canvas) =>
        new Set(
          new Uint32Array(
            canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer,
          ),
        ).size);
      assert.ok(colors > 50, `${colors} colours`);
      assert.equal(await page.textContent("h1"), HOSTILE);

      await page.selectOption("#quantity", HOSTILE);
      await page.locator("#caption", { hasText: HOSTILE }).waitFor();
      await page.click("#slice", { position: { x: 20, y: 20 } });
      await page.waitForSelector(`img[alt^="Spectrum of ${HOSTILE} at ["]`);

      await page.click("#pause");
      await page.locator("#pause", { hasText: "Resume" }).waitFor();
      const held = run.step;
      await page.selectOption("#axis", "0");
      await page.locator("#caption", { hasText: "at x = 0.75 m" }).waitFor();
      assert.equal(run.step, held);
      await page.click("#pause");
      await eventually(() => run.step > held);
      assert.deepEqual([faults, foreign], [[], []]);
    } finally {
      await browser.close();
    }
  },
);

Deno.test("the server gives its own page to its own origin, and nothing else", async () => {
  await using run = await startLiveRun();
  const status = (path, headers = {}, method = "GET") =>
    new Promise((resolve, reject) =>
      request(
        { host: "127.0.0.1", port: run.url.port, path, headers, method, agent: false },
        (response) => response.resume().on("end", () => resolve(response.statusCode)),
      ).on("error", reject).end()
    );
  assert.equal(run.url.hostname, "127.0.0.1");
  assert.deepEqual(
    [
      await status("/"),
      await status("/page.js", { origin: run.url.origin }),
      await status("/../deno.json"),
      await status("/", {}, "POST"),
      await status("/", { host: `example.org:${run.url.port}` }),
      await status("/socket", { origin: "http://example.org" }),
      await status("/socket", { origin: "null" }),
    ],
    [200, 200, 404, 405, 403, 403, 403],
  );
  await assert.rejects(
    after(taylorGreen(8).flow, 1, WASM, e.live({ port: Number(run.url.port) })),
    refusal(/is in use by another program/),
  );
});

Deno.test("bad messages get a refusal, and neither they nor a page that leaves while paused stop the run", async () => {
  await using run = await startLiveRun();
  const { socket, send, ask } = await socketTo(run);
  const refusals = [
    ["{", /no JSON/],
    [JSON.stringify({ type: "pause", paused: "x".repeat(3000) }), /up to 2000/],
    [{ type: "exit" }, /message\.type/],
    [{ type: "frame", view: { ...VIEW, depth: 2 } }, /depth = 2/],
    [{ type: "probe", view: VIEW, at: [0.7 / 1.5, 0.47] }, /inside the body "ball"/],
  ];
  for (const [message, pattern] of refusals) assert.match((await ask(message)).message, pattern);
  for (let k = 0; k < 12; k++) send({ type: "probe", view: VIEW, at: [0.1, k / 12] });
  assert.match(
    (await ask({ type: "probe", view: VIEW, at: [0.1, 0.1] })).message,
    /has its 12 probes/,
  );
  send({ type: "pause", paused: true });
  while (!(await ask({ type: "frame", view: VIEW })).paused);
  const held = run.step;
  socket.close();
  await eventually(() => run.step > held);
});

Deno.test("any message is a request or a CaseError", () => {
  const request = fc.record({
    type: fc.constantFrom("frame", "pause", "probe", "toString"),
    view: fc.oneof(fc.constant(VIEW), fc.jsonValue()),
    at: fc.jsonValue(),
  }, { requiredKeys: ["type"] });
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.json(), request.map(JSON.stringify)), (message) => {
      try {
        assert.deepEqual(parseRequest(message).view, VIEW);
      } catch (error) {
        refusal()(error);
      }
    }),
    { seed: 6, numRuns: 1000 },
  );
});
