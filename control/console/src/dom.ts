// Builds and updates elements. Strings only ever become text nodes.

type Tags = HTMLElementTagNameMap;

export function el<K extends keyof Tags>(tag: K, properties: Partial<Tags[K]> = {}, ...children: (Node | string)[]): Tags[K] {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function byId(id: string): HTMLElement {
  const node = document.getElementById(id);
  if (!node) throw new Error(`the page has no #${id}`);
  return node;
}

export function button(label: string, onclick: () => unknown, className = ""): HTMLButtonElement {
  return el("button", { type: "button", onclick, className }, label);
}

export type Tone = "" | "good" | "busy" | "warn" | "bad";

/** Touches the page only on a difference, so that an update keeps the user's selection and costs no layout. */
export function setText(node: HTMLElement, text: string, tone?: Tone): void {
  if (node.textContent !== text) node.textContent = text;
  if (tone !== undefined && node.dataset.tone !== tone) node.dataset.tone = tone;
}

export function show(node: HTMLElement, visible: boolean): void {
  if (node.hidden === visible) node.hidden = !visible;
}

export function field(label: string, input: HTMLElement): HTMLLabelElement {
  return el("label", {}, label, input);
}

export function choice(options: Record<string, string>, value: string): HTMLSelectElement {
  return el("select", {}, ...Object.entries(options).map(([key, label]) => new Option(label, key, false, key === value)));
}

export function numberInput(value: number, min: number, max: number): HTMLInputElement {
  return el("input", { type: "number", required: true, step: "any", value: String(value), min: String(min), max: String(max) });
}

/** Sizes a canvas for the screen's density, clears it, and returns a pen that works in CSS pixels. */
export function freshPen(canvas: HTMLCanvasElement, width: number, height: number): CanvasRenderingContext2D {
  const [across, down] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  // This keeps the canvas off the GPU: where that is emulated, as on a remote desktop, paths are far slower on it.
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  if (!pen) throw new Error("this browser cannot draw on a canvas");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}
