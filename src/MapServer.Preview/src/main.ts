import 'ol/ol.css';
import './page.css';
import { Preview } from './preview.ts';
import { getJson, type Site } from './server.ts';

getJson<Site>('preview/site.json')
  .then((site) => {
    if (site.layers.length === 0) throw new Error('Every layer needs an API key. Add ?key=… to this address.');
    new Preview(site);
  })
  .catch((error: Error) => document.body.replaceChildren(error.message));
