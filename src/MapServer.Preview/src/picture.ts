// One image of the whole view. The last one stays where it belongs on the map until the next has arrived.
import { getHeight, getTopLeft, getWidth, type Extent } from 'ol/extent.js';
import ImageLayer from 'ol/layer/Image.js';
import ImageCanvas from 'ol/source/ImageCanvas.js';
import { element } from './dom.ts';
import { framesOf, type Frame } from './frames.ts';
import { errorMessageOf, get, type Query } from './server.ts';

export class Picture {
  private readonly source = new ImageCanvas({
    ratio: 1,
    canvasFunction: (extent, _resolution, _ratio, size) => this.draw(extent, size),
  });
  readonly layer = new ImageLayer({ source: this.source });
  private last?: { image: ImageBitmap; extent: Extent };

  clear(): void {
    this.last = undefined;
    this.source.changed();
  }

  /** Shows the reply to a GetMap, and gives its headers. */
  async load(query: Query, extent: Extent, signal: AbortSignal): Promise<Headers> {
    const reply = await get('wms', query, signal);
    const body = await reply.blob();
    await this.show({ headers: reply.headers, body }, extent, signal);
    return reply.headers;
  }

  /** Shows each frame of a progressive map as it arrives, and gives the headers of the last. */
  async loadProgressively(query: Query, extent: Extent, signal: AbortSignal): Promise<Headers> {
    const reply = await get('progressive', query, signal);
    let headers = reply.headers;
    for await (const frame of framesOf(reply)) {
      headers = frame.headers;
      await this.show(frame, extent, signal);
    }
    return headers;
  }

  private async show(frame: Frame, extent: Extent, signal: AbortSignal): Promise<void> {
    // A frame that fails after the reply has begun carries its status in this header.
    const isFailure = frame.headers.has('X-Map-Status');
    if (isFailure) {
      const body = await frame.body.text();
      throw new Error(errorMessageOf(body));
    }

    const image = await createImageBitmap(frame.body);
    signal.throwIfAborted();
    this.last?.image.close();
    this.last = { image, extent };
    this.source.changed();
  }

  private draw(view: Extent, [width, height]: number[]): HTMLCanvasElement {
    const canvas = element('canvas', { width: Math.round(width!), height: Math.round(height!) });
    if (!this.last) return canvas;

    const pixelsPerUnit = canvas.width / getWidth(view);
    const toPixels = (length: number): number => Math.round(length * pixelsPerUnit);

    const { image, extent } = this.last;
    const [viewLeft, viewTop] = getTopLeft(view);
    const [imageLeft, imageTop] = getTopLeft(extent);
    const left = toPixels(imageLeft! - viewLeft!);
    const top = toPixels(viewTop! - imageTop!);
    canvas.getContext('2d')!.drawImage(image, left, top, toPixels(getWidth(extent)), toPixels(getHeight(extent)));
    return canvas;
  }
}
