// What to paste into other clients to see the same layers there.
import { element } from './dom.ts';
import { address, type Query } from './server.ts';

export function linksTo({ LAYERS: layers = '', STYLES: styles = '', ...dimensions }: Query): HTMLElement[] {
  const query = /[^,]/.test(styles) ? { styles, ...dimensions } : dimensions;
  const path = `tiles/${layers.split(',').map(encodeURIComponent).join()}`;
  const tiles = address(`${path}/{z}/{x}/{y}.png`, query);
  const links: [string, string][] = [
    ['QGIS, as WMS', address('wms')],
    ['QGIS, as XYZ tiles', tiles],
    ['Leaflet', `L.tileLayer(${JSON.stringify(tiles)}).addTo(map);`],
    [
      'MapLibre',
      `map.addLayer({ id: "maps", type: "raster", source: { type: "raster", url: ${JSON.stringify(address(`${path}.json`, query))}, tileSize: 256 } });`,
    ],
  ];
  return links.slice(0, layers ? undefined : 1).map(([name, value]) => {
    const field = element('input', { value, readOnly: true, onfocus: () => field.select() });

    // Browsers offer the clipboard only to secure pages. Elsewhere the text is left selected.
    const copy = (): void => {
      field.select();
      if (isSecureContext) navigator.clipboard.writeText(value).catch(() => field.select());
    };
    return element(
      'div',
      { className: 'link' },
      element('label', {}, name, field),
      element('button', { type: 'button', ariaLabel: `Copy for ${name}`, onclick: copy }, 'Copy'),
    );
  });
}
