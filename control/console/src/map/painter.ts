// Draws one frame of lines, shapes and labels at places on the map.

import type { Map as LibreMap } from "maplibre-gl";
import { freshPen } from "../dom";
import { metresPerDegree } from "../geometry";
import { palette } from "../palette";
import type { Scene } from "../scene";
import type { Point } from "../types";

interface Pixel { x: number; y: number }
interface Box extends Pixel { width: number }
interface Ink { stroke?: string; fill?: string | CanvasPattern; width?: number; dash?: number[] }
type Target = Pick<Scene, "selectedDrone" | "selectedIncident">;
export type Outline = readonly (readonly [number, number])[];

const labelHeight = 15;
const maxLabels = 60;
const reachPx = 18;
const leastDiscPx = 6;

const overlap = (a: Box, b: Box) => Math.abs(a.y - b.y) < labelHeight && a.x < b.x + b.width && b.x < a.x + a.width;
const mercator = (lat: number) => Math.asinh(Math.tan((lat * Math.PI) / 180));

export class Painter {
  private readonly pen: CanvasRenderingContext2D;
  private readonly width: number;
  private readonly height: number;
  private readonly corner: Pixel;
  private readonly pixelsPerRadian: number;
  private readonly labels: Box[] = [];
  private readonly targets: (Pixel & { target: Target })[] = [];

  constructor(map: LibreMap, canvas: HTMLCanvasElement) {
    ({ clientWidth: this.width, clientHeight: this.height } = map.getContainer());
    this.pen = freshPen(canvas, this.width, this.height);
    this.pen.lineJoin = "round";
    const { lng, lat } = map.unproject([0, 0]);
    this.corner = { x: lng, y: mercator(lat) };
    this.pixelsPerRadian = (512 * 2 ** map.getZoom()) / (2 * Math.PI);
  }

  /** The map is never turned or tilted, so plain Mercator does what MapLibre does with a matrix. */
  private project(at: Point): Pixel {
    return { x: (((at.lon - this.corner.x) * Math.PI) / 180) * this.pixelsPerRadian, y: (this.corner.y - mercator(at.lat)) * this.pixelsPerRadian };
  }

  private inView({ x, y }: Pixel, margin: number): boolean {
    return x > -margin && y > -margin && x < this.width + margin && y < this.height + margin;
  }

  shows(at: Point): boolean {
    return this.inView(this.project(at), 0);
  }

  private finish(ink: Ink, rule: CanvasFillRule = "nonzero"): void {
    if (ink.fill) {
      this.pen.fillStyle = ink.fill;
      this.pen.fill(rule);
    }
    if (ink.stroke) {
      Object.assign(this.pen, { strokeStyle: ink.stroke, lineWidth: ink.width ?? 1 });
      this.pen.setLineDash(ink.dash ?? []);
      this.pen.stroke();
    }
  }

  lines(paths: Point[][], ink: Ink, closed = false): void {
    this.pen.beginPath();
    for (const path of paths) {
      let last: Pixel | undefined;
      for (const at of path) {
        const pixel = this.project(at);
        if (!last) this.pen.moveTo(pixel.x, pixel.y);
        else if (Math.abs(pixel.x - last.x) + Math.abs(pixel.y - last.y) < 2) continue;
        else this.pen.lineTo(pixel.x, pixel.y);
        last = pixel;
      }
      if (closed) this.pen.closePath();
    }
    this.finish(ink, "evenodd");
  }

  /** Discs that overlap are filled as one area. */
  discs(centres: Point[], radiusM: number, ink: Ink): void {
    this.pen.beginPath();
    for (const at of centres) {
      const pixel = this.project(at);
      const radius = Math.max(leastDiscPx, pixel.y - this.project({ lat: at.lat + radiusM / metresPerDegree, lon: at.lon }).y);
      if (!this.inView(pixel, radius)) continue;
      this.pen.moveTo(pixel.x + radius, pixel.y);
      this.pen.arc(pixel.x, pixel.y, radius, 0, 2 * Math.PI);
    }
    this.finish(ink);
  }

  /** Draws an outline given in pixels, or a circle of that radius. A target makes it clickable. */
  symbol(at: Point, shape: Outline | number, ink: Ink, turnDeg = 0, target?: Target): void {
    const pixel = this.project(at);
    if (!this.inView(pixel, reachPx)) return;
    const [sin, cos] = [Math.sin((turnDeg * Math.PI) / 180), Math.cos((turnDeg * Math.PI) / 180)];
    this.pen.beginPath();
    if (typeof shape === "number") this.pen.arc(pixel.x, pixel.y, shape, 0, 2 * Math.PI);
    else for (const [x, y] of shape) this.pen.lineTo(pixel.x + x * cos - y * sin, pixel.y + x * sin + y * cos);
    this.pen.closePath();
    this.finish(ink);
    if (target) this.targets.push({ ...pixel, target });
  }

  /** Labels never overlap: one that finds no room beside its place is left out, so draw those that matter most first. */
  label(at: Point, text: string, colour: string): void {
    const pixel = this.project(at);
    if (this.labels.length >= maxLabels || !this.inView(pixel, 0)) return;
    const shown = text.length > 36 ? `${text.slice(0, 35)}…` : text;
    const width = this.pen.measureText(shown).width + 6;
    const free = [-10, 10, -24]
      .flatMap((down) => [13, -13 - width].map((across) => ({ x: pixel.x + across, y: pixel.y + down, width })))
      .filter((box) => box.x > 0 && box.y > labelHeight / 2 && box.x + width < this.width && !this.labels.some((other) => overlap(box, other)));
    const box = free.find((box) => !this.targets.some(({ x, y }) => overlap(box, { x: x - 8, y, width: 16 }))) ?? free[0];
    if (!box) return;
    this.labels.push(box);
    this.pen.fillStyle = `${palette.paper}dd`;
    this.pen.fillRect(box.x, box.y - labelHeight / 2, width, labelHeight);
    this.pen.fillStyle = colour;
    this.pen.fillText(shown, box.x + 3, box.y);
  }

  hatching(colour: string): CanvasPattern | undefined {
    const tile = new OffscreenCanvas(8, 8);
    const pen = tile.getContext("2d");
    if (!pen) return undefined;
    pen.strokeStyle = colour;
    pen.stroke(new Path2D("M0 8L8 0"));
    return this.pen.createPattern(tile, "repeat") ?? undefined;
  }

  targetNear(pixel: Pixel): Target | undefined {
    const away = (other: Pixel) => Math.hypot(other.x - pixel.x, other.y - pixel.y);
    return this.targets.filter((other) => away(other) < reachPx).sort((a, b) => away(a) - away(b))[0]?.target;
  }
}
