// Shows what /explain says: the boxes of placed labels, a dot for each dropped one, and a report on each layer.
import { getHeight, getWidth, type Extent } from 'ol/extent.js';
import Feature from 'ol/Feature.js';
import MultiPolygon from 'ol/geom/MultiPolygon.js';
import Point from 'ol/geom/Point.js';
import VectorLayer from 'ol/layer/Vector.js';
import VectorSource from 'ol/source/Vector.js';
import { element, table } from './dom.ts';
import { getJson, type Query } from './server.ts';

interface Label {
  layer: string;
  text: string | null;
  placed: boolean;
  reason: string | null;
  anchor: [number, number];
  boxes: number[][];
}
interface Report {
  name: string;
  tiles: number | null;
  featuresDrawn: number | null;
  loadMs: number;
  empty: string | null;
}
interface Explanation {
  scale: number;
  paintMs: number;
  layers: Report[];
  labels: Label[];
  labelCounts: { offered: number; placed: number };
}

export class Overlay {
  readonly report = element('div');
  readonly layer = new VectorLayer({
    source: new VectorSource({ wrapX: false }),
    style: { 'stroke-color': '#0a7d32', 'fill-color': '#0a7d3220', 'circle-radius': 3, 'circle-fill-color': '#d40000' },
  });

  clear(): void {
    this.layer.getSource()!.clear();
    this.report.replaceChildren();
  }

  fatesAt([x, y]: number[], reach: number): string[] {
    return this.layer
      .getSource()!
      .getFeaturesInExtent([x! - reach, y! - reach, x! + reach, y! + reach])
      .map((label) => label.get('fate') as string);
  }

  async load(query: Query, extent: Extent, signal: AbortSignal): Promise<void> {
    const answer = await getJson<Explanation>('explain', query, signal);
    const place = (x: number, y: number): number[] => [
      extent[0]! + (x * getWidth(extent)) / Number(query.WIDTH),
      extent[3]! - (y * getHeight(extent)) / Number(query.HEIGHT),
    ];
    this.clear();
    this.layer.getSource()!.addFeatures(
      answer.labels.slice(0, 5000).map(
        (label) =>
          new Feature({
            geometry: label.placed
              ? new MultiPolygon(label.boxes.map((box) => [[0, 2, 4, 6, 0].map((at) => place(box[at]!, box[at + 1]!))]))
              : new Point(place(...label.anchor)),
            fate: `${label.text ?? label.layer}: ${label.placed ? 'placed' : `dropped, ${label.reason}`}`,
          }),
      ),
    );
    this.report.append(
      table(`1:${Math.round(answer.scale).toLocaleString('en')}, painted in ${answer.paintMs} ms`, [
        ...answer.layers.map((own): [string, string] => [
          own.name,
          own.empty ??
            [
              own.tiles && `${own.tiles} tile(s)`,
              own.featuresDrawn && `${own.featuresDrawn} feature(s)`,
              `${own.loadMs} ms`,
            ]
              .filter(Boolean)
              .join(', '),
        ]),
        [
          'labels',
          `${answer.labelCounts.placed} of ${answer.labelCounts.offered} placed. Click a red dot for its reason.`,
        ],
      ]),
    );
  }
}
