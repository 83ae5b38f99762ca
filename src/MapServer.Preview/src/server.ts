// The calls that the page makes. Addresses are relative, and carry the page's own API key.
import type { Extent } from 'ol/extent.js';

export interface System {
  code: string;
  name: string;
  metresPerUnit: number;
  repeats: boolean;
  extent: Extent;
}
export interface Dimension {
  name: string;
  parameter: string;
  values: string[];
  initial?: string;
}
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
  maxSide: number;
  maxLayers: number;
}
export type Query = Record<string, string>;

const key = new URLSearchParams(location.search).get('key');

export function address(path: string, query: Query = {}): string {
  const search = new URLSearchParams(key ? { ...query, key } : query).toString();
  return new URL('.', location.href).href + path + (search ? `?${search}` : '');
}

/** The words of a WMS exception report or of problem details. */
export function causeOf(body: string): string {
  if (body.startsWith('{')) return (JSON.parse(body) as { detail?: string }).detail ?? body;
  return new DOMParser().parseFromString(body, 'text/html').documentElement.textContent?.trim() ?? body;
}

export async function get(path: string, query: Query = {}, signal?: AbortSignal): Promise<Response> {
  const reply = await fetch(address(path, query), { signal });
  if (!reply.ok) throw new Error(causeOf(await reply.text()));
  return reply;
}

export async function getJson<T>(path: string, query: Query = {}, signal?: AbortSignal): Promise<T> {
  return (await (await get(path, query, signal)).json()) as T;
}

export interface Frame {
  headers: Headers;
  body: Blob;
}

/** The parts of a multipart reply as they arrive, each of which states its length. */
export async function* framesOf(reply: Response): AsyncGenerator<Frame> {
  const reader = reply.body!.getReader();
  let chunks: Uint8Array<ArrayBuffer>[] = [];
  let held = 0;
  for (let needed = 1; ;) {
    while (held < needed) {
      const { value } = await reader.read();
      if (!value) return;
      chunks.push(value);
      held += value.length;
    }
    const bytes = new Uint8Array(await new Blob(chunks).arrayBuffer());
    const text = new TextDecoder('latin1').decode(bytes.subarray(0, 16384));
    const start = text.indexOf('\r\n\r\n') + 4;
    const headers = new Headers(
      [...text.slice(0, start).matchAll(/^([\w-]+): (.*)$/gm)].map((line): [string, string] => [line[1]!, line[2]!]),
    );
    const end = start < 4 ? held + 1 : start + Number(headers.get('Content-Length'));
    if (end <= held) yield { headers, body: new Blob([bytes.subarray(start, end)]) };
    [chunks, held, needed] = end <= held ? [[bytes.subarray(end)], held - end, 1] : [[bytes], held, end];
  }
}
