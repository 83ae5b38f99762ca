// The map and its controls.
import type { Coordinate } from 'ol/coordinate.js';
import { buffer, getWidth, type Extent } from 'ol/extent.js';
import { defaults as interactions } from 'ol/interaction/defaults.js';
import TileLayer from 'ol/layer/Tile.js';
import OlMap from 'ol/Map.js';
import { get as knownProjection, Projection } from 'ol/proj.js';
import TileWMS from 'ol/source/TileWMS.js';
import View from 'ol/View.js';
import { choice, element, table } from './dom.ts';
import { Overlay } from './explain.ts';
import { LayerTree } from './layers.ts';
import { linksTo } from './links.ts';
import { Picture } from './picture.ts';
import { address, getJson, type Query, type Site } from './server.ts';

interface Found {
  features: { id?: string; layer?: string; properties: Record<string, string | number | boolean | null> }[];
}

export class Preview {
  private readonly picture = new Picture();
  private readonly overlay = new Overlay();
  private readonly tiles = new TileLayer<TileWMS>();
  private readonly target = element('main', {
    tabIndex: 0,
    ariaLabel: 'Map. Arrow keys pan, plus and minus zoom, and Enter asks what is in the middle.',
  });
  private readonly map = new OlMap({
    interactions: interactions({ onFocusOnly: false }),
    layers: [this.tiles, this.picture.layer, this.overlay.layer],
  });
  private readonly mode = choice('Load as', [
    ['wms', 'WMS'],
    ['tiles', 'Tiles'],
    ['progressive', 'Progressive'],
  ]);
  private readonly live = element('input', { type: 'checkbox' });
  private readonly explain = element('input', { type: 'checkbox' });
  private readonly status = element('p', { role: 'status' });
  private readonly credit = element('p', { className: 'credit' });
  private readonly info = element('section', { className: 'info', ariaLabel: 'Feature info', ariaLive: 'polite' });
  private readonly links = element('div');
  private readonly session = Math.random().toString(36).slice(2);
  private readonly system: HTMLSelectElement;
  private readonly tree: LayerTree;
  private loading?: AbortController;
  private crs = '';

  constructor(private readonly site: Site) {
    this.system = choice(
      'CRS',
      site.systems.map((own) => [own.code, `${own.code} ${own.name}`]),
    );
    this.tree = new LayerTree(
      site.layers,
      () => this.restyle(),
      (name) => this.run(this.show({ layers: name })),
    );
    document.body.replaceChildren(
      element(
        'aside',
        {},
        element('h1', {}, site.title),
        element(
          'div',
          { className: 'options' },
          this.system,
          this.mode,
          element('label', {}, this.live, 'Live refresh'),
          element('label', {}, this.explain, 'Explain'),
        ),
        this.tree.sliders,
        this.overlay.report,
        element('h2', {}, 'Layers'),
        this.tree.list,
        element('details', {}, element('summary', {}, 'Use these layers elsewhere'), this.links),
        element('a', { href: 'swagger/index.html' }, 'All routes'),
      ),
      element('div', { className: 'stage' }, this.target, this.status, this.credit, this.info),
    );

    this.map.setTarget(this.target);
    this.map.on('moveend', () => this.refresh());
    this.map.on('singleclick', (event) => this.run(this.ask(event.coordinate)));
    this.target.onkeydown = (event) => {
      if (event.key === 'Enter' && event.target === this.target) this.run(this.ask(this.map.getView().getCenter()!));
      if (event.key === 'Escape') this.info.replaceChildren();
    };
    this.system.onchange = () => this.run(this.show({ from: this.crs, bbox: this.view().extent.join() }));
    this.mode.onchange = () => this.restyle();
    this.explain.onchange = () => this.refresh();
    setInterval(() => this.tick(), 1000);
    this.run(
      this.show({
        layers: (this.tree.shown.length > 0 ? this.tree.shown : site.layers)
          .map((layer) => layer.name)
          .slice(0, site.maxLayers)
          .join(),
      }),
    );
  }

  private run(work: Promise<void>): void {
    work.catch((error: Error) => {
      if (error.name !== 'AbortError') this.status.textContent = error.message;
    });
  }

  /** Goes to a box in the chosen system, which the server works out. */
  private async show(where: Query): Promise<void> {
    const { code, extent, metresPerUnit, repeats } = this.site.systems[this.system.selectedIndex]!;
    const box = await getJson<Extent>('preview/box.json', { crs: code, ...where });
    if (code !== this.system.value) return;
    const projection =
      knownProjection(code) ??
      new Projection({
        code,
        metersPerUnit: metresPerUnit,
        extent: repeats ? extent : buffer(extent, 2 * getWidth(extent)),
      });
    const view = new View({ projection, multiWorld: true, enableRotation: false });
    view.fit(box, { size: this.map.getSize() });
    this.crs = code;
    this.picture.clear();
    this.overlay.clear();
    this.map.setView(view);
    this.restyle();
  }

  /** The GetMap for what is on the screen, in the screen's own pixels. Version 1.1.1 has x first in every system. */
  private view(): { query: Query; extent: Extent; ratio: number } {
    const size = this.map.getSize()!;
    const extent = this.map.getView().calculateExtent(size);
    const ratio = Math.min(devicePixelRatio, this.site.maxSide / Math.max(...size));
    const labels: Query =
      this.mode.value === 'tiles'
        ? { TILED: 'true' }
        : { TILED: 'false', ...(this.live.checked && { LABEL_SESSION: this.session }) };
    const [WIDTH, HEIGHT] = size.map((side) => `${Math.max(1, Math.round(side * ratio))}`) as [string, string];
    const query = {
      REQUEST: 'GetMap',
      VERSION: '1.1.1',
      FORMAT: 'image/png',
      TRANSPARENT: 'true',
      SRS: this.crs,
      BBOX: extent.join(),
      WIDTH,
      HEIGHT,
      DPI: `${90.71 * ratio}`,
      ...labels,
      ...this.tree.query,
    };
    return { query, extent, ratio };
  }

  private restyle(): void {
    const isTiled = this.mode.value === 'tiles' && this.tree.shown.length > 0;
    const source = isTiled
      ? new TileWMS({
          url: address('wms'),
          params: { VERSION: '1.1.1', TILED: 'true', ...this.tree.query },
          serverType: 'qgis',
          transition: 0,
        })
      : null;
    source?.on('tileloaderror', () => (this.status.textContent = 'A tile failed. Load the map as WMS to see why.'));
    this.tiles.setSource(source);
    this.links.replaceChildren(...linksTo(this.tree.query));
    this.credit.textContent = [...new Set(this.tree.shown.map((layer) => layer.credit).filter(Boolean))].join(', ');
    this.refresh();
  }

  private tick(): void {
    if (!this.live.checked || this.loading || document.hidden) return;
    this.tiles.getSource()?.updateParams({ FRAME: Date.now() });
    this.refresh(true);
  }

  private refresh(isLiveFrame = false): void {
    if (!this.crs) return;
    this.loading?.abort();
    const loading = (this.loading = new AbortController());
    this.target.ariaBusy = 'true';
    this.run(
      this.load(isLiveFrame, loading.signal).finally(() => {
        if (this.loading === loading) [this.loading, this.target.ariaBusy] = [undefined, 'false'];
      }),
    );
  }

  private async load(isLiveFrame: boolean, signal: AbortSignal): Promise<void> {
    const { query, extent } = this.view();
    let headers = new Headers();
    try {
      if (!query.LAYERS || this.mode.value === 'tiles') this.picture.clear();
      else headers = await this.picture.load(query, extent, this.mode.value === 'progressive' && !isLiveFrame, signal);
    } catch (error) {
      // The picture before is of other layers or another time, and must not pass for this one.
      if (!signal.aborted) this.picture.clear();
      throw error;
    }
    const caveats: [string, string][] = [
      ['X-Map-Incomplete', 'Left out'],
      ['X-Map-Stale', 'Out of date'],
    ];
    this.status.textContent = caveats
      .filter(([name]) => headers.has(name))
      .map(([name, words]) => `${words}: ${decodeURIComponent(headers.get(name)!)}.`)
      .join(' ');
    if (this.explain.checked && query.LAYERS) await this.overlay.load(query, extent, signal);
    else this.overlay.clear();
  }

  private async ask(position: Coordinate): Promise<void> {
    const { query, ratio } = this.view();
    const pixel = this.map.getPixelFromCoordinate(position);
    const [X, Y] = pixel.map((at) => `${Math.floor(at * ratio)}`) as [string, string];
    const names = this.tree.shown
      .filter((layer) => layer.queryable)
      .map((layer) => layer.name)
      .join();
    const found = names
      ? await getJson<Found>('wms', {
          ...query,
          REQUEST: 'GetFeatureInfo',
          QUERY_LAYERS: names,
          INFO_FORMAT: 'application/json',
          FEATURE_COUNT: '5',
          X,
          Y,
        })
      : { features: [] };
    const parts = [
      ...this.overlay.fatesAt(position, 4 * this.map.getView().getResolution()!).map((fate) => element('p', {}, fate)),
      ...found.features.map(({ layer, id, properties }) =>
        table(
          [layer, id].filter(Boolean).join(' '),
          Object.entries(properties).map(([name, value]) => [name, `${value ?? ''}`]),
        ),
      ),
    ];
    const close = element('button', { type: 'button', onclick: () => this.info.replaceChildren() }, 'Close');
    this.info.replaceChildren(close, ...(parts.length > 0 ? parts : [element('p', {}, 'Nothing is here.')]));
  }
}
