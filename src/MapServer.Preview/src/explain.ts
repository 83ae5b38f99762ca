// Shows what /explain says: the boxes of placed labels, a dot for each dropped one, and a report on each layer.
import type { Coordinate } from 'ol/coordinate.js';
import { boundingExtent, buffer, getHeight, getTopLeft, getWidth, type Extent } from 'ol/extent.js';
import Feature from 'ol/Feature.js';
import MultiPolygon from 'ol/geom/MultiPolygon.js';
import Point from 'ol/geom/Point.js';
import VectorLayer from 'ol/layer/Vector.js';
import VectorSource from 'ol/source/Vector.js';
import { element, table, type Row } from './dom.ts';
import { getJson, type Query } from './server.ts';

const MAX_LABELS = 5000;

/** A ring visits the four corners of a box, and then the first one again. */
const CORNERS_OF_CLOSED_RING = [0, 1, 2, 3, 0];

/** A label that a layer offered. Positions are pixels of the picture. */
interface Label {
  layer: string;
  text: string | null;
  placed: boolean;
  reason: string | null;
  anchor: [number, number];
  /** Each box is the x and y of its four corners, in one flat list. */
  boxes: number[][];
}

interface LayerReport {
  name: string;
  tiles: number | null;
  featuresDrawn: number | null;
  loadMs: number;
  /** The reason why the layer drew nothing, or null if it drew something. */
  empty: string | null;
}

interface Explanation {
  scale: number;
  paintMs: number;
  layers: LayerReport[];
  labels: Label[];
  labelCounts: { offered: number; placed: number };
}

type PixelToMap = (x: number, y: number) => Coordinate;

/** The marks on the map and the report in the sidebar that explain the current view. */
export class ExplainOverlay {
  private readonly source = new VectorSource({ wrapX: false });
  readonly report = element('div');
  readonly layer = new VectorLayer({
    source: this.source,
    style: { 'stroke-color': '#0a7d32', 'fill-color': '#0a7d3220', 'circle-radius': 3, 'circle-fill-color': '#d40000' },
  });

  clear(): void {
    this.source.clear();
    this.report.replaceChildren();
  }

  /** Gives a sentence for each label near a position: placed, or dropped and why. The distance is in map units. */
  outcomesNear(position: Coordinate, distance: number): string[] {
    const area = buffer(boundingExtent([position]), distance);
    return this.source.getFeaturesInExtent(area).map((label) => label.get('outcome') as string);
  }

  async load(query: Query, extent: Extent, signal: AbortSignal): Promise<void> {
    const explanation = await getJson<Explanation>('explain', query, signal);
    const [left, top] = getTopLeft(extent);
    const toMap: PixelToMap = (x, y) => [
      left! + (x * getWidth(extent)) / Number(query.WIDTH),
      top! - (y * getHeight(extent)) / Number(query.HEIGHT),
    ];

    this.clear();
    const labels = explanation.labels.slice(0, MAX_LABELS);
    this.source.addFeatures(labels.map((label) => featureOf(label, toMap)));
    this.report.append(reportOf(explanation));
  }
}

function featureOf(label: Label, toMap: PixelToMap): Feature {
  const name = label.text ?? label.layer;
  if (!label.placed) {
    return new Feature({ geometry: new Point(toMap(...label.anchor)), outcome: `${name}: dropped, ${label.reason}` });
  }

  const polygons = label.boxes.map((box) => [ringOf(box, toMap)]);
  return new Feature({ geometry: new MultiPolygon(polygons), outcome: `${name}: placed` });
}

function ringOf(box: number[], toMap: PixelToMap): Coordinate[] {
  return CORNERS_OF_CLOSED_RING.map((corner) => {
    const x = box[2 * corner]!;
    const y = box[2 * corner + 1]!;
    return toMap(x, y);
  });
}

function reportOf({ scale, paintMs, layers, labelCounts }: Explanation): HTMLTableElement {
  const caption = `1:${Math.round(scale).toLocaleString('en')}, painted in ${paintMs} ms`;
  const rows = layers.map(rowOf);
  rows.push(['labels', `${labelCounts.placed} of ${labelCounts.offered} placed. Click a red dot for its reason.`]);
  return table(caption, rows);
}

function rowOf(layer: LayerReport): Row {
  const reasonForNothing = layer.empty;
  return [layer.name, reasonForNothing ?? describeWork(layer)];
}

function describeWork(layer: LayerReport): string {
  const parts: string[] = [];
  if (layer.tiles) parts.push(`${layer.tiles} tile(s)`);
  if (layer.featuresDrawn) parts.push(`${layer.featuresDrawn} feature(s)`);
  parts.push(`${layer.loadMs} ms`);
  return parts.join(', ');
}
