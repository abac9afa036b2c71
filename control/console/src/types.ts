// What the console reads of the API's JSON. Times are RFC 3339, on the fleet's clock.

export interface Point { lat: number; lon: number }
export interface IncidentKey { source: string; id: string }
export interface User { name: string; role: "viewer" | "operator" | "feed" }
export type Severity = "minor" | "moderate" | "major";

export interface Drone extends Point {
  id: string;
  model: string;
  depot: string;
  state: string;
  control: string;
  linked: boolean;
  armed: boolean;
  mode?: string;
  alt_m: number;
  speed_mps: number;
  heading_deg: number;
  battery_pct?: number;
  link_quality_pct: number;
  seen?: string;
  sortie?: string;
  faults?: string[];
  warnings?: string[];
  standing?: string;
}

export interface Stay extends Point { from: string; until: string }

export interface Incident extends IncidentKey, Point {
  state: "open" | "closed" | "expired";
  severity: Severity;
  description?: string;
  road?: string;
  start: string;
  area?: Stay[];
  observed_s: number;
  same_as?: IncidentKey;
  zone?: string;
  watched_by?: string;
  drone?: string;
  arrives?: string;
  reason?: string;
  outweighed_by?: IncidentKey[];
}

export interface Rejection extends IncidentKey { time: string; sequence: number; reason: string }
export interface Course { waypoints: (Point & { arrive_s: number })[] | null }

export interface Sortie {
  id: string;
  drone: string;
  state: "proposed" | "launching" | "flying" | "landed" | "cancelled";
  incidents?: IncidentKey[];
  patrol?: string;
  launched?: string;
  planned_m: number;
  flown_m: number;
  slip_s: number;
  plan?: Course;
}

export interface Sample extends Point { time: string; alt_m: number; cross_track_m: number; slip_s: number; battery_pct?: number | null }
export interface Track { planned: Point[] | null; samples: Sample[] | null }
export interface Trip { drone: string; start: string; end: string; depot: string; visits: Stay[] }
export interface Plan { number: number; made?: string; gap: number; trips: Trip[] }
export interface Alert { id: string; time: string; text: string; count: number }

export interface Patrol {
  id: string;
  name?: string;
  method: string;
  state: "scheduled" | "active" | "done" | "cancelled";
  next_at?: string;
  tasks: number;
  tasks_flown: number;
  tasks_skipped: number;
  drones?: string[];
  car_to?: Point;
}

export interface PatrolFile { method: string; flights: { sortie: Course }[]; unreached?: unknown[] | null }

export interface Zone {
  id: string;
  name?: string;
  volumes: { rings?: Point[][]; centre?: Point; radius_m?: number }[];
  windows?: { until?: string }[];
  added: boolean;
  active: boolean;
  removed?: string;
}

export interface City {
  south_west: Point;
  north_east: Point;
  boundary: Point[] | null;
  footprint_m: number;
  depots: (Point & { id: string })[];
  sensors: (Point & { id: string })[] | null;
  tiles_url?: string;
  tiles_attribution?: string;
}

export interface State {
  now: string;
  time_scale: number;
  dispatch: string;
  health: string;
  drones: Drone[];
  incidents: Incident[];
  rejected: Rejection[];
  sorties: Sortie[];
  plan: Plan;
  alerts: Alert[];
  patrols: Patrol[];
  zones_version: number;
}
