// The controls for dimensions such as time and elevation.
import { element } from './dom.ts';
import type { Dimension, Query } from './server.ts';

/** One control for each dimension that is in use. Layers whose dimensions have the same parameter share a control. */
export class DimensionControls {
  readonly panel = element('div');

  /** The chosen value of each parameter, which is remembered while its layers are switched off. */
  private readonly chosen: Query = {};
  private parametersInUse = new Set<string>();

  constructor(private readonly onChange: () => void) {}

  /** The values of the dimensions in use, as GetMap names them. */
  get query(): Query {
    const inUse = Object.entries(this.chosen).filter(([parameter]) => this.parametersInUse.has(parameter));
    return Object.fromEntries(inUse);
  }

  /** Replaces the controls with those for some dimensions. */
  show(dimensions: Dimension[]): void {
    this.parametersInUse = new Set(dimensions.map((dimension) => dimension.parameter));
    this.panel.replaceChildren();
    for (const parameter of this.parametersInUse) {
      const sharing = dimensions.filter((dimension) => dimension.parameter === parameter);
      this.panel.append(this.controlFor(sharing[0]!, sortedValuesOf(sharing)));
    }
  }

  private controlFor(dimension: Dimension, values: string[]): HTMLElement {
    this.chosen[dimension.parameter] ??= dimension.initial ?? values.at(-1)!;

    // Values that are given as a range cannot be stepped through, so they are typed.
    const hasRange = values.some((value) => value.includes('/'));
    const parts = hasRange ? this.textField(dimension, values) : this.slider(dimension, values);
    return element('label', { className: 'slider' }, `${dimension.name}: `, ...parts);
  }

  private textField({ parameter, name }: Dimension, values: string[]): HTMLElement[] {
    const hint = element('span', {}, values.join(', '));
    const input = element('input', { value: this.chosen[parameter]!, ariaLabel: name });
    input.addEventListener('change', () => this.choose(parameter, input.value));
    return [hint, input];
  }

  private slider({ parameter, name }: Dimension, values: string[]): HTMLElement[] {
    const current = this.chosen[parameter]!;
    const readout = element('span', {}, current);
    const input = element('input', {
      type: 'range',
      max: `${values.length - 1}`,
      value: `${values.indexOf(current)}`,
      ariaValueText: current,
      ariaLabel: name,
    });
    input.addEventListener('input', () => {
      const value = values[input.valueAsNumber]!;
      readout.textContent = value;
      input.ariaValueText = value;
      this.choose(parameter, value);
    });
    return [readout, input];
  }

  private choose(parameter: string, value: string): void {
    this.chosen[parameter] = value;
    this.onChange();
  }
}

/** The distinct values of some dimensions. Numbers are sorted by size, and all else as text. */
function sortedValuesOf(dimensions: Dimension[]): string[] {
  const distinct = new Set(dimensions.flatMap((dimension) => dimension.values));
  // The difference is NaN unless both are numbers, and NaN falls through to the comparison as text.
  return [...distinct].sort((a, b) => Number(a) - Number(b) || a.localeCompare(b));
}
