// Reads the frames of a progressive map, which are the parts of a multipart reply.

const END_OF_HEADERS = '\r\n\r\n';
const MAX_HEADER_BYTES = 16384;
const HEADER_LINE = /^([\w-]+): (.*)$/gm;

export interface Frame {
  headers: Headers;
  body: Blob;
}

type Bytes = Uint8Array<ArrayBuffer>;

/** Gives the parts of a multipart reply as they arrive. Each part must state its length. */
export async function* framesOf(reply: Response): AsyncGenerator<Frame> {
  const reader = reply.body!.getReader();
  let pending: Bytes = new Uint8Array();
  let neededLength = 1;
  while (true) {
    const bytes = await readAtLeast(reader, pending, neededLength);
    if (!bytes) return;
    pending = bytes;

    const head = parseHeaders(bytes);
    if (!head) {
      neededLength = bytes.length + 1;
      continue;
    }

    const bodyEnd = head.bodyStart + Number(head.headers.get('Content-Length'));
    if (bodyEnd > bytes.length) {
      neededLength = bodyEnd;
      continue;
    }

    yield { headers: head.headers, body: new Blob([bytes.subarray(head.bodyStart, bodyEnd)]) };
    pending = bytes.subarray(bodyEnd);
    neededLength = 1;
  }
}

/** Adds to the bytes that were read before, until there are enough. Gives undefined if the stream ends first. */
async function readAtLeast(
  reader: ReadableStreamDefaultReader<Bytes>,
  readBefore: Bytes,
  neededLength: number,
): Promise<Bytes | undefined> {
  const chunks = [readBefore];
  let length = readBefore.length;
  while (length < neededLength) {
    const { value: chunk } = await reader.read();
    if (!chunk) return undefined;
    chunks.push(chunk);
    length += chunk.length;
  }

  const joined = await new Blob(chunks).arrayBuffer();
  return new Uint8Array(joined);
}

/** Reads the headers of the first part. Gives undefined if they have not all arrived. */
function parseHeaders(bytes: Bytes): { headers: Headers; bodyStart: number } | undefined {
  // Latin-1 has one character for each byte, so an index into the text is also one into the bytes.
  const text = new TextDecoder('latin1').decode(bytes.subarray(0, MAX_HEADER_BYTES));
  const headersEnd = text.indexOf(END_OF_HEADERS);
  if (headersEnd < 0) return undefined;

  const headers = new Headers();
  for (const [, name, value] of text.slice(0, headersEnd).matchAll(HEADER_LINE)) headers.append(name!, value!);
  return { headers, bodyStart: headersEnd + END_OF_HEADERS.length };
}
