// Builds the page's elements.

/** A child that is undefined or false is left out, so that a condition can stand among the children. */
type Child = Node | string | undefined | false;

export type Row = [heading: string, value: string];

/** Makes an element. Strings become text, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== undefined && child !== false));
  return node;
}

export function dropdown(label: string, choices: [value: string, text: string][]): HTMLSelectElement {
  const options = choices.map(([value, text]) => element('option', { value }, text));
  return element('select', { ariaLabel: label }, ...options);
}

export function table(caption: string, rows: Row[]): HTMLTableElement {
  return element('table', {}, element('caption', {}, caption), ...rows.map(tableRow));
}

function tableRow([heading, value]: Row): HTMLTableRowElement {
  return element('tr', {}, element('th', { scope: 'row' }, heading), element('td', {}, value));
}
