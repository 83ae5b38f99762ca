// One image of the whole view. The last one stays where it belongs on the map until the next has arrived.
import { getHeight, getWidth, type Extent } from 'ol/extent.js';
import ImageLayer from 'ol/layer/Image.js';
import ImageCanvas from 'ol/source/ImageCanvas.js';
import { causeOf, framesOf, get, type Frame, type Query } from './server.ts';

export class Picture {
  readonly layer = new ImageLayer({
    source: new ImageCanvas({
      ratio: 1,
      canvasFunction: (extent, _resolution, _ratio, size) => this.draw(extent, size),
    }),
  });
  private last?: { image: ImageBitmap; extent: Extent };

  clear(): void {
    this.last = undefined;
    this.layer.getSource()!.changed();
  }

  /** Gives the headers of the last frame. */
  async load(query: Query, extent: Extent, progressive: boolean, signal: AbortSignal): Promise<Headers> {
    const reply = await get(progressive ? 'progressive' : 'wms', query, signal);
    let headers = reply.headers;
    for await (const frame of progressive ? framesOf(reply) : [{ headers, body: await reply.blob() } satisfies Frame]) {
      headers = frame.headers;
      if (headers.has('X-Map-Status')) throw new Error(causeOf(await frame.body.text()));
      const image = await createImageBitmap(frame.body);
      signal.throwIfAborted();
      this.last?.image.close();
      this.last = { image, extent };
      this.layer.getSource()!.changed();
    }
    return headers;
  }

  private draw(view: Extent, [width, height]: number[]): HTMLCanvasElement {
    const canvas = Object.assign(document.createElement('canvas'), {
      width: Math.round(width!),
      height: Math.round(height!),
    });
    if (!this.last) return canvas;
    const { image, extent } = this.last;
    const scale = canvas.width / getWidth(view);
    const [left, top, across, down] = [
      extent[0]! - view[0]!,
      view[3]! - extent[3]!,
      getWidth(extent),
      getHeight(extent),
    ].map((length) => Math.round(length * scale));
    canvas.getContext('2d')!.drawImage(image, left!, top!, across!, down!);
    return canvas;
  }
}
