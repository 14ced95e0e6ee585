/** The live page's script. It is sent to the browser as its own text, so it may use nothing from outside itself. */
import type { Frame, Picture, Reply, Request, View } from "./protocol.ts";

/** The part of a browser's `Element` that the script uses. The project is checked without the DOM's types. */
interface Element {
  textContent: string;
  value: string | number;
  alt: string;
  src: string;
  hidden: boolean;
  checked: boolean;
  disabled: boolean;
  width: number;
  height: number;
  clientWidth: number;
  clientHeight: number;
  readonly style: { width: string };
  readonly children: ArrayLike<Element>;
  onclick: (event: { offsetX: number; offsetY: number }) => void;
  append(child: Element): void;
  replaceChildren(...children: Element[]): void;
  getContext(kind: "2d"): {
    fillStyle: string;
    putImageData(image: ImageData, x: number, y: number): void;
    fillRect(x: number, y: number, width: number, height: number): void;
  };
}

interface Document {
  readonly location: { readonly host: string };
  getElementById(id: string): Element;
  createElement(tag: string): Element;
}

/** Connects the page to its run, and draws each frame that comes. */
export function client(document: Document): void {
  const byId = (id: string): Element => document.getElementById(id);
  const socket = new WebSocket(`ws://${document.location.host}/socket`);
  const send = (request: Request): void => socket.send(JSON.stringify(request));
  let shown: Frame | undefined;

  const chosenView = (): View => ({
    quantity: String(byId("quantity").value || "velocity"),
    component: Number(byId("component").value || -1),
    axis: Number(byId("axis").value),
    depth: Number(byId("depth").value),
  });

  /** Sets the choices of a list. It leaves the list alone unless they have changed, since it may be open. */
  const setChoices = (list: Element, choices: readonly (readonly [string, string])[]): void => {
    const oldValues = Array.from(list.children, ({ value }) => value);
    const newValues = choices.map(([value]) => value);
    if (`${oldValues}` === `${newValues}`) return;

    const { value: chosen } = list;
    list.replaceChildren(
      ...choices.map(([value, textContent]) =>
        Object.assign(document.createElement("option"), { value, textContent })
      ),
    );
    if (choices.some(([value]) => value === chosen)) list.value = chosen;
  };

  const paint = (canvas: Element, colorAt: (pixel: number) => ArrayLike<number>): void => {
    const image = new ImageData(canvas.width, canvas.height);
    const data = (image.data as Uint8ClampedArray).fill(255);
    for (let pixel = 0; 4 * pixel < data.length; pixel++) data.set(colorAt(pixel), 4 * pixel);
    canvas.getContext("2d").putImageData(image, 0, 0);
  };

  const drawSlice = ({ width, height, probes, range, caption, ...encoded }: Picture): void => {
    const [colors, levels, palette] = [encoded.colors, encoded.levels, encoded.palette].map(atob);
    const rgb = Array.from(
      { length: 256 },
      (_, k) => [0, 1, 2].map((part) => palette.charCodeAt(3 * k + part)),
    );
    const canvas = Object.assign(byId("slice"), { width, height });
    const hasOutlines = byId("outlines").checked;
    const outline = [30, 30, 30];
    const isEdge = (k: number): boolean =>
      (k % width > 0 && levels[k] !== levels[k - 1]) ||
      (k >= width && levels[k] !== levels[k - width]);
    canvas.style.width = `min(100%, ${62 * width / height}vh)`;
    paint(
      canvas,
      (pixel) => hasOutlines && isEdge(pixel) ? outline : rgb[colors.charCodeAt(pixel)],
    );
    paint(byId("bar"), (pixel) => rgb[pixel + 1]);

    const context = canvas.getContext("2d");
    for (const [x, y] of probes) {
      for (const [color, size] of [["white", 4], ["black", 2]] as const) {
        context.fillStyle = color;
        context.fillRect(x * width - size, (1 - y) * height - size, 2 * size, 2 * size);
      }
    }

    byId("low").textContent = `${range[0]}`;
    byId("high").textContent = `${range[1]}`;
    byId("caption").textContent = caption;
  };

  const draw = (frame: Frame): void => {
    if (!shown) byId("axis").value = `${frame.sideAxis}`;
    shown = frame;

    byId("title").textContent = frame.title;
    byId("status").textContent = frame.status;
    byId("pause").textContent = frame.paused ? "Resume" : "Pause";
    if (frame.progress !== undefined) byId("progress").value = frame.progress;
    byId("plane").hidden = frame.dimensions === 2;

    setChoices(byId("quantity"), frame.quantities.map(({ name }) => [name, name]));
    const { components = 1 } =
      frame.quantities.find(({ name }) => name === byId("quantity").value) ?? {};
    const parts = Array.from(
      { length: components > 1 ? components : 0 },
      (_, k) => [`${k}`, components === frame.dimensions ? "xyz"[k] : `${k}`] as const,
    );
    setChoices(byId("component"), [["-1", components > 1 ? "magnitude" : "value"], ...parts]);

    drawSlice(frame.picture);
    frame.plots.forEach(({ title, svg }, k) => {
      if (!byId("plots").children[k]) byId("plots").append(document.createElement("img"));
      Object.assign(byId("plots").children[k], {
        alt: title,
        src: `data:image/svg+xml,${encodeURIComponent(svg)}`,
      });
    });
  };

  socket.onopen = () => send({ type: "frame", view: chosenView() });
  socket.onmessage = ({ data }) => {
    const reply: Reply = JSON.parse(data);
    if (reply.type === "frame") draw(reply);
    else byId("notice").textContent = reply.message;
    send({ type: "frame", view: chosenView() });
  };
  socket.onclose = () => {
    byId("notice").textContent = "The run has ended.";
    byId("pause").disabled = true;
  };
  byId("pause").onclick = () => send({ type: "pause", paused: !shown?.paused });
  byId("slice").onclick = ({ offsetX, offsetY }) => {
    const { clientWidth, clientHeight } = byId("slice");
    byId("notice").textContent = "Click the picture to add a probe.";
    if (shown) {
      send({
        type: "probe",
        view: shown.view,
        at: [offsetX / clientWidth, 1 - offsetY / clientHeight],
      });
    }
  };
}
