// The panel that tells what is at a clicked position.
import { element, table, type Row } from './dom.ts';
import { getJson, type Layer, type Query } from './server.ts';

const MAX_FEATURES = 5;

interface FoundFeature {
  id?: string;
  layer?: string;
  properties: Record<string, string | number | boolean | null>;
}

/** Asks for the features of some layers at a pixel of a GetMap's picture. */
export async function findFeatures(getMap: Query, layers: Layer[], [x, y]: number[]): Promise<FoundFeature[]> {
  const queryable = layers.filter((layer) => layer.queryable);
  if (queryable.length === 0) return [];

  const found = await getJson<{ features: FoundFeature[] }>('wms', {
    ...getMap,
    REQUEST: 'GetFeatureInfo',
    QUERY_LAYERS: queryable.map((layer) => layer.name).join(),
    INFO_FORMAT: 'application/json',
    FEATURE_COUNT: `${MAX_FEATURES}`,
    X: `${x}`,
    Y: `${y}`,
  });
  return found.features;
}

export class InfoPanel {
  readonly panel = element('section', { className: 'info', ariaLabel: 'Feature info', ariaLive: 'polite' });

  /** Shows a paragraph for each note, and then a table for each feature. */
  show(notes: string[], features: FoundFeature[]): void {
    const parts = [...notes.map((note) => element('p', {}, note)), ...features.map(tableOf)];
    if (parts.length === 0) parts.push(element('p', {}, 'Nothing is here.'));

    const closeButton = element('button', { type: 'button', onclick: () => this.close() }, 'Close');
    this.panel.replaceChildren(closeButton, ...parts);
  }

  close(): void {
    this.panel.replaceChildren();
  }
}

function tableOf({ layer, id, properties }: FoundFeature): HTMLTableElement {
  const caption = [layer, id].filter(Boolean).join(' ');
  const rows = Object.entries(properties).map(([name, value]): Row => [name, `${value ?? ''}`]);
  return table(caption, rows);
}
