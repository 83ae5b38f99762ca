// Asks the server what it offers, and starts the page.
import 'ol/ol.css';
import './page.css';
import { Preview } from './preview.ts';
import { getJson, type Site } from './server.ts';

async function start(): Promise<void> {
  const site = await getJson<Site>('preview/site.json');
  if (site.layers.length === 0) throw new Error('Every layer needs an API key. Add ?key=… to this address.');
  new Preview(site).start();
}

start().catch((error: Error) => document.body.replaceChildren(error.message));
