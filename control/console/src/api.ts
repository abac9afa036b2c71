// Requests to the daemon.

export const apiRoot = "api/v1";
const timeoutMs = 120_000;

/** The daemon answered, and said no. */
export class Refusal extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

async function request<T>(path: string, init: RequestInit): Promise<T> {
  const response = await fetch(apiRoot + path, { ...init, signal: AbortSignal.timeout(timeoutMs) }).catch(() => {
    throw new Error("the daemon did not answer");
  });
  if (response.ok) return (await response.json()) as T;
  const body = (await response.json().catch(() => ({}))) as { error?: string };
  throw new Refusal(response.status, body.error ?? `status ${response.status}`);
}

export function get<T>(path: string): Promise<T> {
  return request(path, {});
}

export function post<T>(path: string, body: unknown = {}): Promise<T> {
  return request(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
}

/** Builds a path whose values each stay within one segment. */
export function route(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

export function causeOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
