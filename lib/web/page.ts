import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type RequestContext, HttpError, send } from '../api/http';

/** Only these files are served, so no request can reach another. */
const TYPES = new Map([
  ['index.html', 'text/html'],
  ['app.js', 'text/javascript'],
  ['app.css', 'text/css'],
  ['icon.svg', 'image/svg+xml'],
]);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // With Trusted Types, the browser itself refuses to parse any string as markup.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
];

const HEADERS = {
  'content-security-policy': POLICY.join('; '),
  'x-frame-options': 'DENY',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-cache',
};

/** Reads the file anew each time, so the daemon holds none of the page. */
export async function servePage({ response, rest }: RequestContext): Promise<void> {
  const name = rest || 'index.html';
  const type = TYPES.get(name);
  if (!type) throw new HttpError(404, 'no such route');
  const text = await readFile(join(__dirname, 'web', name), 'utf8');
  for (const [header, value] of Object.entries(HEADERS)) response.setHeader(header, value);
  send(response, 200, `${type}; charset=utf-8`, text);
}
