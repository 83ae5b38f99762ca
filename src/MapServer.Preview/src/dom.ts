type Child = Node | string | undefined | false;

/** Makes an element. Strings become text, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== undefined && child !== false));
  return made;
}

export function choice(name: string, options: [value: string, text: string][]): HTMLSelectElement {
  return element('select', { ariaLabel: name }, ...options.map(([value, text]) => element('option', { value }, text)));
}

export function table(caption: string, rows: [string, string][]): HTMLTableElement {
  return element(
    'table',
    {},
    element('caption', {}, caption),
    ...rows.map(([name, value]) => element('tr', {}, element('th', { scope: 'row' }, name), element('td', {}, value))),
  );
}
