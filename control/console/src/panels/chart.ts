// The space-time chart: time across, places down.

import { byId, freshPen, setText } from "../dom";
import { count, facts, keyOf, minute } from "../format";
import { palette } from "../palette";
import { onChange, scene } from "../scene";
import { type Chart, layOut, spotRow } from "./chart-model";

const gutter = 130;
const axis = 18;
const minuteMs = 60_000;

interface Frame {
  pen: CanvasRenderingContext2D;
  width: number;
  height: number;
  rowHeight: number;
  x: (ms: number) => number;
  y: (row: number) => number;
}

export function mountChart(): void {
  const canvas = byId("plan") as HTMLCanvasElement;
  let drawn = "";
  onChange((state) => {
    const box = canvas.parentElement;
    if (!scene.city || !box) return;
    const nowMs = Date.parse(state.now);
    // Five seconds are about a pixel.
    const key = [state.plan.number, state.incidents.length, Math.floor(nowMs / 5000), box.clientWidth, scene.selectedDrone, scene.selectedIncident].join();
    if (key === drawn) return;
    drawn = key;

    const chart = layOut(state, scene.city, scene.selectedIncident);
    const { plan } = state;
    const summary = chart.places.length > 0
      ? facts(count(plan.trips.length, "trip"), plan.trips.length > 0 && `gap ${(plan.gap * 100).toFixed(1)} %`, plan.made && `made ${minute(plan.made)}`, chart.omitted > 0 && `${chart.omitted} more incidents not drawn`)
      : "Nothing to plan for. Incidents appear as bands, and drones as lines.";
    setText(byId("plan-summary"), summary);
    canvas.ariaLabel = `Space-time chart of the plan: ${summary}`;

    const rowHeight = Math.max(18, Math.min(44, Math.floor((box.clientHeight - axis) / chart.places.length)));
    const [width, height] = [box.clientWidth, Math.max(box.clientHeight - 1, axis + rowHeight * chart.places.length)];
    const fromMs = nowMs - 3 * minuteMs;
    const untilMs = Math.max(nowMs + 30 * minuteMs, ...chart.paths.map(({ stops }) => (stops.at(-1)?.untilMs ?? 0) + 2 * minuteMs));
    const x = (ms: number) => gutter + ((ms - fromMs) / (untilMs - fromMs)) * (width - gutter);
    const frame = { pen: freshPen(canvas, width, height), width, height, rowHeight, x, y: (row: number) => axis + row * rowHeight };
    drawTimes(frame, fromMs, untilMs, nowMs);
    drawAreas(frame, chart);
    drawPaths(frame, chart);
    drawPlaces(frame, chart);
  });
}

function drawTimes({ pen, x, height }: Frame, fromMs: number, untilMs: number, nowMs: number): void {
  const stepMs = minuteMs * ([5, 10, 15, 30].find((minutes) => x(fromMs + minutes * minuteMs) - gutter > 55) ?? 60);
  for (let ms = Math.ceil(fromMs / stepMs) * stepMs; ms < untilMs; ms += stepMs) {
    pen.fillStyle = palette.line;
    pen.fillRect(Math.round(x(ms)), axis, 1, height);
    pen.fillStyle = palette.muted;
    if (x(ms) - x(nowMs) > 38) pen.fillText(minute(ms), x(ms) - 15, axis / 2);
  }
  pen.fillStyle = palette.ink;
  pen.fillRect(Math.round(x(nowMs)), axis, 1.5, height);
  pen.fillText("now", x(nowMs) - 10, axis / 2);
}

function drawAreas({ pen, x, y, rowHeight }: Frame, chart: Chart): void {
  chart.places.forEach(({ incident }, place) => {
    if (!incident?.area) return;
    const spots = incident.area.length;
    const thickness = (0.7 * rowHeight) / spots;
    pen.beginPath();
    incident.area.forEach((spot, i) => {
      const left = x(Date.parse(spot.from));
      pen.rect(left, y(spotRow(place, i, spots)) - thickness / 2, x(Date.parse(spot.until)) - left, thickness);
    });
    pen.fillStyle = `${palette[incident.severity]}44`;
    pen.fill();
  });
}

function drawPaths({ pen, x, y }: Frame, chart: Chart): void {
  for (const { drone, stops } of chart.paths) {
    const colour = scene.selectedDrone && scene.selectedDrone !== drone ? `${palette.drone}66` : palette.drone;
    Object.assign(pen, { strokeStyle: scene.selectedDrone === drone ? colour : `${palette.drone}77`, fillStyle: colour, lineWidth: 1 });
    pen.beginPath();
    for (const { row, fromMs, untilMs } of stops) {
      pen.lineTo(x(fromMs), y(row));
      pen.lineTo(x(untilMs), y(row));
      pen.fillRect(x(fromMs), y(row) - 1.5, x(untilMs) - x(fromMs), 3);
    }
    pen.stroke();
    const longest = stops.reduce((a, b) => (b.untilMs - b.fromMs > a.untilMs - a.fromMs ? b : a));
    const [left, middle] = [Math.max(gutter + 4, (x(longest.fromMs) + x(longest.untilMs)) / 2 - 8), y(longest.row)];
    Object.assign(pen, { strokeStyle: palette.paper, lineWidth: 5, lineJoin: "round" });
    pen.strokeText(drone, left, middle);
    pen.fillText(drone, left, middle);
  }
}

function drawPlaces({ pen, y, width, height }: Frame, chart: Chart): void {
  pen.clearRect(0, 0, gutter, height);
  chart.places.forEach(({ label, incident }, place) => {
    pen.fillStyle = `${palette.line}88`;
    pen.fillRect(0, y(place + 1), width, 1);
    pen.fillStyle = incident && keyOf(incident) === scene.selectedIncident ? palette.drone : palette.ink;
    pen.fillText(label.length > 20 ? `${label.slice(0, 19)}…` : label, 10, y(place + 0.5), gutter - 14);
  });
}
