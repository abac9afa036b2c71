// Reads a patrol file that the operator has chosen.

import { causeOf } from "./api";
import type { PatrolFile } from "./types";

/** Checks only what the preview draws; the daemon checks the rest at launch. */
export async function readPatrol(file: File): Promise<PatrolFile> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  try {
    const patrol = JSON.parse(new TextDecoder(encoding).decode(bytes)) as PatrolFile;
    const drawable = Array.isArray(patrol.flights) && patrol.flights.length > 0
      && patrol.flights.every((flight) => flight.sortie.waypoints?.every((at) => Math.abs(at.lat) <= 90 && Math.abs(at.lon) <= 180));
    if (!drawable) throw new Error("it has no flights with waypoints");
    return patrol;
  } catch (error) {
    throw new Error(`${file.name} is not a patrol file of skypatrol plan: ${causeOf(error)}`);
  }
}
