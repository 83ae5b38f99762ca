// What to paste into other clients to see the same layers there.
import { element } from './dom.ts';
import { address, type Query } from './server.ts';

export function linksTo({ LAYERS: layers = '', STYLES: styles = '', ...dimensions }: Query): HTMLElement[] {
  const wms = copyableField('QGIS, as WMS', address('wms'));
  if (!layers) return [wms];

  const namesAnyStyle = styles.split(',').some((style) => style !== '');
  const query = namesAnyStyle ? { styles, ...dimensions } : dimensions;
  const path = `tiles/${layers.split(',').map(encodeURIComponent).join()}`;
  const tileTemplate = address(`${path}/{z}/{x}/{y}.png`, query);
  const tileJson = address(`${path}.json`, query);
  const mapLibreSource = `{ type: "raster", url: ${JSON.stringify(tileJson)}, tileSize: 256 }`;
  return [
    wms,
    copyableField('QGIS, as XYZ tiles', tileTemplate),
    copyableField('Leaflet', `L.tileLayer(${JSON.stringify(tileTemplate)}).addTo(map);`),
    copyableField('MapLibre', `map.addLayer({ id: "maps", type: "raster", source: ${mapLibreSource} });`),
  ];
}

function copyableField(client: string, text: string): HTMLElement {
  const field = element('input', { value: text, readOnly: true, onfocus: () => field.select() });

  // Browsers offer the clipboard only to secure pages. Elsewhere the text is left selected.
  const copy = (): void => {
    field.select();
    if (isSecureContext) navigator.clipboard.writeText(text).catch(() => field.select());
  };
  return element(
    'div',
    { className: 'link' },
    element('label', {}, client, field),
    element('button', { type: 'button', ariaLabel: `Copy for ${client}`, onclick: copy }, 'Copy'),
  );
}
