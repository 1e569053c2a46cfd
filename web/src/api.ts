// The server's JSON API, as docs/api.md describes it.

import { bar, button, fill, make } from "./dom.js";

export type Kind = "choreography" | "collaboration" | "process";
export type File = string | { name: string; content: string };

export interface Entry {
  path: string;
  kinds: Kind[];
  role: string | null;
  participants: string[];
  messages: string[];
  error: string | null;
}

export interface Listing {
  folder: string;
  modeller: boolean;
  engines: string[];
  files: Entry[];
  maps: string[];
}

export interface Diagnostic {
  file?: string;
  element?: string;
  text: string;
}

export interface Report {
  well_composed: boolean;
  relations: Record<string, { verdict: string; at_fault?: Record<string, string[]> }>;
  loose_ends?: Diagnostic[];
  advice: { text: string }[];
}

export interface Pair {
  choreography: string;
  collaboration: File;
  map?: File;
  align?: boolean;
  allow_open?: boolean;
  relations?: string[];
  engine?: string;
}

export interface Refusal extends Error {
  status: number;
  faults: Diagnostic[];
}

export function isRefusal(error: unknown): error is Refusal {
  return error instanceof Error && "status" in error;
}

async function request(route: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(`/api/${route}`, init).catch(() => {
    throw new Error("The workbench does not answer. Is `chorcheck serve` still running?");
  });
  if (response.ok) return response;
  const body = (await response.json()) as { error: string; faults: Diagnostic[] };
  throw Object.assign(new Error(body.error), { status: response.status, faults: body.faults });
}

export function about(route: string, path: string): string {
  return `${route}?${new URLSearchParams({ path }).toString()}`;
}

export async function list(): Promise<Listing> {
  return (await (await request("files")).json()) as Listing;
}

export function pathsOf(listing: Listing, ...kinds: Kind[]): string[] {
  return listing.files.filter((file) => file.kinds.some((kind) => kinds.includes(kind))).map((file) => file.path);
}

export async function open(path: string, editable: boolean): Promise<{ content: string; version: string }> {
  const response = await request(`${about("file", path)}&editable=${String(editable)}`);
  return { content: await response.text(), version: response.headers.get("ETag") ?? "" };
}

/** Without the version that was read, the file must be new. Resolves to the new version. */
export async function save(path: string, body: BodyInit, version?: string): Promise<string> {
  const response = await request(about("file", path), { method: "PUT", body, headers: version ? { "If-Match": version } : {} });
  return response.headers.get("ETag") ?? "";
}

export function post(route: string, order: object): Promise<Response> {
  return request(route, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(order) });
}

/** As `post`. While it takes long, `status` shows its progress and a way to cancel it. */
export async function work(route: string, order: object, status: Element): Promise<Response> {
  const job = crypto.randomUUID();
  const progress = make("span", { role: "status" }, "Working");
  const cancel = async (): Promise<void> => {
    await request(`jobs/${job}`, { method: "DELETE" });
  };
  const indicator = bar(make("progress", {}), progress, button("Cancel", status, cancel));
  const watch = async (): Promise<void> => {
    // Nobody is waiting for a job whose page has been left.
    if (!status.isConnected) return cancel();
    if (!indicator.isConnected) fill(status, indicator);
    progress.textContent = ((await (await request(`jobs/${job}`)).json()) as { progress: string }).progress;
  };
  const timer = setInterval(() => void watch().catch(() => undefined), 400);
  try {
    return await post(route, { ...order, job });
  } catch (error) {
    throw isRefusal(error) && error.status === 409 ? new Error("Cancelled.") : error;
  } finally {
    clearInterval(timer);
    indicator.remove();
  }
}
