// The layer tree with its styles and legends.
import { DimensionControls } from './dimensions.ts';
import { dropdown, element } from './dom.ts';
import { address, STANDARD_DPI, type Layer, type Query } from './server.ts';

/** A site with more layers than this, or with groups, starts with only its bottom layer switched on. */
const MAX_LAYERS_SHOWN_AT_START = 12;

/** Legends are drawn at twice the size, to be sharp on dense screens. */
const LEGEND_PIXEL_RATIO = 2;

/** A layer that is not a group, with its controls. */
interface Leaf {
  layer: Layer;
  checkbox: HTMLInputElement;
  style: HTMLSelectElement;
  details: HTMLElement;
  legend: HTMLImageElement;
}

interface Group {
  checkbox: HTMLInputElement;
  leaves: Leaf[];
}

/** Lets the visitor choose the layers, their styles and the values of their dimensions. */
export class LayerTree {
  readonly list: HTMLElement;
  readonly dimensions = new DimensionControls(() => this.onChange());
  private readonly leaves: Leaf[] = [];
  private readonly groups: Group[] = [];

  /** Layers come bottom first, and are listed topmost first. */
  constructor(
    layers: Layer[],
    private readonly onChange: () => void,
    private readonly zoomTo: (name: string) => void,
  ) {
    this.list = this.addLayers(layers);
    for (const leaf of this.leavesShownAtStart()) leaf.checkbox.checked = true;
    this.updateControls();
  }

  get shown(): Layer[] {
    return this.leaves.filter(isChecked).map((leaf) => leaf.layer);
  }

  /** The layers, styles and dimensions, as GetMap names them. */
  get query(): Query {
    const checked = this.leaves.filter(isChecked);
    return {
      LAYERS: checked.map((leaf) => leaf.layer.name).join(),
      STYLES: checked.map(styleParameterOf).join(),
      ...this.dimensions.query,
    };
  }

  private leavesShownAtStart(): Leaf[] {
    const requested = new URLSearchParams(location.search).get('layers')?.split(',');
    if (requested) return this.leaves.filter((leaf) => requested.includes(leaf.layer.name!));

    const showsAll = this.leaves.length <= MAX_LAYERS_SHOWN_AT_START && this.groups.length === 0;
    return showsAll ? this.leaves : this.leaves.slice(0, 1);
  }

  /** Registers some layers, and gives the list that shows them. */
  private addLayers(layers: Layer[]): HTMLElement {
    const items = layers.map((layer) => this.addLayer(layer));
    return element('ul', {}, ...items.reverse());
  }

  private addLayer(layer: Layer): HTMLElement {
    const checkbox = element('input', { type: 'checkbox' });
    const label = element('label', { title: layer.summary ?? '' }, checkbox, layer.title);
    const row = element('div', { className: 'row' }, label, this.zoomButtonOf(layer));
    const contents = layer.members.length > 0 ? this.addGroup(layer, checkbox) : this.addLeaf(layer, checkbox);
    return element('li', {}, row, contents);
  }

  private zoomButtonOf({ name, title }: Layer): HTMLElement | undefined {
    if (name === undefined) return undefined;
    const onclick = (): void => this.zoomTo(name);
    return element('button', { type: 'button', ariaLabel: `Zoom to ${title}`, onclick }, 'Zoom');
  }

  /** Registers a group and all that is in it, and gives the list of its members. */
  private addGroup(layer: Layer, checkbox: HTMLInputElement): HTMLElement {
    // Listing the members appends their leaves to this.leaves, so the new ones belong to this group.
    const firstLeaf = this.leaves.length;
    const list = this.addLayers(layer.members);
    const leaves = this.leaves.slice(firstLeaf);
    this.groups.push({ checkbox, leaves });

    checkbox.onchange = () => {
      for (const leaf of leaves) leaf.checkbox.checked = checkbox.checked;
      this.handleChange();
    };
    return list;
  }

  /** Registers a layer that is not a group, and gives the element with its choice of style and its legend. */
  private addLeaf(layer: Layer, checkbox: HTMLInputElement): HTMLElement {
    const style = dropdown(
      `Style of ${layer.title}`,
      layer.styles.map(({ name, title }) => [name, title]),
    );
    const legend = element('img', { alt: `Legend of ${layer.title}`, loading: 'lazy' });
    const details = element('div', { className: 'details' }, layer.styles.length > 1 && style, legend);
    this.leaves.push({ layer, checkbox, style, details, legend });

    style.onchange = () => this.handleChange();
    checkbox.onchange = () => this.handleChange();
    return details;
  }

  private handleChange(): void {
    this.updateControls();
    this.onChange();
  }

  /** Brings the legends, the groups' checkboxes and the dimensions in line with the layers that are switched on. */
  private updateControls(): void {
    for (const leaf of this.leaves) {
      leaf.details.hidden = !isChecked(leaf);
      if (isChecked(leaf)) leaf.legend.srcset = `${legendAddressOf(leaf)} ${LEGEND_PIXEL_RATIO}x`;
    }

    for (const { checkbox, leaves } of this.groups) {
      checkbox.checked = leaves.every(isChecked);
      checkbox.indeterminate = !checkbox.checked && leaves.some(isChecked);
    }

    this.dimensions.show(this.shown.flatMap((layer) => layer.dimensions));
  }
}

function isChecked(leaf: Leaf): boolean {
  return leaf.checkbox.checked;
}

/** The first style is the layer's default, which WMS asks for with an empty name. */
function styleParameterOf({ style }: Leaf): string {
  return style.selectedIndex > 0 ? style.value : '';
}

function legendAddressOf({ layer, style }: Leaf): string {
  return address('wms', {
    REQUEST: 'GetLegendGraphic',
    LAYER: layer.name!,
    STYLE: style.value,
    FORMAT: 'image/png',
    DPI: `${STANDARD_DPI * LEGEND_PIXEL_RATIO}`,
  });
}
