// The calls that the page makes. Addresses are relative, and carry the page's own API key.
import type { Extent } from 'ol/extent.js';

/** The resolution of OGC's standard pixel, which is 0.28 mm wide. */
export const STANDARD_DPI = 90.71;

/** A coordinate reference system that the site offers. */
export interface System {
  code: string;
  name: string;
  metresPerUnit: number;
  /** Whether the world repeats sideways. */
  repeats: boolean;
  extent: Extent;
}

export interface Dimension {
  name: string;
  /** The name of the GetMap parameter that chooses a value. */
  parameter: string;
  values: string[];
  initial?: string;
}

/** A layer, or a group if it has members. Only a group can lack a name. */
export interface Layer {
  name?: string;
  title: string;
  summary?: string;
  credit?: string;
  queryable: boolean;
  live: boolean;
  styles: { name: string; title: string }[];
  dimensions: Dimension[];
  members: Layer[];
}

export interface Site {
  title: string;
  systems: System[];
  layers: Layer[];
  /** The greatest width or height of a map, in pixels. */
  maxSide: number;
  maxLayers: number;
}

export type Query = Record<string, string>;

const apiKey = new URLSearchParams(location.search).get('key');

export function address(path: string, query: Query = {}): string {
  const folder = new URL('.', location.href).href;
  const search = new URLSearchParams(apiKey ? { ...query, key: apiKey } : query).toString();
  return folder + path + (search ? `?${search}` : '');
}

/** The message in an error's body, which is either problem details or a WMS exception report. */
export function errorMessageOf(body: string): string {
  if (body.startsWith('{')) {
    const problem = JSON.parse(body) as { detail?: string };
    return problem.detail ?? body;
  }

  const report = new DOMParser().parseFromString(body, 'text/html');
  return report.documentElement.textContent?.trim() ?? body;
}

/** Fetches a route, and throws the server's message if it fails. */
export async function get(path: string, query: Query = {}, signal?: AbortSignal): Promise<Response> {
  const reply = await fetch(address(path, query), { signal });
  if (reply.ok) return reply;

  const body = await reply.text();
  throw new Error(errorMessageOf(body));
}

export async function getJson<T>(path: string, query: Query = {}, signal?: AbortSignal): Promise<T> {
  const reply = await get(path, query, signal);
  return reply.json() as Promise<T>;
}
