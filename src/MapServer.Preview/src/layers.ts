// The layer tree with its styles and legends, and the sliders for the dimensions of what is switched on.
import { choice, element } from './dom.ts';
import { address, type Layer, type Query } from './server.ts';

interface Entry {
  layer: Layer;
  shown: HTMLInputElement;
  style: HTMLSelectElement;
  details: HTMLElement;
  legend: HTMLImageElement;
}

export class LayerTree {
  readonly list: HTMLElement;
  readonly sliders = element('div');
  private readonly entries: Entry[] = [];
  private readonly groups: [HTMLInputElement, Entry[]][] = [];
  private readonly values: Query = {};

  /** Layers come bottom first, and are listed topmost first. */
  constructor(
    layers: Layer[],
    private readonly changed: () => void,
    private readonly zoomTo: (name: string) => void,
  ) {
    this.list = this.listOf(layers);
    const wanted = new URLSearchParams(location.search).get('layers')?.split(',');
    const first =
      this.entries.length <= 12 && layers.every((layer) => layer.members.length === 0)
        ? this.entries
        : this.entries.slice(0, 1);
    for (const entry of this.entries)
      entry.shown.checked = wanted ? wanted.includes(entry.layer.name!) : first.includes(entry);
    this.update();
  }

  get shown(): Layer[] {
    return this.entries.filter((entry) => entry.shown.checked).map((entry) => entry.layer);
  }

  /** The layers, styles and dimensions, as GetMap names them. */
  get query(): Query {
    const chosen = this.entries.filter((entry) => entry.shown.checked);
    const used = new Set(chosen.flatMap((entry) => entry.layer.dimensions).map((dimension) => dimension.parameter));
    return {
      LAYERS: chosen.map((entry) => entry.layer.name).join(),
      STYLES: chosen.map((entry) => (entry.style.selectedIndex > 0 ? entry.style.value : '')).join(),
      ...Object.fromEntries(Object.entries(this.values).filter(([parameter]) => used.has(parameter))),
    };
  }

  private listOf(layers: Layer[]): HTMLElement {
    return element('ul', {}, ...layers.map((layer) => this.itemOf(layer)).reverse());
  }

  private itemOf(layer: Layer): HTMLElement {
    const shown = element('input', { type: 'checkbox' });
    const zoom =
      layer.name !== undefined &&
      element(
        'button',
        { type: 'button', ariaLabel: `Zoom to ${layer.title}`, onclick: () => this.zoomTo(layer.name!) },
        'Zoom',
      );
    const row = element(
      'div',
      { className: 'row' },
      element('label', { title: layer.summary ?? '' }, shown, layer.title),
      zoom,
    );
    const before = this.entries.length;
    let below: HTMLElement;
    if (layer.members.length > 0) {
      below = this.listOf(layer.members);
      const members = this.entries.slice(before);
      this.groups.push([shown, members]);
      shown.onchange = () => members.forEach((entry) => (entry.shown.checked = shown.checked));
    } else {
      const style = choice(
        `Style of ${layer.title}`,
        layer.styles.map((own) => [own.name, own.title]),
      );
      const legend = element('img', { alt: `Legend of ${layer.title}`, loading: 'lazy' });
      below = element('div', { className: 'details' }, layer.styles.length > 1 && style, legend);
      this.entries.push({ layer, shown, style, details: below, legend });
      style.onchange = () => this.apply();
    }
    shown.addEventListener('change', () => this.apply());
    return element('li', {}, row, below);
  }

  private apply(): void {
    this.update();
    this.changed();
  }

  private update(): void {
    for (const { layer, shown, style, details, legend } of this.entries) {
      details.hidden = !shown.checked;
      if (shown.checked)
        legend.srcset = `${address('wms', { REQUEST: 'GetLegendGraphic', LAYER: layer.name!, STYLE: style.value, FORMAT: 'image/png', DPI: '181.42' })} 2x`;
    }
    for (const [box, members] of this.groups) {
      box.checked = members.every((entry) => entry.shown.checked);
      box.indeterminate = !box.checked && members.some((entry) => entry.shown.checked);
    }
    const dimensions = this.shown.flatMap((layer) => layer.dimensions);
    this.sliders.replaceChildren(
      ...[...new Set(dimensions.map((dimension) => dimension.parameter))].map((parameter) => {
        const alike = dimensions.filter((dimension) => dimension.parameter === parameter);
        const values = [...new Set(alike.flatMap((dimension) => dimension.values))].sort(
          (a, b) => Number(a) - Number(b) || a.localeCompare(b),
        );
        return this.controlOf(
          parameter,
          alike[0]!.name,
          values,
          (this.values[parameter] ??= alike[0]!.initial ?? values.at(-1)!),
        );
      }),
    );
  }

  /** Values that are given as a range cannot be stepped through, so they are typed. */
  private controlOf(parameter: string, name: string, values: string[], current: string): HTMLElement {
    const isRange = values.some((value) => value.includes('/'));
    const shown = element('span', {}, isRange ? values.join(', ') : current);
    const input = element(
      'input',
      isRange
        ? { value: current }
        : { type: 'range', max: `${values.length - 1}`, value: `${values.indexOf(current)}`, ariaValueText: current },
    );
    input.ariaLabel = name;
    input.addEventListener(isRange ? 'change' : 'input', () => {
      this.values[parameter] = isRange
        ? input.value
        : (input.ariaValueText = shown.textContent = values[input.valueAsNumber]!);
      this.changed();
    });
    return element('label', { className: 'slider' }, `${name}: `, shown, input);
  }
}
