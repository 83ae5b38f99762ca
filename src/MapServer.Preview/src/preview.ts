// The map and its controls.
import type { Coordinate } from 'ol/coordinate.js';
import { buffer, getWidth, type Extent } from 'ol/extent.js';
import { defaults as interactions } from 'ol/interaction/defaults.js';
import TileLayer from 'ol/layer/Tile.js';
import OlMap from 'ol/Map.js';
import { get as knownProjection, Projection } from 'ol/proj.js';
import TileWMS from 'ol/source/TileWMS.js';
import View from 'ol/View.js';
import { dropdown, element } from './dom.ts';
import { ExplainOverlay } from './explain.ts';
import { findFeatures, InfoPanel } from './info.ts';
import { LayerTree } from './layers.ts';
import { linksTo } from './links.ts';
import { Picture } from './picture.ts';
import { address, getJson, STANDARD_DPI, type Query, type Site, type System } from './server.ts';

/** Unlike 1.3.0, this version of WMS puts x before y in every system. */
const WMS_VERSION = '1.1.1';
const LIVE_REFRESH_MS = 1000;
const CLICK_TOLERANCE_PIXELS = 4;

/** The headers by which the server names layers that a map lacks or shows in an old state. */
const WARNINGS = [
  { header: 'X-Map-Incomplete', caption: 'Left out' },
  { header: 'X-Map-Stale', caption: 'Out of date' },
];

/** The GetMap for what is on the screen. */
interface MapRequest {
  query: Query;
  extent: Extent;
  /** The picture's pixels for each CSS pixel. */
  pixelRatio: number;
}

export class Preview {
  private readonly picture = new Picture();
  private readonly overlay = new ExplainOverlay();
  private readonly tiles = new TileLayer<TileWMS>();
  private readonly map = new OlMap({
    interactions: interactions({ onFocusOnly: false }),
    layers: [this.tiles, this.picture.layer, this.overlay.layer],
  });
  private readonly mapElement = element('main', {
    tabIndex: 0,
    ariaLabel: 'Map. Arrow keys pan, plus and minus zoom, and Enter asks what is in the middle.',
  });

  private readonly systemChoice: HTMLSelectElement;
  private readonly modeChoice = dropdown('Load as', [
    ['wms', 'WMS'],
    ['tiles', 'Tiles'],
    ['progressive', 'Progressive'],
  ]);
  private readonly liveCheckbox = element('input', { type: 'checkbox' });
  private readonly explainCheckbox = element('input', { type: 'checkbox' });
  private readonly tree: LayerTree;
  private readonly status = element('p', { role: 'status' });
  private readonly credit = element('p', { className: 'credit' });
  private readonly info = new InfoPanel();
  private readonly links = element('div');

  /** Lets the server keep labels in their places from one live frame to the next. */
  private readonly labelSession = Math.random().toString(36).slice(2);
  private currentLoad?: AbortController;

  /** The code of the system that the map is in. It is empty until the first view is set. */
  private crs = '';

  constructor(private readonly site: Site) {
    this.systemChoice = dropdown(
      'CRS',
      site.systems.map(({ code, name }) => [code, `${code} ${name}`]),
    );
    this.tree = new LayerTree(
      site.layers,
      () => this.applyChoices(),
      (name) => this.runInBackground(this.goTo({ layers: name })),
    );
  }

  /** Fills the page, and shows the first map. */
  start(): void {
    const stage = element('div', { className: 'stage' }, this.mapElement, this.status, this.credit, this.info.panel);
    document.body.replaceChildren(this.createSidebar(), stage);
    this.map.setTarget(this.mapElement);
    this.listen();

    const layers = this.tree.shown.length > 0 ? this.tree.shown : this.site.layers;
    const names = layers.slice(0, this.site.maxLayers).map((layer) => layer.name);
    this.runInBackground(this.goTo({ layers: names.join() }));
  }

  private get usesTiles(): boolean {
    return this.modeChoice.value === 'tiles';
  }

  private createSidebar(): HTMLElement {
    const options = element(
      'div',
      { className: 'options' },
      this.systemChoice,
      this.modeChoice,
      element('label', {}, this.liveCheckbox, 'Live refresh'),
      element('label', {}, this.explainCheckbox, 'Explain'),
    );
    return element(
      'aside',
      {},
      element('h1', {}, this.site.title),
      options,
      this.tree.dimensions.panel,
      this.overlay.report,
      element('h2', {}, 'Layers'),
      this.tree.list,
      element('details', {}, element('summary', {}, 'Use these layers elsewhere'), this.links),
      element('a', { href: 'swagger/index.html' }, 'All routes'),
    );
  }

  private listen(): void {
    this.map.on('moveend', () => this.refresh());
    this.map.on('singleclick', (event) => this.runInBackground(this.showInfoAt(event.coordinate)));
    this.mapElement.onkeydown = (event) => this.handleKey(event);
    this.systemChoice.onchange = () => {
      const { extent } = this.currentRequest();
      this.runInBackground(this.goTo({ from: this.crs, bbox: extent.join() }));
    };
    this.modeChoice.onchange = () => this.applyChoices();
    this.explainCheckbox.onchange = () => this.refresh();
    setInterval(() => this.refreshIfLive(), LIVE_REFRESH_MS);
  }

  private handleKey(event: KeyboardEvent): void {
    if (event.key === 'Enter' && event.target === this.mapElement) {
      const center = this.map.getView().getCenter()!;
      this.runInBackground(this.showInfoAt(center));
    }
    if (event.key === 'Escape') this.info.close();
  }

  /** Lets some work go on in the background, and shows its error in the status line if it fails. */
  private runInBackground(work: Promise<void>): void {
    work.catch((error: Error) => {
      if (error.name !== 'AbortError') this.status.textContent = error.message;
    });
  }

  /** Moves the map to some layers, or to a box of another system. The server finds their box in the chosen system. */
  private async goTo(destination: Query): Promise<void> {
    const system = this.site.systems[this.systemChoice.selectedIndex]!;
    const box = await getJson<Extent>('preview/box.json', { crs: system.code, ...destination });

    // The visitor may have chosen another system while the box was on its way.
    const isStillChosen = system.code === this.systemChoice.value;
    if (!isStillChosen) return;

    const view = new View({ projection: projectionOf(system), multiWorld: true, enableRotation: false });
    view.fit(box, { size: this.map.getSize() });
    this.crs = system.code;
    this.picture.clear();
    this.overlay.clear();
    this.map.setView(view);
    this.applyChoices();
  }

  /** Describes the view in the screen's own pixels, or in as many as the server allows. */
  private currentRequest(): MapRequest {
    const size = this.map.getSize()!;
    const extent = this.map.getView().calculateExtent(size);
    const pixelRatio = Math.min(devicePixelRatio, this.site.maxSide / Math.max(...size));
    const [width, height] = size.map((side) => Math.max(1, Math.round(side * pixelRatio)));

    const labelOptions: Query = { TILED: `${this.usesTiles}` };
    if (!this.usesTiles && this.liveCheckbox.checked) labelOptions.LABEL_SESSION = this.labelSession;

    const query = {
      REQUEST: 'GetMap',
      VERSION: WMS_VERSION,
      FORMAT: 'image/png',
      TRANSPARENT: 'true',
      SRS: this.crs,
      BBOX: extent.join(),
      WIDTH: `${width}`,
      HEIGHT: `${height}`,
      DPI: `${STANDARD_DPI * pixelRatio}`,
      ...labelOptions,
      ...this.tree.query,
    };
    return { query, extent, pixelRatio };
  }

  /** Brings the map, the links and the credit in line with the chosen layers and way of loading. */
  private applyChoices(): void {
    const showsTiles = this.usesTiles && this.tree.shown.length > 0;
    this.tiles.setSource(showsTiles ? this.createTileSource() : null);
    this.links.replaceChildren(...linksTo(this.tree.query));

    const credits = new Set(this.tree.shown.map((layer) => layer.credit).filter(Boolean));
    this.credit.textContent = [...credits].join(', ');
    this.refresh();
  }

  private createTileSource(): TileWMS {
    const source = new TileWMS({
      url: address('wms'),
      params: { VERSION: WMS_VERSION, TILED: 'true', ...this.tree.query },
      // For this kind of server, OpenLayers sends the DPI parameter on dense screens.
      serverType: 'qgis',
      transition: 0,
    });
    source.on('tileloaderror', () => {
      this.status.textContent = 'A tile failed. Load the map as WMS to see why.';
    });
    return source;
  }

  private refreshIfLive(): void {
    if (!this.liveCheckbox.checked || this.currentLoad || document.hidden) return;

    // A changed parameter makes OpenLayers fetch its tiles again.
    this.tiles.getSource()?.updateParams({ FRAME: Date.now() });
    this.refresh({ isLiveFrame: true });
  }

  /** Loads the current view, in place of any load that is still under way. */
  private refresh({ isLiveFrame = false } = {}): void {
    if (!this.crs) return;

    this.currentLoad?.abort();
    const controller = new AbortController();
    this.currentLoad = controller;
    this.mapElement.ariaBusy = 'true';

    const loading = this.load(isLiveFrame, controller.signal).finally(() => {
      if (this.currentLoad !== controller) return;
      this.currentLoad = undefined;
      this.mapElement.ariaBusy = 'false';
    });
    this.runInBackground(loading);
  }

  private async load(isLiveFrame: boolean, signal: AbortSignal): Promise<void> {
    const request = this.currentRequest();
    const hasLayers = Boolean(request.query.LAYERS);

    if (hasLayers && !this.usesTiles) {
      const headers = await this.loadPicture(request, isLiveFrame, signal);
      this.status.textContent = warningsIn(headers);
    } else {
      this.picture.clear();
      this.status.textContent = '';
    }

    if (hasLayers && this.explainCheckbox.checked) await this.overlay.load(request.query, request.extent, signal);
    else this.overlay.clear();
  }

  private async loadPicture(
    { query, extent }: MapRequest,
    isLiveFrame: boolean,
    signal: AbortSignal,
  ): Promise<Headers> {
    const isProgressive = this.modeChoice.value === 'progressive' && !isLiveFrame;
    try {
      if (isProgressive) return await this.picture.loadProgressively(query, extent, signal);
      return await this.picture.load(query, extent, signal);
    } catch (error) {
      // The previous picture is of other layers or another time, and must not pass for this one.
      if (!signal.aborted) this.picture.clear();
      throw error;
    }
  }

  private async showInfoAt(position: Coordinate): Promise<void> {
    const { query, pixelRatio } = this.currentRequest();
    const pixel = this.map.getPixelFromCoordinate(position).map((cssPixels) => Math.floor(cssPixels * pixelRatio));
    const features = await findFeatures(query, this.tree.shown, pixel);

    const tolerance = CLICK_TOLERANCE_PIXELS * this.map.getView().getResolution()!;
    this.info.show(this.overlay.outcomesNear(position, tolerance), features);
  }
}

/** The server does all reprojection, so OpenLayers needs only the unit and the extent of a system that it lacks. */
function projectionOf({ code, extent, metresPerUnit, repeats }: System): Projection {
  const known = knownProjection(code);
  if (known) return known;

  // A map that does not repeat can reach far beyond the system's area of use.
  const reachableExtent = repeats ? extent : buffer(extent, 2 * getWidth(extent));
  return new Projection({ code, metersPerUnit: metresPerUnit, extent: reachableExtent });
}

function warningsIn(headers: Headers): string {
  const sentences: string[] = [];
  for (const { header, caption } of WARNINGS) {
    const layers = headers.get(header);
    if (layers !== null) sentences.push(`${caption}: ${decodeURIComponent(layers)}.`);
  }
  return sentences.join(' ');
}
